"""What exchanges are invited to bid on, and on which terms. Floors are per thousand, in the tenant's micros."""

from collections.abc import Sequence
from enum import IntEnum

from msgspec import Struct

from campaigns.rules.catalog import SpaceRule
from serving.bidders.floors import FloorScale
from serving.openrtb.imp import Deal, Imp
from serving.openrtb.request import BidRequest
from serving.privacy.permissions import Privacy


class Pricing(IntEnum):
    """OpenRTB's `at`."""

    FIRST_PRICE = 1
    SECOND_PRICE = 2
    FIXED_PRICE = 3


class DealTerms(Struct, frozen=True, kw_only=True):
    id: str
    exchange_id: int | None  # None is open to every exchange
    floor: int
    pricing: Pricing | None  # None follows the auction
    requested: Deal | None = None  # if it is the request's, and not the tenant's
    floor_scale: FloorScale | None = None  # for the floors in that

    @property
    def seats(self) -> Sequence[str]:
        return self.requested.seats if self.requested else ()

    @property
    def domains(self) -> Sequence[str]:
        return self.requested.domains if self.requested else ()

    def floor_for(self, seconds: int) -> int:
        """For a video of this length, or with 0, for any other ad."""
        if not (self.requested and self.floor_scale):
            return self.floor
        return max(self.floor, self.floor_scale.gross_for(seconds, self.requested.duration_floors))

    def is_open_to(self, exchange_id: int) -> bool:
        return self.exchange_id in (None, exchange_id)


class Lot(Struct, frozen=True, kw_only=True, eq=False):
    """One imp, with the tenant's terms added to its own."""

    imp: Imp
    floor: int
    learned_floor: int = 0  # only for bids that are on no deal
    floor_scale: FloorScale  # for the floors in its imp
    show_seconds: int
    own_rules: Sequence[SpaceRule]  # its app's and its ad unit's
    deals: list[DealTerms]
    is_private: bool

    @property
    def bid_floor(self) -> int:
        return max(self.floor, self.learned_floor)


class Sale(Struct, frozen=True, kw_only=True):
    request: BidRequest
    privacy: Privacy
    lots: Sequence[Lot]
    currency: str
    accepted_currencies: Sequence[str]
    auction_type: int
    is_test: bool
    transaction_id: str
    seller_domain: str
    app_id: int | None  # None if it is not registered

    @property
    def seller_id(self) -> str:
        """As sellers.json has it."""
        return str(self.app_id or "unregistered")
