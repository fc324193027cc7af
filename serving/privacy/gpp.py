"""Splits a string of the Global Privacy Platform into its sections."""

from serving.privacy.bits import LONGEST_STRING, Bits, Unreadable

TCF_EU = 2
US_PRIVACY = 6
ABOUT_THE_STRING = (3, 4)  # its header and its signature, which hold no choice
_HEADER_TYPE = 3
_VERSION = 1


def read_sections(encoded: str) -> dict[int, str]:
    """By id. Raises Unreadable."""
    if len(encoded) > LONGEST_STRING:
        raise Unreadable
    header, *sections = encoded.split("~")
    bits = Bits(header)
    if bits.number(6) != _HEADER_TYPE or bits.number(6) != _VERSION:
        raise Unreadable
    ids: list[int] = []
    for _ in range(bits.number(12)):
        is_range = bits.number(1)
        first = (ids[-1] if ids else 0) + bits.fibonacci()
        count = 1 + (bits.fibonacci() if is_range else 0)
        if len(ids) + count > len(sections):
            raise Unreadable
        ids += range(first, first + count)
    if len(ids) != len(sections):
        raise Unreadable
    return dict(zip(ids, sections, strict=True))
