"""Where an address is, by an MMDB file."""

import logging
from functools import lru_cache
from typing import Any, NamedTuple

import maxminddb
from django.core.exceptions import ImproperlyConfigured

from campaigns.reading.places import region_code
from campaigns.rules.targeting import country_codes
from serving.devices.addresses import Address, write_address
from serving.openrtb.fields import obj, text

CACHED_BLOCKS = 65_536
CACHED_ADDRESSES = 16_384
_BLOCK_BYTES = {4: 3, 16: 6}  # a /24 or a /48, which files seldom divide

logger = logging.getLogger(__name__)


class Place(NamedTuple):
    country: str = ""  # ISO 3166 alpha-3
    region: str = ""  # ISO 3166-2, without the country
    city: str = ""


NOWHERE = Place()


def open_database(path: str) -> maxminddb.Reader:
    try:
        reader = maxminddb.open_database(path)
        # Opening checks little.
        reader.metadata()
        next(iter(reader), None)
    except OSError as problem:
        raise ImproperlyConfigured(f"SSP_GEOIP_DATABASE: cannot open {path}: {problem.strerror}") from None
    except Exception as problem:  # damage raises errors of many kinds
        raise ImproperlyConfigured(f"SSP_GEOIP_DATABASE: {path} is not a sound MMDB file: {problem}") from None
    return reader


class Places:
    def __init__(self, path: str) -> None:
        self._reader = open_database(path)
        self._has_ipv6 = self._reader.metadata().ip_version == 6
        self._has_failed = False
        self._of_block = lru_cache(CACHED_BLOCKS)(self._look_up_block)
        self._of_address = lru_cache(CACHED_ADDRESSES)(self._look_up)

    def find(self, address: Address) -> Place:
        if len(address) == 16 and not self._has_ipv6:
            return NOWHERE
        block = address[: _BLOCK_BYTES[len(address)]].ljust(len(address), b"\0")
        return self._of_block(block) or self._of_address(address)[0]

    def _look_up_block(self, block: Address) -> Place | None:
        """None if the file divides it."""
        place, prefix_bits = self._look_up(block)
        return place if prefix_bits <= 8 * _BLOCK_BYTES[len(block)] else None

    def _look_up(self, address: Address) -> tuple[Place, int]:
        try:
            record, prefix_bits = self._reader.get_with_prefix_len(write_address(address))
        except Exception as problem:  # no damage may fail an auction
            if not self._has_failed:
                logger.error("SSP_GEOIP_DATABASE is damaged, so some places are unknown: %s", type(problem).__name__)
            self._has_failed = True
            return NOWHERE, 8 * len(address)
        return _read_record(obj(record)), prefix_bits


def _read_record(record: dict[str, Any]) -> Place:
    """MaxMind, DB-IP and IP2Location nest their records. IPinfo's and ip-location-db's are flat."""
    country = record.get("country_code") or record.get("country")
    country = country_codes().get(text(obj(country).get("iso_code") or country).upper())
    if not country:
        return NOWHERE
    subdivision = obj(record.get("subdivisions"))
    region = text(subdivision.get("iso_code") or record.get("region_code")).rpartition("-")[2]
    region = region or region_code(country, _name(subdivision or record.get("region") or record.get("state1")))
    city = _name(record.get("city")).partition(" (")[0]  # DB-IP adds the district
    return Place(country, region, city)


def _name(value: Any) -> str:
    name = text(obj(value.get("names")).get("en") if type(value) is dict else value)
    return "" if name == "-" else name  # IP2Location's blank
