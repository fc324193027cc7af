"""Writes TCF strings, and asks what a request's signals withhold."""

import base64

from serving.openrtb.request import stated_countries
from serving.privacy.permissions import Privacy
from serving.privacy.signals import read_signals

VENDOR = 32
IN_2026 = 17_700_000_000  # tenths of a second


def privacy_of(document):
    return Privacy(read_signals(document, stated_countries(document), is_for_children=False))


def withheld(document, vendor=VENDOR):
    return privacy_of(document).withheld_from_exchange(vendor)


def encoded(bits):
    padded = bits + "0" * (-len(bits) % 24)
    return base64.urlsafe_b64encode(int(padded, 2).to_bytes(len(padded) // 8)).decode()


def tcf(purposes=(1, 2, 4), vendors=(VENDOR,), features=(1,), by_interest=(), interested=(), restrictions=(), **header):
    """By default it allows VENDOR everything. A restriction is a purpose, a kind and a vendor."""

    def flags(ids, count):
        return "".join("01"[number in ids] for number in range(1, count + 1))

    def vendor_field(ids):
        return f"{max(ids, default=0):016b}0{flags(ids, max(ids, default=0))}"

    parts = [
        f"{header.get('version', 2):06b}{header.get('created', IN_2026):036b}{0:090b}{header.get('policy', 5):06b}10",
        flags(features, 12) + flags(purposes, 24) + flags(by_interest, 24) + "0" * 13,
        vendor_field(vendors) + vendor_field(interested),
        f"{len(restrictions):012b}",
        *(f"{purpose:06b}{kind:02b}{1:012b}0{vendor:016b}" for purpose, kind, vendor in restrictions),
    ]
    return encoded("".join(parts))
