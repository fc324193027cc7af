"""Finds a request's privacy signals, wherever its version of OpenRTB puts them."""

from typing import Any, NamedTuple

from msgspec import Struct

from serving.openrtb.documents import Json
from serving.openrtb.fields import items, obj, text, whole
from serving.openrtb.remembered import remembered
from serving.privacy import gpp
from serving.privacy.bits import Unreadable

UNREADABLE = "?"  # stands for a string that is of another type, and no decoder takes it
_ATT_AUTHORIZED = 3
_DEVICE_FLAGS = frozenset({"lmt", "dnt", "atts"})
_NO_SECTION_APPLIES = (-1, 0)
MOST_SECTION_IDS = 100
_MEMBER_STATES = (
    "AUT BEL BGR HRV CYP CZE DNK EST FIN FRA DEU GRC HUN IRL ITA LVA LTU LUX MLT NLD POL PRT ROU SVK SVN ESP SWE"
)
# With the rest of the EEA, the UK, and the parts of either that have a country code of their own.
GDPR_COUNTRIES = frozenset(f"{_MEMBER_STATES} ISL LIE NOR GBR GIB ALA GLP GUF MAF MTQ MYT REU".split())


class Signals(Struct, frozen=True, kw_only=True):
    """A request may say one thing in two places, so the strings are lists. A flag that cannot be read is set."""

    coppa: bool | None  # None if it is not stated
    lmt: bool
    dnt: bool
    att_refused: bool
    zero_ifa: bool
    gpc: bool
    regs_unreadable: bool
    gdpr: bool | None  # None if nothing says whether it applies
    tcf: list[str]
    us_privacy: list[str]
    gpp: list[str]
    gpp_sid: list[int]
    gpp_sections: list[tuple[int, str]]  # those that apply, other than TCF and US Privacy. One that is missing is blank


class _Regulations(NamedTuple):
    """What `regs` says."""

    coppa: bool | None
    gpc: bool
    is_unreadable: bool
    gdpr: bool | None
    tcf: list[str]
    us_privacy: list[str]
    gpp: list[str]
    gpp_sid: list[int]
    gpp_sections: list[tuple[int, str]]


def read_signals(document: Json, countries: set[str], *, is_for_children: bool) -> Signals:
    device = obj(document.get("device"))
    regs = _read_regulations(document.get("regs"))
    ifa = text(device.get("ifa"))
    tcf = _strings(obj(document["user"]), "consent") + regs.tcf if "user" in document else regs.tcf
    is_gdpr_implied = regs.gdpr is None and (tcf or not GDPR_COUNTRIES.isdisjoint(countries))
    lmt, dnt, att_refused = _read_device_flags(device)
    return Signals(
        coppa=is_for_children or regs.coppa,
        lmt=lmt,
        dnt=dnt,
        att_refused=att_refused,
        zero_ifa=bool(ifa) and not ifa.strip("0-"),
        gpc=regs.gpc,
        regs_unreadable=regs.is_unreadable,
        gdpr=True if is_gdpr_implied else regs.gdpr,
        tcf=list(dict.fromkeys(tcf)),
        us_privacy=regs.us_privacy,
        gpp=regs.gpp,
        gpp_sid=regs.gpp_sid,
        gpp_sections=regs.gpp_sections,
    )


@remembered
def _read_regulations(written: Any) -> _Regulations:
    regs = obj(written)
    gpp_strings = _strings(regs, "gpp")
    section_ids = _section_ids(regs)
    sections = _applicable_sections(gpp_strings, section_ids)
    us_privacy = _strings(regs, "us_privacy") + _contents_of(gpp.US_PRIVACY, sections)
    read_elsewhere = (gpp.TCF_EU, *gpp.ABOUT_THE_STRING, *([gpp.US_PRIVACY] if us_privacy else []))
    return _Regulations(
        coppa=_flag(regs, "coppa"),
        gpc=bool(_flag(regs, "gpc")),
        is_unreadable=any(type(part) is str and part.strip() for part in (written, regs.get("ext"))),
        gdpr=any(section_id == gpp.TCF_EU for section_id, _ in sections) or _flag(regs, "gdpr"),
        tcf=_contents_of(gpp.TCF_EU, sections),
        us_privacy=us_privacy,
        gpp=gpp_strings,
        gpp_sid=section_ids,
        gpp_sections=[section for section in sections if section[0] not in read_elsewhere],
    )


def _read_device_flags(device: Json) -> tuple[bool, bool, bool]:
    """Whether it limits tracking, asks not to be tracked, and has refused Apple's prompt."""
    if _DEVICE_FLAGS.isdisjoint(device) and _DEVICE_FLAGS.isdisjoint(obj(device.get("ext"))):
        return False, False, False
    att_refused = any(whole(status) != _ATT_AUTHORIZED for status in _values(device, "atts"))
    return bool(_flag(device, "lmt")), bool(_flag(device, "dnt")), att_refused


def with_gpc_header(document: Json, header: str | None) -> Json:
    """A browser sends Global Privacy Control as `Sec-GPC`."""
    if header is None or header.strip() in ("", "0"):
        return document
    regs = obj(document.get("regs"))
    return document | {"regs": regs | {"ext": obj(regs.get("ext")) | {"gpc": "1"}}}


def _values(parent: Json, name: str) -> list[Any]:
    if not parent:
        return []
    return [value for value in (parent.get(name), obj(parent.get("ext")).get(name)) if value not in (None, "", [])]


def _flag(parent: Json, name: str) -> bool | None:
    values = _values(parent, name)
    return not all(map(_is_zero, values)) if values else None


def _is_zero(value: Any) -> bool:
    if value == 0:
        return True
    is_fraction = "." in text(value) and text(value).strip("0.")
    return whole(value) == 0 and not is_fraction


def _strings(parent: Json, name: str) -> list[str]:
    strings = (value.strip() if type(value) is str else UNREADABLE for value in _values(parent, name))
    return list(dict.fromkeys(filter(None, strings)))


def _section_ids(regs: Json) -> list[int]:
    """Empty if any cannot be read, so that every section applies."""
    listed: list[Any] = []
    for value in _values(regs, "gpp_sid"):
        listed += value.split(",", MOST_SECTION_IDS) if type(value) is str else items(value)
    ids = list(map(whole, listed))
    if None in ids or len(ids) > MOST_SECTION_IDS:
        return []
    return [each for each in dict.fromkeys(ids) if each is not None]


def _applicable_sections(strings: list[str], section_ids: list[int]) -> list[tuple[int, str]]:
    applicable = [each for each in section_ids if each not in _NO_SECTION_APPLIES]
    if section_ids and not applicable:
        return []
    found = [] if strings else [(section_id, "") for section_id in applicable]
    for string in strings:
        try:
            sections = gpp.read_sections(string)
        except Unreadable:
            sections = {}
            found.append((0, UNREADABLE))
        found += [(section_id, sections.get(section_id, "")) for section_id in applicable or sections]
    return found


def _contents_of(wanted: int, sections: list[tuple[int, str]]) -> list[str]:
    return [content for section_id, content in sections if section_id == wanted and content]
