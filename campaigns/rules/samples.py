"""What a sample of traffic keeps of a request's traits, and whether a campaign's targeting would have matched it."""

import zlib
from collections.abc import Iterable, Mapping, Sequence

from campaigns.rules.os_versions import WantedVersions
from campaigns.rules.targeting import SIDES, Targeting, as_matched, requirements

SAMPLED_VALUES = 40  # of each trait that is kept as text
PUBLISHERS_WORDS = ("key_value", "keyword")


def as_sampled(traits: Mapping[str, Sequence[str]]) -> dict[str, tuple[str, ...]]:
    return {
        name: _digests(values) if name in PUBLISHERS_WORDS else tuple(values[:SAMPLED_VALUES])
        for name, values in traits.items()
    }


class SampleFilter:
    def __init__(self, targeting: Targeting) -> None:
        targeting = as_matched(targeting)
        self._required = [
            (name, _as_kept(name, alternatives))
            for name, sides in targeting.items()
            for alternatives in requirements(name, sides)
        ]
        self._excluded = [(name, _as_kept(name, sides.get("exclude", []))) for name, sides in targeting.items()]
        versions = targeting.get("os_version", {})
        self._versions = WantedVersions(value for side in SIDES for value in versions.get(side, []))

    def accepts(self, sampled: Mapping[str, Sequence[str]]) -> bool:
        traits = {**sampled, "os_version": tuple(self._versions.met_by(sampled.get("os_version", ())))}
        if any(values.isdisjoint(traits.get(name, ())) for name, values in self._required):
            return False
        return all(values.isdisjoint(traits.get(name, ())) for name, values in self._excluded)


def _as_kept(name: str, values: list[str]) -> frozenset[str]:
    return frozenset(_digests(values) if name in PUBLISHERS_WORDS else values)


def _digests(words: Iterable[str]) -> tuple[str, ...]:
    """A publisher may send long texts, or an id. Three bytes tell words apart, and cannot be read back."""
    return tuple(f"{zlib.crc32(word.encode()) & 0xFFFFFF:06x}" for word in words)
