"""What the ledger records of a call. These are stored in Redis as MessagePack arrays: add fields only at the end."""

import secrets
from datetime import date
from typing import NamedTuple

from msgspec import Struct, msgpack

from allocation.engine.floors import BidsSeen
from allocation.engine.model import Candidate
from allocation.engine.pricing import Ratios
from allocation.engine.reasons import Reason
from campaigns.rules.holdouts import Assignment

# An outcome is one byte for each offer.
PLACED = ord("+")
OUTCOME_OF = {
    Reason.UNKNOWN_EXCHANGE: ord("X"),
    Reason.UNKNOWN_ADVERTISER: ord("A"),
    Reason.PAUSED: ord("Z"),
    Reason.NO_BUDGET: ord("N"),
    Reason.OUTSIDE_PERIODS: ord("W"),
    Reason.FLOOR: ord("F"),
    Reason.FREQUENCY_CAP: ord("f"),
    Reason.BELOW_THRESHOLD: ord("T"),
    Reason.BELOW_VALUE: ord("V"),
    Reason.SLOTS: ord("s"),
    Reason.EXPOSURE: ord("x"),
    Reason.BUDGET: ord("b"),
    Reason.DAILY_CAP: ord("d"),
    Reason.PACING: ord("p"),
    Reason.CREDIT: ord("c"),
    Reason.ADDRESS_LIMIT: ord("a"),
    Reason.RATE_LIMITED: ord("r"),
    Reason.GOAL_REACHED: ord("g"),
    Reason.AHEAD_OF_PROMISE: ord("h"),
    Reason.REPEAT: ord("e"),
    Reason.OUTBID: ord("o"),
}
REASON_OF = {outcome: reason for reason, outcome in OUTCOME_OF.items()}


class BillingLimits(Struct, frozen=True, array_like=True, gc=False):
    """How far a budget's events may be billed."""

    amount: int
    daily_cap: int | None
    credit: int | None

    def or_higher(self, other: "BillingLimits | None") -> "BillingLimits":
        if other is None:
            return self
        return BillingLimits(
            amount=max(self.amount, other.amount),
            daily_cap=_higher(self.daily_cap, other.daily_cap),
            credit=_higher(self.credit, other.credit),
        )


def _higher(limit: int | None, other: int | None) -> int | None:
    return None if limit is None or other is None else max(limit, other)


class EventTerms(Struct, array_like=True, gc=False):
    """What a placement bills when its exchange is billed by events."""

    fixed: int  # the revenue of its impression
    cost: int
    later: int  # what its clicks and conversions are expected to bill
    click_price: int
    conversion_price: int
    show_seconds: int
    attribution_days: int
    landing_url: str = ""  # of a posted offer
    frequency_cap: tuple[int, int] | None = None  # only in calls that version 1 recorded


class SeenInCall(Struct, array_like=True, gc=False):
    id: str
    request: int  # the same for all the offers for one ad space
    exchange_id: int | None
    advertiser_id: int | None
    budget_id: int | None
    ad: str
    revenue: int  # these two allow for the chance that it is never shown
    expense: int
    ratios: Ratios
    terms: EventTerms | None = None
    campaign_id: int | None = None
    ad_id: int | None = None
    domain: str = ""  # of a live bid's advertiser
    limits: BillingLimits | None = None  # of a posted offer, so that a repeated call gets the same links
    displaces: int | None = None  # only a promised ad has it: the worth of the best ad that is not promised
    ad_unit_id: int | None = None
    media: int = 0  # OpenRTB's `mtype`

    @property
    def face_value(self) -> tuple[int, int]:
        """Revenue and expense, if it is shown."""
        terms = self.terms
        if terms is None:
            return self.revenue, self.expense
        revenue = terms.fixed + terms.later
        return revenue, revenue + terms.cost

    def as_candidate(self, budget: int) -> Candidate:
        """For the policy, which knows a budget by its position among today's."""
        return Candidate(budget, self.revenue, self.expense, self.ratios)


class Sample(NamedTuple):
    """Now and then, one imp is kept for forecasts."""

    weight: int  # how many it stands for
    traits: dict[str, tuple[str, ...]]
    floor: int
    request: int
    rival_worth: int | None = None


class AuctionFacts(Struct, array_like=True, gc=False):
    app_id: int | None
    country: str
    refusals: list[str]  # of the imps that had no candidate
    sample: Sample | None = None
    calls: list[tuple[int, str, int]] = []  # each exchange that was considered, the outcome, and microseconds
    losses: list[tuple[int, str]] = []  # the exchange and the fault of each bid that failed its checks
    unknown_tags: list[str] = []  # of the imps that named no ad unit of their app
    publisher_id: int | None = None
    ad_unit_ids: list[int | None] = []  # one for each imp
    media: list[int] = []  # for each imp, the sum of the `mtype`s that it takes
    device_type: int = 0  # OpenRTB's
    assignments: list[Assignment] = []
    bids_seen: list[BidsSeen] = []


class CallEvent(Struct, array_like=True, gc=False):
    token: str
    call_id: str | None
    at: int
    horizon: date
    period_start: int | None
    offers: list[SeenInCall]
    clock_offset: int = 0  # how far a sandbox's `at` is from the real time
    microseconds: int = 0  # from the call's arrival until the ledger was asked
    auction: AuctionFacts | None = None


decode_call = msgpack.Decoder(CallEvent).decode


def new_token(now: int) -> str:
    """It starts with the time, so that the database's index of references grows only at its end."""
    return f"{now // 1000:011x}{secrets.token_hex(7)}"


def placement_reference(token: str, position: int) -> str:
    return f"{token}-{position}"
