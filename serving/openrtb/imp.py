"""One imp of a bid request: an ad space, and what may fill it."""

from decimal import Decimal
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from campaigns.api.errors import invalid
from serving.openrtb import fields
from serving.openrtb.creative import Media, Size
from serving.openrtb.documents import Json
from serving.openrtb.duration_floors import DurationFloors, read_duration_floors
from serving.openrtb.fields import items, obj, text, texts, whole
from serving.openrtb.formats import Banner, Format, Native, Video, read_formats
from serving.openrtb.remembered import remembered

MAX_DEALS = 100
# An auction asks for these often, and an enum is slow to give them.
_BANNER = Media.BANNER
_VIDEO = Media.VIDEO
_NATIVE = Media.NATIVE


class Deal(Struct, frozen=True, kw_only=True):
    id: str
    floor: Decimal
    floor_currency: str
    auction_type: int | None
    seats: list[str]
    domains: list[str]
    duration_floors: DurationFloors | None
    source: Json  # only for passing on


class Imp(Struct, frozen=True, kw_only=True):
    id: str
    tags: tuple[str, ...]  # that may name its ad unit
    floor: Decimal  # per thousand, as all floors are
    floor_currency: str
    is_secure: bool
    is_interstitial: bool
    is_rewarded: bool
    expires_in: int | None
    formats: dict[Media, Format]  # those that it offers
    is_private_auction: bool
    deals: list[Deal]
    bidder_code: str  # what a Prebid client calls us
    source: Json  # only for passing on

    @property
    def banner(self) -> Banner | None:
        return self.formats.get(_BANNER)  # type: ignore[return-value]

    @property
    def video(self) -> Video | None:
        return self.formats.get(_VIDEO)  # type: ignore[return-value]

    @property
    def native(self) -> Native | None:
        return self.formats.get(_NATIVE)  # type: ignore[return-value]

    @property
    def has_floor(self) -> bool:
        video = self.video
        return bool(self.floor or (video and video.duration_floors))

    @property
    def sizes(self) -> list[Size]:
        return [size for offered in (self.banner, self.video) if offered for size in offered.sizes]


def read_imp(source: Any, position: int) -> Imp:
    if type(source) is not dict:
        raise invalid(f"imp[{position}]", "must be an object")
    imp_id = fields.identifier(source.get("id")) or str(position + 1)
    # An SDK gives each imp a new id, and the rest repeats.
    return replace(_read_without_id(source | {"id": None}, position), id=imp_id, source=source)


@remembered
def _read_without_id(source: Json, position: int) -> Imp:
    name = f"imp[{position}]"
    marketplace = obj(source.get("pmp"))
    prebid = obj(obj(source.get("ext")).get("prebid"))
    is_rewarded = bool(whole(source.get("rwdd")) or whole(prebid.get("is_rewarded_inventory")))
    return Imp(
        id="",
        tags=_tags(source, prebid),
        floor=fields.price(source.get("bidfloor"), f"{name}.bidfloor"),
        floor_currency=fields.currency(source.get("bidfloorcur")),
        is_secure=bool(whole(source.get("secure"))),
        is_interstitial=bool(whole(source.get("instl"))),
        is_rewarded=is_rewarded,
        expires_in=whole(source.get("exp")),
        formats=read_formats(source, name, is_rewarded=is_rewarded),
        is_private_auction=bool(whole(marketplace.get("private_auction"))),
        deals=_deals(marketplace),
        bidder_code=fields.identifier(next(iter(obj(prebid.get("bidder"))), None)),
        source=source,
    )


def _deals(marketplace: Json) -> list[Deal]:
    """One with no id, or with a floor that cannot be read, is not on offer."""
    deals = []
    for source in map(obj, items(marketplace.get("deals"))[:MAX_DEALS]):
        deal_id = text(source.get("id"))
        floor = fields.price_or_none(source.get("bidfloor"))
        if deal_id and floor is not None:
            deal = Deal(
                id=deal_id,
                floor=floor,
                floor_currency=fields.currency(source.get("bidfloorcur")),
                auction_type=whole(source.get("at")),
                seats=texts(source.get("wseat")),
                domains=texts(source.get("wadomain")),
                duration_floors=read_duration_floors(source),
                source=source,
            )
            deals.append(deal)
    return deals


def _tags(source: Json, prebid: Json) -> tuple[str, ...]:
    stored_request_id = text(obj(prebid.get("storedrequest")).get("id"))
    # Cut again, since folding the case can lengthen a text.
    return tuple(tag.casefold()[: fields.MAX_TEXT] for tag in (stored_request_id, text(source.get("tagid"))) if tag)
