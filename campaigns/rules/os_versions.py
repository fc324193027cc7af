"""A campaign asks for a version's prefix (17) or a minimum (16.4+), of any system or of one (ios 16.4+)."""

import re
from collections.abc import Iterable, Iterator

_PARTS = 4
_NUMBERS = r"[0-9]{1,6}(?:[._][0-9]{1,6}){0,3}"
_WANTED = re.compile(rf"(?:(?P<system>[a-z][a-z0-9 ]*?) +)?(?P<numbers>{_NUMBERS}) ?(?P<plus>\+?)")
_STATED = re.compile(_NUMBERS)
_ALSO_COUNTS_AS = {"ipados": "ios"}  # they share their version numbers


def parse_os_version(text: str) -> str:
    found = _WANTED.fullmatch(text.casefold())
    if found is None:
        raise ValueError("is not a version such as 17, 17.4, 16+ or iOS 16+")
    return _spelled(found["system"] or "", _numbers(found["numbers"])) + found["plus"]


def device_versions(system: str, stated: str) -> tuple[str, ...]:
    """A request's values: its version, alone and with its system."""
    found = _STATED.search(stated)
    if found is None:
        return ()
    numbers = _numbers(found[0])
    systems = dict.fromkeys(["", system, _ALSO_COUNTS_AS.get(system, "")])
    return tuple(_spelled(each, numbers) for each in systems)


class WantedVersions:
    """Turns a request's versions into the values that a campaign would list to match them."""

    def __init__(self, listed: Iterable[str]) -> None:
        self._minimums = {value: _split(value.removesuffix("+")) for value in listed if value.endswith("+")}

    def met_by(self, versions: Iterable[str]) -> Iterator[str]:
        for system, numbers in map(_split, versions):
            for length in range(1, _PARTS + 1):
                yield _spelled(system, numbers[:length])
            for value, (wanted_system, least) in self._minimums.items():
                if system == wanted_system and numbers >= least:
                    yield value


def _numbers(text: str) -> list[int]:
    return [int(part) for part in text.replace("_", ".").split(".")]


def _spelled(system: str, numbers: list[int]) -> str:
    return f"{system} {'.'.join(map(str, numbers))}".lstrip()


def _split(version: str) -> tuple[str, list[int]]:
    """Zeros fill it out, since a device that says 17 has 17.0."""
    system, _, text = version.rpartition(" ")
    numbers = _numbers(text)
    return system, numbers + [0] * (_PARTS - len(numbers))
