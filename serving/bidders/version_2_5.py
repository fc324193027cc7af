"""Rewrites an OpenRTB 2.6 request for an exchange that speaks 2.5. That ignores the other new fields."""

from serving.bidders.context import CATEGORY_LISTS, only, present, without
from serving.openrtb.category_lists import as_iab
from serving.openrtb.documents import Json
from serving.openrtb.fields import obj, texts, whole

# What 2.6 took out of each object's `ext`.
_UNDER_EXT = {
    "regs": ("gdpr", "us_privacy", "gpp", "gpp_sid"),
    "user": ("consent", "eids"),
    "source": ("schain",),
    "device": ("sua",),
}


def request_in_2_5(fields: Json) -> Json:
    rewritten = dict(fields)
    for name, moved in _UNDER_EXT.items():
        if name in fields:
            rewritten[name] = _moved_to_ext(fields[name], moved)
    for name in ("app", "site"):
        if name in fields:
            rewritten[name] = _in_first_taxonomy(fields[name])
    return rewritten


def imp_in_2_5(imp: Json) -> Json:
    if imp.get("rwdd") and "video" in imp:
        extension = imp["video"].get("ext", {}) | {"rewarded": 1}
        imp = imp | {"video": imp["video"] | {"ext": extension}}
    return _moved_to_ext(imp, ("rwdd",))


def _moved_to_ext(source: Json, names: tuple[str, ...]) -> Json:
    moved = only(source, names)
    return without(source, names) | {"ext": obj(source.get("ext")) | moved} if moved else source


def _in_first_taxonomy(place: Json) -> Json:
    """An app or a site, and the content in it."""
    if content := obj(place.get("content")):
        place = place | {"content": _in_first_taxonomy(without(content, ["content"]))}
    if "cattax" not in place:
        return place
    cattax = whole(place["cattax"])
    translated = {name: as_iab(texts(place[name]), cattax) for name in CATEGORY_LISTS if name in place}
    return present(without(place, ["cattax"]) | translated)
