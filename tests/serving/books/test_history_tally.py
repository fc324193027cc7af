import random

from django.db.models import Max, Sum

from allocation import history
from allocation.models import HistoryChunk


def test_a_busy_quarter_counts_every_request_and_keeps_a_fair_sample(world, monkeypatch):
    monkeypatch.setattr(history, "MAX_OFFERS_PER_BLOCK", 200)
    monkeypatch.setattr(history, "random", random.Random(0).random)
    for count in (100, 900, 500):
        world.post(*[{"bid": "0.001"}] * count)
        world.drain()
    held = HistoryChunk.objects.aggregate(seen=Sum("requests_seen"), kept=Sum("offers_kept"), level=Max("level"))
    assert held["seen"] == 1500
    assert held["kept"] <= 200
    assert 1200 < held["kept"] * 2 ** held["level"] < 1800


def test_a_request_whose_offers_could_never_be_placed_is_not_counted(world):
    world.post({"bid": 1}, {"bid": 1, "advertiser": "nobody"})
    world.drain()
    assert HistoryChunk.objects.get().requests_seen == 1
