"""A request's first-party data, as the key-values and keywords that campaigns target."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from campaigns.rules.key_values import NUMBER_MARK
from serving.openrtb.documents import Json
from serving.openrtb.fields import MAX_TEXT, items, obj, text, texts
from serving.openrtb.remembered import remembered

MOST_VALUES = 100  # of each kind: for an ad space, and again for its user
_MOST_ENTRIES = 300  # that are looked at, usable or not
_DEEPEST = 3
_MOST_CONFIGS = 20
_LONGEST_LIST = MOST_VALUES * MAX_TEXT  # characters

Words = tuple[str, ...]
Owner = Json  # of `data`, `keywords` and `kwarray`


def key_values(owners: Iterable[Owner]) -> Words:
    return _bounded(pair for owner in owners for pair in _pairs("", obj(owner.get("data")), 0))


def keywords(owners: Iterable[Owner]) -> Words:
    entries = (entry for owner in owners for name in ("keywords", "kwarray") for entry in items(owner.get(name)))
    return _bounded(word for entry in entries for word in _words(entry))


def joined(first: Words, second: Words) -> Words:
    return tuple(dict.fromkeys(first + second))[:MOST_VALUES] if first else second


def imp_owners(imp: Json) -> list[Owner]:
    """Older versions of Prebid's clients use `ext.context`."""
    extension = obj(imp.get("ext"))
    return [extension, obj(extension.get("context"))]


def of_places(read: Callable[[Iterable[Owner]], Words], documents: list[Json]) -> Words:
    """Of the app or site, and of its content."""
    return _of_places(read, [each.get("app") or each.get("site") or each.get("dooh") for each in documents])


@remembered
def _of_places(read: Callable[[Iterable[Owner]], Words], written: list[Any]) -> Words:
    places = list(map(obj, written))
    contents = [obj(place.get("content")) for place in places]
    return read(map(_owner, places + contents))


def user_owners(documents: list[Json]) -> list[Owner]:
    """Those that have any words."""
    owners = [_owner(obj(document["user"])) for document in documents if "user" in document]
    return [owner for owner in owners if any(value is not None for value in owner.values())]


def documents_for(request: Json, bidder_codes: set[str]) -> list[Json]:
    """The request, and the parts of one that Prebid's `setBidderConfig` keeps for these bidders."""
    configs = items(obj(obj(request.get("ext")).get("prebid")).get("bidderconfig"))[:_MOST_CONFIGS]
    names = {"*", *(code.casefold() for code in bidder_codes)}
    ours = (each for each in map(obj, configs) if names.intersection(map(str.casefold, texts(each.get("bidders")))))
    return [request, *(obj(obj(each.get("config")).get("ortb2")) for each in ours)]


def _owner(part: Json) -> Owner:
    """Its own `data` is OpenRTB's list of segments, and is left out."""
    return {"keywords": part.get("keywords"), "kwarray": part.get("kwarray"), "data": obj(part.get("ext")).get("data")}


def _bounded(found: Iterable[str]) -> Words:
    distinct = dict.fromkeys(filter(None, islice(found, _MOST_ENTRIES)))
    return tuple(distinct)[:MOST_VALUES]


def _pairs(key: str, value: Any, depth: int) -> Iterator[str]:
    """Gives a blank for whatever is no pair, so that it counts towards the limit too."""
    if type(value) is dict and value and depth < _DEEPEST:
        for name, inner in value.items():
            own = text(name).casefold()
            yield from _pairs(f"{key}.{own}" if key else own, inner, depth + 1)
        return
    for member in items(value) or [None]:
        mark = NUMBER_MARK if type(member) in (int, Decimal, float) else ""
        for word in _words(member):
            yield f"{key}={word}{mark}" if key and word else ""


def _words(value: Any) -> Iterator[str]:
    """At least one, which may be blank."""
    if type(value) is str:
        return (text(part).casefold() for part in value[:_LONGEST_LIST].split(","))
    if type(value) is bool:
        return iter([str(value).lower()])
    if type(value) in (Decimal, float):
        return iter([f"{float(value):.15g}"])  # so 5.0 is 5
    return iter([text(value) if type(value) is int else ""])
