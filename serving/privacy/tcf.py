"""Reads the core of a consent string of IAB Europe's Transparency and Consent Framework, version 2."""

from enum import IntEnum
from typing import NamedTuple

from msgspec import Struct

from serving.privacy.bits import Bits, Unreadable

PRECISE_POSITION = 1  # a special feature
_VERSION = 2
# Strings made since TCF 2.2 began, on 1 October 2023, must follow its policy. Times are in tenths of a second.
_POLICY_OF_2_2 = 4
_START_OF_2_2 = 16_961_184_000


class Obsolete(Unreadable):
    pass


class Purpose(IntEnum):
    STORAGE = 1
    BASIC_ADS = 2
    PERSONALISED_ADS = 4


class Restriction(IntEnum):
    NOT_ALLOWED = 0
    NEEDS_CONSENT = 1
    NEEDS_LEGITIMATE_INTEREST = 2
    UNDEFINED = 3


class Ids(Struct, frozen=True):
    """Of purposes, features or vendors. They are never listed out, since a few bits can name 65,535."""

    flags: str = ""  # the first is for id 1
    ranges: list[range] = []

    def __contains__(self, number: int) -> bool:
        return self.flags[number - 1 : number] == "1" or any(number in each for each in self.ranges)


class PublisherRestriction(NamedTuple):
    purpose: int
    kind: Restriction
    vendors: Ids


class Consent(Struct, frozen=True, kw_only=True):
    special_features: Ids
    purposes: Ids
    purposes_by_interest: Ids
    vendors: Ids
    vendors_by_interest: Ids
    restrictions: list[PublisherRestriction]

    def restrictions_on(self, vendor: int, purpose: Purpose) -> set[Restriction]:
        return {each.kind for each in self.restrictions if each.purpose == purpose and vendor in each.vendors}

    def allows(self, vendor: int, purpose: Purpose) -> bool:
        """Of our purposes, only basic ads may rest on legitimate interest."""
        restrictions = self.restrictions_on(vendor, purpose)
        by_consent = purpose in self.purposes and vendor in self.vendors
        if by_consent and restrictions <= {Restriction.NEEDS_CONSENT}:
            return True
        by_interest = purpose in self.purposes_by_interest and vendor in self.vendors_by_interest
        return purpose is Purpose.BASIC_ADS and by_interest and restrictions <= {Restriction.NEEDS_LEGITIMATE_INTEREST}


def read_consent(encoded: str) -> Consent:
    """Raises Unreadable. The segments after the core say nothing of what a vendor may do."""
    bits = Bits(encoded.partition(".")[0])
    version = bits.number(6)
    if version != _VERSION:
        raise Obsolete if version == 1 else Unreadable
    created = bits.number(36)
    bits.take(90)  # when it was updated, the CMP, the language and the vendor list
    if bits.number(6) < _POLICY_OF_2_2 and created >= _START_OF_2_2:
        raise Obsolete
    bits.take(2)  # its scope, and whether the texts were the standard ones
    special_features = Ids(bits.take(12))
    purposes = Ids(bits.take(24))
    purposes_by_interest = Ids(bits.take(24))
    bits.take(13)  # the publisher's country, and its treatment of purpose 1
    return Consent(
        special_features=special_features,
        purposes=purposes,
        purposes_by_interest=purposes_by_interest,
        vendors=_vendors(bits),
        vendors_by_interest=_vendors(bits),
        restrictions=[_restriction(bits) for _ in range(bits.number(12))],
    )


def _vendors(bits: Bits) -> Ids:
    highest = bits.number(16)
    is_in_ranges = bits.number(1)
    return _ranges(bits) if is_in_ranges else Ids(bits.take(highest))


def _ranges(bits: Bits) -> Ids:
    ranges = []
    for _ in range(bits.number(12)):
        has_end = bits.number(1)
        first = bits.number(16)
        last = bits.number(16) if has_end else first
        if last < first:
            raise Unreadable
        ranges.append(range(first, last + 1))
    return Ids(ranges=ranges)


def _restriction(bits: Bits) -> PublisherRestriction:
    return PublisherRestriction(purpose=bits.number(6), kind=Restriction(bits.number(2)), vendors=_ranges(bits))
