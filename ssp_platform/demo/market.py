"""The simulated businesses, and the offers that their exchanges send. Every name is made up."""

import math
import random
from decimal import Decimal
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from allocation.engine.pricing import Terms
from campaigns.rules.pacing import Pacing
from campaigns.rules.targeting import Targeting
from campaigns.units.instants import to_datetime


class Buyer(NamedTuple):
    name: str
    typical_bid: float
    daily_budget: int  # in units of currency, on each exchange
    pacing: Pacing


class Offering(NamedTuple):
    advertiser: str
    name: str
    daily_budget: int  # 0 for a house campaign
    cpm: str = "0"
    cpc: str = "0"
    cpa: str = "0"
    targeting: Targeting = {}


class DemoApp(NamedTuple):
    name: str
    bundle: str
    category: str
    publisher: str


class Business(NamedTuple):
    name: str
    currency: str
    time_zone: str
    exchanges: tuple[str, ...]
    buyers: tuple[Buyer, ...]
    campaigns: tuple[Offering, ...]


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
        (
            Offering("acme-games", "Dragon Dash", 5000, cpm="1.20", cpc="0.05"),
            Offering("bolt-rides", "First ride free", 30, cpm="2", cpc="0.15"),
            Offering("bolt-rides", "Airport rides", 12, cpc="0.30", targeting={"os": {"include": ["android"]}}),
            Offering("corner-pizza", "Two for one", 15, cpm="5", targeting={"country": {"include": ["USA"]}}),
            Offering("delta-bank", "Open an account", 20, cpm="1", cpa="4"),
            Offering("acme-games", "More of our apps", 0),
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
        (
            Offering("edelweiss-travel", "Winter weekends", 5000, cpm="1.50"),
            Offering("fuchs-fitness", "New year offer", 25, cpm="1", cpc="0.20"),
            Offering("gipfel-shoes", "Trail sale", 18, cpm="4.50", targeting={"country": {"include": ["DEU"]}}),
        ),
    ),
)
APPS = (
    DemoApp("Puzzle Harbor", "example.puzzle", "IAB9-30", "Lighthouse Studio"),
    DemoApp("Daily Weather", "example.weather", "IAB15-10", "Lighthouse Studio"),
    DemoApp("Score Line", "example.scores", "IAB17", "Touchline Media"),
)
SHARES = {"Lighthouse Studio": 70, "Touchline Media": 80}  # in percent
AD_UNIT_OF_SIZE = {(320, 50): "bottom-strip", (300, 250): "between-levels"}
SIZES = tuple(AD_UNIT_OF_SIZE)
COUNTRIES = {"USA": 6, "DEU": 3, "GBR": 1}  # by weight
SHOW_RATE = 0.85
CLICK_RATE = 0.015
CONVERSION_RATE = 0.05
PEAK_REQUESTS_PER_SECOND = 0.6  # of posted offers, and as many again of bid requests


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


def simulate_bid_request(rng: random.Random) -> dict[str, Any]:
    (width, height) = rng.choice(SIZES)
    (country,) = rng.choices(list(COUNTRIES), list(COUNTRIES.values()))
    return {
        "id": f"{rng.getrandbits(64):x}",
        "imp": [{"id": "1", "banner": {"w": width, "h": height}, "tagid": AD_UNIT_OF_SIZE[width, height]}],
        "app": {"bundle": rng.choice(APPS).bundle},
        "device": {"os": rng.choice(["iOS", "Android"]), "devicetype": 4, "geo": {"country": country}},
    }
