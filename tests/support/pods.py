"""Video ads, and requests for pods of them."""

from tests.support.bidders import PATIENT
from tests.support.world import NOON


def add_video(world, seconds, cpm, ad=None, **campaign):
    video = {"format": "video", "video_url": "https://cdn.example.com/a.mp4", "width": 640, "height": 360}
    return world.add_campaign(cpm=str(cpm), ad=video | {"duration": seconds} | (ad or {}), **campaign)


def add_bidder(bidders, name, price, seconds, **bid):
    bidders.bidding(name, price, **{"adm": "<VAST/>", "dur": seconds, **bid})


def pod_bids(world, *videos, **request):
    imps = [{"id": str(number), "video": video} for number, video in enumerate(videos, 1)]
    body = {"id": "r", "imp": imps, **PATIENT, **request}
    response = world.call("POST", f"/openrtb2/auction?at={NOON}", body, "supply")
    assert response.status_code in (200, 204)
    seats = response.json()["seatbid"] if response.content else []
    return [bid for seat in seats for bid in seat["bid"]]


def prices(bids):
    return sorted(bid["price"] for bid in bids)
