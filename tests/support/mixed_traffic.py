"""Two days of traffic whose every figure is known, for the tests of reports."""

from campaigns.models import AdUnit, Publisher
from serving.markup.links import event_link
from tests.support.pods import add_video
from tests.support.world import fire

PHONE = {"devicetype": 4, "geo": {"country": "US"}}
TABLET = {"devicetype": 5, "geo": {"country": "DE"}}


def serve_mixed_traffic(world):
    """On 6 January, p1's Top fills 1 request of 1, and a2's video plays in Rival's Break.

    On the 7th, Top fills 3 of 4 and shows 2, of which 1 is viewable and clicked. Nothing fills Empty's 1 request.
    """
    app = world.add_app(share=50)
    world.rival = Publisher.objects.create(name="Rival")
    world.top = AdUnit.objects.create(app=app, name="Top", tag="top")
    AdUnit.objects.create(app=app, name="Empty", tag="empty")
    AdUnit.objects.create(app=world.add_app(share=70, bundle="rival.app", publisher=world.rival), name="Break", tag="b")
    world.banner = world.add_campaign("Banner", cpm="2")
    world.video = add_video(world, 15, 10, name="Video", advertiser=world.a2)

    fire(world.bid({"tagid": "top"}, device=PHONE)["burl"])
    video = world.bid({"tagid": "b", "banner": None, "video": {"w": 640}}, app={"bundle": "rival.app"}, device=TABLET)
    impression = video["ext"]["tracking"]["impression"]
    for link in (impression, event_link(impression, "start"), event_link(impression, "complete")):
        fire(link)

    next_day = {"at": "2026-01-07T12:00:00Z", "device": PHONE}
    clicked, shown, *_ = (world.bid({"tagid": "top", "bidfloor": floor}, **next_day) for floor in (0, 0, 0, 99))
    for link in (clicked["burl"], clicked["ext"]["viewable"], shown["burl"]):
        fire(link)
    fire(clicked["ext"]["tracking"]["click"], at=next_day["at"])
    world.bid({"tagid": "empty", "bidfloor": 99}, **next_day)
    world.drain()
    return world
