"""Devices that ask for ads with a public key, on a sandbox's clock."""

from campaigns.units.instants import format_instant, parse_instant
from tests.support.world import NOON, fire


def after(seconds):
    return format_instant(parse_instant(NOON) + int(seconds * 1e6))


class Visitor:
    def __init__(self, world, address="198.51.100.1", **headers):
        self._world = world
        self._http = {"REMOTE_ADDR": address, **headers}

    def ask(self, second=0, **request):
        """The bid, or the reason for none."""
        return self._world.bid(role="public", at=after(second), http=self._http, **request)

    def ask_for_many(self, count, second=0):
        body = {
            "id": "r",
            "app": {"bundle": "com.game"},
            "imp": [{"id": str(number), "banner": {"w": 320, "h": 50}, "exp": 3600} for number in range(count)],
        }
        response = self._world.call("POST", f"/openrtb2/auction?at={after(second)}", body, "public", self._http)
        return [bid for seat in response.json()["seatbid"] for bid in seat["bid"]] if response.content else []

    def see(self, second=0):
        bid = self.ask(second)
        show(bid, second)
        return bid


def show(bid, second=0):
    return fire(bid["ext"]["tracking"]["impression"], at=after(second))


def click(bid, second):
    return fire(bid["ext"]["tracking"]["click"], at=after(second))
