"""What the ledger records of a call. These are stored in Redis as MessagePack arrays: add fields only at the end."""

from datetime import date

from msgspec import Struct

from allocation.engine.pricing import Ratios
from allocation.engine.reasons import Reason

# An outcome is one byte for each offer. place.lua uses the same letters.
PLACED = ord("+")
OUTCOME_OF = {
    Reason.UNKNOWN_EXCHANGE: ord("X"),
    Reason.UNKNOWN_ADVERTISER: ord("A"),
    Reason.PAUSED: ord("Z"),
    Reason.NO_BUDGET: ord("N"),
    Reason.OUTSIDE_PERIODS: ord("W"),
    Reason.BELOW_THRESHOLD: ord("T"),
    Reason.BELOW_VALUE: ord("V"),
    Reason.SLOTS: ord("s"),
    Reason.EXPOSURE: ord("x"),
    Reason.BUDGET: ord("b"),
    Reason.DAILY_CAP: ord("d"),
    Reason.PACING: ord("p"),
    Reason.OUTBID: ord("o"),
}
REASON_OF = {outcome: reason for reason, outcome in OUTCOME_OF.items()}


class SeenInCall(Struct, array_like=True, gc=False):
    id: str
    request: int  # the position of the first offer for the same ad space
    exchange_id: int | None
    advertiser_id: int | None
    budget_id: int | None
    ad: str
    revenue: int
    expense: int
    ratios: Ratios


class CallEvent(Struct, array_like=True):
    token: str
    call_id: str | None
    at: int
    horizon: date
    period_start: int | None
    offers: list[SeenInCall]


class Receipt(Struct, array_like=True):
    """With the outcomes, all that is needed to give a call's answer again."""

    token: str
    offers: list[tuple[str, int, int]]  # id, revenue and expense


def placement_reference(token: str, position: int) -> str:
    return f"{token}-{position}"
