"""The requests that the serving benchmarks send. Each id starts with the country and system that its ad must target."""

import base64
import random
import uuid
from itertools import cycle, islice, product

from benchmarks.harness import COUNTRIES, SYSTEMS

DEVICES = 2000
BUNDLE = "com.example.game"
AD_UNIT = "home"
IN_EUROPE = ("DEU", "GBR", "FRA", "ESP", "ITA")
_AGENTS = {
    "ios": "Mozilla/5.0 (iPhone; CPU iPhone OS 17_{} like Mac OS X) AppleWebKit/605.1.15 Mobile/15E148",
    "android": "Mozilla/5.0 (Linux; Android 14; Pixel 8) AppleWebKit/537.36 Chrome/12{}.0.0.0 Mobile Safari/537.36",
}


def plain_requests() -> list[dict]:
    rng = random.Random(0)
    return [
        {
            "id": f"{country}-{system}-{rng.getrandbits(128):x}",
            "imp": [{"id": "1", "tagid": AD_UNIT, "bidfloor": 0.03, "banner": {"w": 320, "h": 50}}],
            "tmax": 100,
            "app": {"bundle": BUNDLE, "cat": ["IAB9-30"]},
            "device": {
                "os": system,
                "make": "Acme",
                "devicetype": 4,
                "ifa": str(uuid.UUID(int=rng.getrandbits(128))),
                "geo": {"country": country},
            },
        }
        for country, system in islice(cycle(product(COUNTRIES, SYSTEMS)), DEVICES)
    ]


def full_requests() -> list[dict]:
    """With an agent, an address, blocks, key-values and privacy signals. No two have the same consent string."""
    rng = random.Random(0)
    requests = plain_requests()
    for request in requests:
        device = request["device"]
        device["ua"] = _AGENTS[device["os"]].format(rng.randrange(8))
        device["ip"] = f"203.0.113.{rng.randrange(256)}"
        request["app"]["ext"] = {"data": {"section": rng.choice(["sport", "news", "puzzles"])}}
        request |= {"bcat": ["IAB25", "IAB26"], "badv": ["rival.example"]}
        if device["geo"]["country"] in IN_EUROPE:
            request |= {"regs": {"gdpr": 1}, "user": {"consent": _consent(rng)}}
        else:
            request["regs"] = {"us_privacy": "1YNN"}
    return requests


def _consent(rng: random.Random) -> str:
    """TCF 2.2, for every purpose and 1,000 vendors."""
    header = f"{2:06b}{17_700_000_000 + rng.getrandbits(24):036b}{0:090b}{5:06b}10"
    bits = header + "1" * 36 + "0" * 37 + f"{1000:016b}0" + "1" * 1000 + "0" * 29
    padded = bits + "0" * (-len(bits) % 24)
    return base64.urlsafe_b64encode(int(padded, 2).to_bytes(len(padded) // 8)).decode()
