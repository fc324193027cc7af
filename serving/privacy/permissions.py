"""Turns a request's signals into what we may keep, and what each exchange may get. docs/privacy.md has the table."""

import re
from collections.abc import Iterator
from enum import StrEnum
from itertools import compress
from operator import attrgetter

from serving.privacy.bits import Unreadable
from serving.privacy.signals import Signals
from serving.privacy.tcf import PRECISE_POSITION, Consent, Obsolete, Purpose, read_consent
from serving.privacy.us_sections import LAYOUTS, Objection, read_objections


class Data(StrEnum):
    IDS = "ids"
    ADDRESS = "full_address"
    POSITION = "precise_position"
    PROFILE = "profile"  # what the publisher knows of the person
    CALL = "call"


Withheld = dict[Data, str]  # with the first signal that withheld each
_Refusal = tuple[str, tuple[Data, ...]]

_ALL_PERSONAL = (Data.IDS, Data.ADDRESS, Data.POSITION, Data.PROFILE)
_FLAGS = ("coppa", "gpc", "att_refused", "lmt", "dnt", "zero_ifa", "regs_unreadable")
_flags_of = attrgetter(*_FLAGS)
_WITHHELD_BY = {Objection.POSITION: (Data.POSITION,), Objection.SENSITIVE_DATA: (Data.PROFILE,)}
_US_PRIVACY = re.compile(r"1[YN-](?P<opt_out>[YN-])[YN-]", re.IGNORECASE)


class Privacy:
    def __init__(self, signals: Signals) -> None:
        self.signals = signals
        self._consents: list[Consent] = []
        refusals: list[_Refusal] = [(name, _ALL_PERSONAL) for name in compress(_FLAGS, _flags_of(signals))]
        if signals.us_privacy:
            refusals += _by_us_privacy(signals)
        if signals.gpp_sections:
            refusals += _by_us_sections(signals)
        if signals.gdpr and (fault := self._read_consents()):
            refusals.append((fault, _ALL_PERSONAL))
        self._refusals = refusals  # those that hold for every vendor

    def withheld_from_exchange(self, vendor_id: int | None, *, needs_consent: bool = False) -> Withheld:
        """One that needs consent is not called at all without the person's ids."""
        by_consent = [each for consent in self._consents for each in _by_tcf(consent, vendor_id)]
        withheld = _first_of_each(self._refusals + by_consent)
        if needs_consent and Data.IDS in withheld:
            withheld[Data.CALL] = withheld[Data.IDS]
        return withheld

    def objection_to_keeping_ids(self, own_vendor_id: int | None) -> str | None:
        """A tenant that is no TCF vendor acts for the publisher, and needs only consent to storage."""
        if not (self._refusals or self._consents):
            return None
        if own_vendor_id:
            return self.withheld_from_exchange(own_vendor_id).get(Data.IDS)
        has_storage = all(Purpose.STORAGE in consent.purposes for consent in self._consents)
        return _first_of_each(self._refusals).get(Data.IDS) or (None if has_storage else "tcf_purpose_1")

    def strictest_consent(self, vendor_id: int | None) -> str:
        """Of TCF strings that disagree, a vendor must hear the one that allows it least."""
        strings = self.signals.tcf
        if len(strings) < 2 or not self.signals.gdpr:
            return next(iter(strings), "")
        withheld = [len(_first_of_each(list(_by_tcf(consent, vendor_id)))) for consent in self._consents]
        return strings[withheld.index(max(withheld))] if withheld else ""

    def strictest_us_privacy(self) -> str:
        strings = self.signals.us_privacy
        return next(filter(_us_privacy_fault, strings), next(iter(strings), ""))

    def _read_consents(self) -> str | None:
        """Gives the fault, if there is one."""
        try:
            self._consents = list(map(read_consent, self.signals.tcf))
        except Obsolete:
            return "tcf_obsolete"
        except Unreadable:
            return "tcf_unreadable"
        return None if self._consents else "gdpr_without_consent"


def _first_of_each(refusals: list[_Refusal]) -> Withheld:
    withheld: Withheld = {}
    for signal, kinds in refusals:
        for kind in kinds:
            withheld.setdefault(kind, signal)
    return withheld


def _by_us_privacy(signals: Signals) -> Iterator[_Refusal]:
    for fault in filter(None, map(_us_privacy_fault, signals.us_privacy)):
        yield fault, _ALL_PERSONAL


def _us_privacy_fault(string: str) -> str | None:
    found = _US_PRIVACY.fullmatch(string)
    if found is None:
        return "us_privacy_unreadable"
    return "us_privacy_opt_out" if found["opt_out"].upper() == "Y" else None


def _by_us_sections(signals: Signals) -> Iterator[_Refusal]:
    for section_id, content in signals.gpp_sections:
        try:
            objections = read_objections(section_id, content)
        except Unreadable:
            yield "gpp_unreadable", _ALL_PERSONAL
            return
        for objection in Objection:
            if objection in objections:
                yield f"{LAYOUTS[section_id].name}_{objection.name.lower()}", _WITHHELD_BY.get(objection, _ALL_PERSONAL)


def _by_tcf(consent: Consent, vendor_id: int | None) -> Iterator[_Refusal]:
    if vendor_id is None:
        yield "tcf_no_vendor_id", _ALL_PERSONAL
        return
    for purpose in Purpose:
        if not consent.allows(vendor_id, purpose):
            kinds = (Data.PROFILE,) if purpose is Purpose.PERSONALISED_ADS else _ALL_PERSONAL
            yield _tcf_cause(consent, vendor_id, purpose), kinds
    if PRECISE_POSITION not in consent.special_features:
        yield "tcf_special_feature_1", (Data.POSITION,)


def _tcf_cause(consent: Consent, vendor_id: int, purpose: Purpose) -> str:
    if consent.restrictions_on(vendor_id, purpose):
        return "tcf_publisher_restriction"
    return "tcf_vendor" if purpose in consent.purposes else f"tcf_purpose_{purpose.value}"
