"""Reads GPP's sections for the United States. After a version, each is a row of two-bit fields."""

from enum import Enum, auto
from typing import NamedTuple

from serving.privacy.bits import Bits, Unreadable

NATIONAL = 7
_GPC_SEGMENT = 1
_BITS_IN_NATIONAL_1 = 60
_INVALID = 3


class Objection(Enum):
    OPT_OUT = auto()
    NO_NOTICE = auto()  # of the right to opt out
    SERVICE_PROVIDER = auto()  # the publisher has promised not to sell or share
    GPC = auto()
    CHILD = auto()
    POSITION = auto()
    SENSITIVE_DATA = auto()


class Layout(NamedTuple):
    name: str
    fields: str  # a letter for each
    later_fields: str = ""  # of a second segment that is not GPC's


# By a field's letter: what it may object to, and its values that do. A dot is a field that changes nothing here.
_MEANINGS = {
    "n": (Objection.NO_NOTICE, (2,)),
    "l": (Objection.POSITION, (2,)),  # no notice of the right to limit the use of sensitive data
    "o": (Objection.OPT_OUT, (1,)),
    "s": (Objection.SENSITIVE_DATA, (1,)),
    "p": (Objection.POSITION, (1,)),
    "c": (Objection.CHILD, (1, 2)),  # who may be under 13, whatever was consented to
    "t": (Objection.CHILD, (1,)),  # a teenager
    "m": (Objection.SERVICE_PROVIDER, (1,)),
    "M": (Objection.SERVICE_PROVIDER, (2,)),  # in the sections that have one field for both modes
}

# Spaces part the notices, the opt-outs, sensitive data, children, and the rest.
_NATIONAL_1 = Layout("usnat", ".nnnll ooo sssssssp ssss tc ...m")
LAYOUTS = {
    NATIONAL: Layout("usnat", ".nnnll ooo sssssssp ssssssss tct ...m"),
    8: Layout("usca", "nnl oo sspssssss cc ...m"),
    9: Layout("usva", ".nn oo sssssssp c ..m"),
    10: Layout("usco", ".nn oo sssssss c ..m"),
    11: Layout("usut", ".nnl oo sssssssp c ..m"),
    12: Layout("usct", ".nn oo sssssssp ctt ..m"),
    13: Layout("usfl", ".nn oo sssssssp ctt ...m"),
    14: Layout("usmt", ".nn oo sssssssp ctt ...m"),
    15: Layout("usor", ".nn oo ssssssssssp ctt ...m"),
    16: Layout("ustx", ".nn oo sssssssp c ...m"),
    17: Layout("usde", ".nn oo sssssssps ctttt ...m"),
    18: Layout("usia", ".nnl oo sssssssp c ..m"),
    19: Layout("usne", ".nn oo sssssssp c ...m"),
    20: Layout("usnh", ".nn oo sssssssp ctt ...m"),
    21: Layout("usnj", ".nn oo ssssssspss ctttt ...m"),
    22: Layout("ustn", ".nn oo sssssssp c ...m"),
    23: Layout("usmn", ".nn oo sssssssp c ...m"),
    24: Layout("usmd", ".M .nn oo ."),
    25: Layout("usin", ".M .nn oo c .", later_fields="sssssssp"),
    26: Layout("usky", ".M .nn oo c .", later_fields="sssssssp"),
    27: Layout("usri", ".M .nn oo c .", later_fields="sssssssp"),
}
_FIRST_WITH_MSPA_VERSION = 24  # in place of its own


def read_objections(section_id: int, encoded: str) -> set[Objection]:
    """Raises Unreadable, also for a section or a version that is not known."""
    core, *later = encoded.split(".")
    if len(later) > 1:
        raise Unreadable
    bits = Bits(core)
    layout = _layout_of(section_id, bits)
    objections = _objections_in(bits, layout.fields)
    if later and layout.later_fields:
        objections |= _objections_in(Bits(later[0]), layout.later_fields)
    elif later and _has_gpc(Bits(later[0])):
        objections.add(Objection.GPC)
    return objections


def _layout_of(section_id: int, bits: Bits) -> Layout:
    version = bits.number(6)
    # Some libraries wrote the national section's second layout under the first's number.
    if section_id == NATIONAL and version == 1 and not bits.has_ones_from(_BITS_IN_NATIONAL_1):
        return _NATIONAL_1
    known_versions = (1, 2) if section_id == NATIONAL else (0, 1) if section_id >= _FIRST_WITH_MSPA_VERSION else (1,)
    if section_id not in LAYOUTS or version not in known_versions:
        raise Unreadable
    return LAYOUTS[section_id]


def _objections_in(bits: Bits, fields: str) -> set[Objection]:
    objections = set()
    for letter in fields.replace(" ", ""):
        value = bits.number(2)
        if letter in _MEANINGS:
            objection, objecting_values = _MEANINGS[letter]
            if value in objecting_values or value == _INVALID:
                objections.add(objection)
    return objections


def _has_gpc(bits: Bits) -> bool:
    if bits.number(2) != _GPC_SEGMENT:
        raise Unreadable
    return bool(bits.number(1))
