"""Fills in what a request does not say of its device. What it does say always stands."""

from collections.abc import Mapping
from typing import Any

from django.conf import settings

from campaigns.reading.places import region_code, region_codes
from campaigns.rules.languages import primary_language
from campaigns.rules.targeting import country_codes
from serving.devices.addresses import LOCAL_NETWORKS, Address, Proxies, read_address, write_address
from serving.devices.agents import MAX_AGENT, Agents, device_type_code
from serving.devices.places import Place, Places, open_database
from serving.openrtb.documents import Json
from serving.openrtb.fields import obj, text, whole
from serving.openrtb.request import read_geo

FROM_IP_ADDRESS = 2  # OpenRTB's location type
_COMPUTER = device_type_code("computer")


def check_settings() -> None:
    """Raises ImproperlyConfigured as a worker would, and loads nothing."""
    Proxies(settings.SSP_TRUSTED_PROXIES)
    if settings.SSP_GEOIP_DATABASE:
        open_database(settings.SSP_GEOIP_DATABASE).close()


class Devices:
    def __init__(self, database: str, trusted_proxies: list[str]) -> None:
        self._proxies = Proxies(trusted_proxies)
        self._places = Places(database) if database else None
        self._agents = Agents()
        region_codes()  # so that no auction waits for them

    @classmethod
    def from_settings(cls) -> "Devices":
        return cls(settings.SSP_GEOIP_DATABASE, settings.SSP_TRUSTED_PROXIES)

    def caller(self, meta: Mapping[str, Any]) -> Address:
        """The address that connected, through trusted proxies. Those that cannot be read all count as one."""
        return self._proxies.caller(meta) or b""

    def complete(self, document: Json, meta: Mapping[str, Any], *, is_stock_client: bool) -> Json:
        """A copy of the document. `meta` is the HTTP request's."""
        device = dict(obj(document.get("device")))
        agent = _agent(device.get("ua"))
        address = _stated_address(device)
        callers_agent = _agent(meta.get("HTTP_USER_AGENT"))
        if self._is_the_caller(device, agent, callers_agent, is_stock_client=is_stock_client):
            if callers_agent and not agent:
                agent = device["ua"] = callers_agent
            if not _states_address(device):
                address = self._proxies.caller(meta)
                device |= _address_field(address)
            if "HTTP_ACCEPT_LANGUAGE" in meta and not device.get("language") and not device.get("langb"):
                device |= _language_field(meta["HTTP_ACCEPT_LANGUAGE"])
        if agent:
            device |= _missing_traits(device, self._agents.describe(agent))
        if address and self._places:
            device |= _geo_field(device, read_geo(document), self._places.find(address))
        return document | {"device": device} if device else document

    def _is_the_caller(self, device: Json, agent: str, callers_agent: str, *, is_stock_client: bool) -> bool:
        """Whether the call comes from the device itself, and not from a server that speaks for it."""
        if not agent and not _states_address(device):
            return is_stock_client or self._is_a_devices(callers_agent)
        if not is_stock_client or not callers_agent:
            return False
        return callers_agent == agent or self._is_a_devices(callers_agent)

    def _is_a_devices(self, agent: str) -> bool:
        return bool(agent and self._agents.describe(agent))


def _agent(value: Any) -> str:
    agent = value[:MAX_AGENT].strip() if type(value) is str else text(value)
    return agent if agent.isprintable() else "".join(filter(str.isprintable, agent))


def _states_address(device: Json) -> bool:
    return bool(device.get("ip") or device.get("ipv6"))


def _stated_address(device: Json) -> Address | None:
    for name in ("ip", "ipv6"):
        if name in device and (address := read_address(text(device[name]))):
            return address
    return None


def _address_field(address: Address | None) -> Json:
    """A local address is most likely a proxy's, and means nothing to an exchange."""
    if address is None or address in LOCAL_NETWORKS:
        return {}
    return {"ip" if len(address) == 4 else "ipv6": write_address(address)}


def _language_field(accepted: str) -> Json:
    """Browsers and players list the preferred language first."""
    first = text(accepted).partition(",")[0]
    language = primary_language(first.partition(";")[0].strip())
    return {"language": language} if language else {}


def _missing_traits(device: Json, described: Json) -> Json:
    if not described:
        return {}
    missing: Json = {}
    for name in ("os", "make"):
        if name in described and not text(device.get(name)):
            missing[name] = described[name]
    if not whole(device.get("devicetype")):
        missing["devicetype"] = _device_type(device, described["devicetype"])
    extension = obj(device.get("ext"))
    if "browser" in described and not text(extension.get("browser")):
        missing["ext"] = extension | {"browser": described["browser"]}
    return missing


def _device_type(device: Json, described: int) -> int:
    """A tablet's web view claims to be a computer's, which a stated system belies."""
    if described == _COMPUTER and text(device.get("os")).casefold() in ("ios", "ipados", "android"):
        return device_type_code("tablet" if text(device.get("model")).startswith("iPad") else "mobile")
    return described


def _geo_field(device: Json, stated: Json, found: Place) -> Json:
    missing = _missing_geo(stated, found)
    if not missing:
        return {}
    geo = obj(device.get("geo"))
    if not geo.get("type") and "lat" not in geo:  # the type would speak for those coordinates too
        missing["type"] = FROM_IP_ADDRESS
    return {"geo": geo | missing}


def _missing_geo(stated: Json, found: Place) -> Json:
    """Only what fits the stated values, so that two places are never mixed."""
    if not stated:
        return {name: value for name, value in zip(Place._fields, found, strict=True) if value}
    country = text(stated.get("country"))
    region = text(stated.get("region"))
    city = text(stated.get("city"))
    code = region_code(found.country, region) if region else ""
    if (country and country_codes().get(country.upper()) != found.country) or (region and not code):
        return {}
    is_elsewhere = (region and code != found.region) or (city and city.casefold() != found.city.casefold())
    fitting = {"country": found.country} if is_elsewhere else found._asdict()
    return {name: value for name, value in fitting.items() if value and not text(stated.get(name))}
