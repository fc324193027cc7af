"""Gives an ad's macros their values for one placement."""

import random

from msgspec.structs import replace

from campaigns.rules.catalog import AdRule
from campaigns.rules.destinations import ascii_url
from campaigns.rules.macros import Meaning, fill_macros
from serving.privacy.permissions import Privacy
from serving.privacy.signals import UNREADABLE

LONGEST_SIGNAL = 2000  # servers refuse a URL that is much longer

Values = dict[Meaning, str]


def placement_values(privacy: Privacy) -> Values:
    signals = privacy.signals
    return {
        Meaning.CACHE_BUSTER: str(random.randrange(10**7, 10**8)),  # eight digits, as VAST has it
        Meaning.GDPR: str(int(bool(signals.gdpr))),
        Meaning.CONSENT: _only_one(signals.tcf),
        Meaning.US_PRIVACY: _only_one([privacy.strictest_us_privacy()]),
        Meaning.GPP: _only_one(signals.gpp),
        Meaning.GPP_SECTIONS: ",".join(map(str, signals.gpp_sid)),
    }


def _only_one(strings: list[str]) -> str:
    is_usable = len(strings) == 1 and strings[0] != UNREADABLE and len(strings[0]) <= LONGEST_SIGNAL
    return strings[0] if is_usable and strings[0].isascii() else ""


def needs_filling(ad: AdRule) -> bool:
    values = dict.fromkeys(Meaning, "")
    has_macro_in_destination = any(fill_macros(url, values) != url for url in (ad.landing_url, ad.web_page))
    return has_macro_in_destination or with_macros_filled(ad, values) != ad


def with_macros_filled(ad: AdRule, values: Values) -> AdRule:
    def filled_url(url: str) -> str:
        return url and ascii_url(fill_macros(url, values))

    return replace(
        ad,
        html=fill_macros(ad.html, values),
        video_url=filled_url(ad.video_url),
        renditions=[rendition | {"url": filled_url(rendition["url"])} for rendition in ad.renditions],
        vast_url=filled_url(ad.vast_url),
        impression_trackers=list(map(filled_url, ad.impression_trackers)),
        click_trackers=list(map(filled_url, ad.click_trackers)),
    )
