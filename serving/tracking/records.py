"""What the ledger records of a hit on a tracking link. These are stored in Redis: add fields only at the end."""

from datetime import date
from enum import StrEnum

from msgspec import Struct

from serving.tracking.links import Claim, Kind

COUNTED = "counted"


class Ignored(StrEnum):
    """Why a hit billed nothing."""

    DUPLICATE = "duplicate"  # track.lua decides these two
    GOAL_REACHED = "goal_reached"
    FORGED = "forged"
    EXPIRED = "expired"
    HEAD = "head"
    PREFETCH = "prefetch"
    BOT = "bot"
    TEST = "test"
    KEY_NEEDED = "key_needed"
    # track.lua decides these, for an ad that a public key asked for.
    NO_IMPRESSION = "no_impression"
    CLICK_TOO_SOON = "click_too_soon"
    CLICK_RATE = "click_rate"
    CLICK_LIMIT = "click_limit"


# These are reported for each app. Honest clients cause the others all the time.
INVALID = frozenset(
    {
        Ignored.BOT,
        Ignored.KEY_NEEDED,
        Ignored.NO_IMPRESSION,
        Ignored.CLICK_TOO_SOON,
        Ignored.CLICK_RATE,
        Ignored.CLICK_LIMIT,
    }
)


class Hit(Struct, array_like=True):
    kind: Kind
    at: int
    claim: Claim | None = None  # only if it may count, or is invalid
    # Where its money is booked: an impression with its placement, and a click or conversion when it arrives.
    booked_at: int = 0
    horizon: date | None = None
    period_start: int = 0
    billing_url: str = ""  # of a live bid


def amount_due(kind: Kind, claim: Claim) -> tuple[int, int]:
    """Revenue and expense."""
    terms = claim.terms
    if kind is Kind.IMPRESSION:
        return terms.fixed, terms.fixed + terms.cost
    price = {Kind.CLICK: terms.click_price, Kind.CONVERSION: terms.conversion_price}.get(kind, 0)
    return price, price
