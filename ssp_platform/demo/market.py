"""The simulated businesses, and the offers that their exchanges send. Every name is made up."""

import math
import random
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfo

from allocation.engine.pricing import Terms
from campaigns.instants import to_datetime
from campaigns.pacing import Pacing


class Buyer(NamedTuple):
    name: str
    typical_bid: float
    daily_budget: int  # in units of currency, on each exchange
    pacing: Pacing


class Business(NamedTuple):
    name: str
    currency: str
    time_zone: str
    exchanges: tuple[str, ...]
    buyers: tuple[Buyer, ...]


class SimulatedOffer(NamedTuple):
    exchange: str
    advertiser: str
    terms: Terms


# The first buyer of each has money to spare, so that the printed curl line always places.
BUSINESSES = (
    Business(
        "Harbor Apps (simulated)",
        "USD",
        "America/New_York",
        ("north-exchange", "south-exchange"),
        (
            Buyer("acme-games", 0.002, 5000, Pacing.ASAP),
            Buyer("bolt-rides", 0.006, 40, Pacing.EVEN),
            Buyer("corner-pizza", 0.009, 25, Pacing.TRAFFIC),
            Buyer("delta-bank", 0.012, 60, Pacing.TRAFFIC),
        ),
    ),
    Business(
        "Alpen Media (simulated)",
        "EUR",
        "Europe/Berlin",
        ("east-exchange", "west-exchange"),
        (
            Buyer("edelweiss-travel", 0.002, 5000, Pacing.ASAP),
            Buyer("fuchs-fitness", 0.007, 45, Pacing.EVEN),
            Buyer("gipfel-shoes", 0.01, 30, Pacing.TRAFFIC),
        ),
    ),
)
PEAK_REQUESTS_PER_SECOND = 1.0


def request_rate(business: Business, at: int) -> float:
    """Requests a second: busiest at eight in the evening, and a third of that at eight in the morning."""
    local = to_datetime(at, ZoneInfo(business.time_zone))
    return PEAK_REQUESTS_PER_SECOND * (2 + math.cos((local.hour + local.minute / 60 - 20) * math.tau / 24)) / 3


def simulate_request(business: Business, rng: random.Random) -> list[SimulatedOffer]:
    def amount(value: float) -> Decimal:
        return Decimal(f"{value:.6f}")

    return [
        SimulatedOffer(
            rng.choice(business.exchanges),
            buyer.name,
            Terms(
                imp_price=amount(rng.uniform(0.0005, 0.001)),
                bid=amount(buyer.typical_bid * rng.lognormvariate(0, 0.5)),
                ctr=amount(rng.uniform(0.002, 0.02)),
                ctr_price=Decimal("0.10"),
                conversion_rate=amount(rng.uniform(0.0001, 0.0006)),
                conversion_price=Decimal("1.50"),
                cost=Decimal("0.0002"),
            ),
        )
        for buyer in rng.sample(business.buyers, rng.randint(1, 3))
    ]
