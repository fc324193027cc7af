"""A request's values in each dimension of targeting."""

from collections.abc import Callable, Collection
from functools import lru_cache
from zoneinfo import ZoneInfo

from allocation.engine.model import MINUTE
from campaigns.rules.key_values import with_texts
from campaigns.rules.languages import primary_language
from campaigns.rules.os_versions import device_versions
from campaigns.rules.targeting import CONNECTIONS, WEEKDAYS, with_parent
from campaigns.units import instants
from serving.auction.context import Auction
from serving.openrtb import first_party
from serving.openrtb.documents import Json
from serving.openrtb.fields import obj, text, whole
from serving.openrtb.first_party import Words
from serving.openrtb.imp import Imp
from serving.openrtb.request import Traits
from serving.privacy.permissions import Data


class TraitReader:
    """Beyond what every request is read for, it reads only the dimensions that are wanted."""

    def __init__(self, auction: Auction, wanted: Collection[str], *, with_user: bool) -> None:
        self._shared = _usual_traits(auction)
        self._word_readers = {}
        for name in wanted:
            if name in _ON_DEMAND:
                self._shared[name] = _ON_DEMAND[name](auction)
            elif name in _WORD_READERS:
                self._word_readers[name] = _WORD_READERS[name]
        if self._word_readers:
            self._read_words(auction, with_user=with_user)

    def _read_words(self, auction: Auction, *, with_user: bool) -> None:
        documents = _documents(auction)
        users = first_party.user_owners(documents) if with_user else []
        if users and objection_to_user_data(auction):
            users = []
        self._of_user: Traits = {}
        for name, read_words in self._word_readers.items():
            self._shared[name] = first_party.of_places(read_words, documents)
            self._of_user[name] = read_words(users) if users else ()

    def of(self, imp: Imp) -> Traits:
        traits = {**self._shared, "ad_unit": imp.tags or ("",), "size": tuple(map(str, imp.sizes))}
        for name, read in self._word_readers.items():
            own = read(first_party.imp_owners(imp.source)) if "ext" in imp.source else ()
            traits[name] = first_party.joined(own, self._shared[name]) + self._of_user[name]
        if "key_value" in traits:
            traits["key_value"] = with_texts(traits["key_value"])
        return traits


def objection_to_user_data(auction: Auction) -> str | None:
    """To choose an ad by what is known of the person is to personalise it, so we are judged as an exchange would be."""
    return auction.privacy.withheld_from_exchange(auction.snapshot.catalog.gvl_vendor_id).get(Data.PROFILE)


def has_user_data(auction: Auction) -> bool:
    users = first_party.user_owners(_documents(auction))
    return any(read(users) for read in _WORD_READERS.values())


def _documents(auction: Auction) -> list[Json]:
    request = auction.request
    if "ext" not in request.source:
        return [request.source]
    return first_party.documents_for(request.source, {imp.bidder_code for imp in request.imps})


def _usual_traits(auction: Auction) -> Traits:
    request = auction.request
    traits = request.traits | _time_traits(auction.at // MINUTE, request.utc_offset, auction.snapshot.zone)
    if auction.app and (auction.app.other_bundles or auction.app.bundle != request.bundle):
        traits["app"] = (request.bundle, auction.app.bundle, *auction.app.other_bundles)
    if auction.app and auction.app.categories:
        traits["category"] += tuple(each for category in auction.app.categories for each in with_parent(category))
    return traits


@lru_cache(maxsize=500)
def _time_traits(minute: int, utc_offset: int | None, zone: ZoneInfo) -> Traits:
    if utc_offset is None:
        local = instants.to_datetime(minute * MINUTE, zone)
    else:
        local = instants.to_datetime((minute + utc_offset) * MINUTE)
    return {"weekday": (WEEKDAYS[local.weekday()],), "hour": (str(local.hour),)}


def _device(auction: Auction) -> Json:
    return obj(auction.request.source.get("device"))


def _os_version(auction: Auction) -> Words:
    return device_versions(auction.request.traits["os"][0], text(_device(auction).get("osv")))


def _language(auction: Auction) -> Words:
    device = _device(auction)
    language = primary_language(text(device.get("language"))) or primary_language(text(device.get("langb")))
    return (language,) if language else ()


def _connection(auction: Auction) -> Words:
    code = whole(_device(auction).get("connectiontype")) or 0
    if not 1 <= code <= len(CONNECTIONS):
        return ()
    name = CONNECTIONS[code - 1]
    return (name, "cellular") if name in ("2g", "3g", "4g", "5g") else (name,)


def _publisher(auction: Auction) -> Words:
    """By our record of the app. What the request claims may be another's id."""
    return (str(auction.seller.id),) if auction.seller else ()


_ON_DEMAND: dict[str, Callable[[Auction], Words]] = {
    "os_version": _os_version,
    "language": _language,
    "connection": _connection,
    "publisher": _publisher,
}
_WORD_READERS = {"key_value": first_party.key_values, "keyword": first_party.keywords}
