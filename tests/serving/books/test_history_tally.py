import random

from django.db.models import Max, Sum

from allocation import history
from allocation.models import HistoryChunk


def test_a_busy_quarter_counts_every_request_and_keeps_the_largest_sample_that_fits(world, monkeypatch):
    monkeypatch.setattr(history, "MAX_OFFERS_PER_BLOCK", 200)
    monkeypatch.setattr(history, "random", random.Random(0).random)
    for count in (100, 900, 500):
        world.post(*[{"bid": "0.001"}] * count)
        world.drain()
    held = HistoryChunk.objects.aggregate(seen=Sum("requests_seen"), kept=Sum("offers_kept"), level=Max("level"))
    rng = random.Random(0)
    draws = [rng.random() for _ in range(1500)]
    kept_by_level = [sum(draw < 0.5**level for draw in draws) for level in range(10)]
    level = next(level for level, kept in enumerate(kept_by_level) if kept <= 200)
    assert held == {"seen": 1500, "kept": kept_by_level[level], "level": level}


def test_a_request_whose_offers_could_never_be_placed_is_not_counted(world):
    world.post({"bid": 1}, {"bid": 1, "advertiser": "nobody"})
    world.drain()
    assert HistoryChunk.objects.get().requests_seen == 1
