from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from serving.openrtb.bids import Bid


class Outcome(StrEnum):
    """How a call to an exchange ended. Reports and the debug view show these."""

    BID = "bid"
    NO_BID = "no_bid"
    # It failed.
    TIMEOUT = "timeout"
    ERROR = "error"
    INVALID = "invalid"
    TOO_LARGE = "too_large"
    PRIVATE_ADDRESS = "private_address"
    # We skipped it, or left it too little time.
    CIRCUIT_OPEN = "circuit_open"
    RATE_LIMITED = "rate_limited"
    NO_CONSENT = "no_consent"
    NO_TIME = "no_time"
    OVERLOADED = "overloaded"


class Reply(NamedTuple):
    exchange_id: int
    outcome: Outcome
    seconds: float = 0.0
    bids: Sequence[Bid] = ()
