"""What an ad would put on the screen, in the terms that an imp can restrict. Stored ads and live bids both have one."""

import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from msgspec import Struct

from campaigns.rules.targeting import ascii_domain, domain_with_parents
from serving.openrtb.secure import is_secure_address, is_secure_markup
from serving.openrtb.taxonomies import Category, category_of, lineage

# OpenRTB's API frameworks, each with the codes of its versions.
VPAID = frozenset({1, 2})
MRAID = frozenset({3, 5, 6})
OMID = frozenset({7})
SIMID = frozenset({8, 9})
_FRAMEWORK_OF = {code: framework for framework in (VPAID, MRAID, OMID, SIMID) for code in framework}
_AD_IN_A_SEQUENCE = re.compile(r"<Ad\s(?:[^<>]*?\s)?sequence\s*=")
_BANNER_TYPE_SIGNS = {2: "", 3: "<script", 4: "<iframe"}  # by `btype`; every banner is a 2


class Media(IntEnum):
    """OpenRTB's `mtype`."""

    BANNER = 1
    VIDEO = 2
    NATIVE = 4

    @property
    def label(self) -> str:
        """As OpenRTB, Prebid and ad units name it."""
        return _LABELS[self]


_LABELS = {media: media.name.lower() for media in Media}


class Size(NamedTuple):
    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"


class Encoding(NamedTuple):
    """Of one video file."""

    mime: str
    bitrate: int  # kbit/s; 0 if it is not declared


class Creative(Struct, kw_only=True, gc=False):
    """What an ad does not declare is 0 or empty."""

    key: str  # by which a publisher blocks it
    media: Media | None  # None if the ad contradicts itself
    content: str  # its markup
    size: Size
    attributes: frozenset[int]
    declared_categories: Sequence[str]
    addresses: Sequence[str]  # its advertiser's domains, or URLs
    app: str  # that it advertises
    loaded_urls: Sequence[str] = ()  # a stored ad's videos and trackers
    cattax: int | None = None
    has_dsa: bool = True  # we write it for a stored ad
    renders_dsa: bool | None = False
    mimes: frozenset[str] = frozenset()  # it can be played as any one of these
    encodings: frozenset[Encoding] = frozenset()  # of a stored video's files
    protocols: frozenset[int] = frozenset()  # it can be served in any one of these
    declared_apis: frozenset[int] = frozenset()
    duration: int = 0
    is_linear: bool | None = None
    language: str = ""

    # These are worked out only when an imp has a rule about them.

    @property
    def categories(self) -> frozenset[Category]:
        """With all above them."""
        return frozenset().union(*(lineage(category_of(each, self.cattax)) for each in self.declared_categories))

    @property
    def taxonomies(self) -> frozenset[str]:
        return frozenset(category_of(each, self.cattax).taxonomy for each in self.declared_categories)

    @property
    def domains(self) -> frozenset[str]:
        """With their parents."""
        hosts = filter(None, map(ascii_domain, self.addresses))
        return frozenset(each for host in hosts for each in domain_with_parents(host))

    @property
    def apps(self) -> frozenset[str]:
        return frozenset([self.app.casefold()] if self.app else ())

    @property
    def is_secure(self) -> bool:
        return is_secure_markup(self.content) and all(map(is_secure_address, self.loaded_urls))

    @property
    def is_one_ad(self) -> bool:
        return not is_sequence(self.content)

    @property
    def banner_types(self) -> frozenset[int]:
        content = self.content.lower()
        return frozenset(code for code, sign in _BANNER_TYPE_SIGNS.items() if sign in content)

    @property
    def loads_mraid(self) -> bool:
        return "mraid.js" in self.content

    @property
    def frameworks(self) -> frozenset[frozenset[int]]:
        """For each API framework that it uses, the versions that will do."""
        apis = self.declared_apis
        if self.loads_mraid and apis.isdisjoint(MRAID):
            apis |= MRAID
        return frozenset([apis & _FRAMEWORK_OF.get(code, {code}) for code in apis] if apis else ())


def is_sequence(vast: str) -> bool:
    return len(_AD_IN_A_SEQUENCE.findall(vast)) > 1
