"""A large tenant is published in pages. Here every tenant counts as large."""

import random
from datetime import time, timedelta

import pytest

from campaigns.models import Ad, Budget, Campaign, Exchange
from campaigns.units.money import MICROS
from serving.books import snapshot_parts
from serving.books.publisher import publish, publish_all
from serving.ledger import store
from serving.tasks import synchronize
from serving.tenants.ad_sets import members
from serving.tenants.drawers import By
from serving.tenants.snapshots import Snapshots
from serving.web.views import worker_thread
from ssp_platform.funnels.replay import current_snapshot
from tests.support.world import DAY


@pytest.fixture
def paged(world, monkeypatch):
    monkeypatch.setattr(snapshot_parts, "MOST_WITHOUT_PAGES", 0)
    publish(world.tenant.pk)
    return world


def published(world):
    return store.client().hgetall(store.Keys(world.tenant.uid).config)


def fresh_snapshot(world):
    async def itself(snapshot):
        return snapshot

    thread = worker_thread()
    return thread.loop.run(Snapshots(thread.worker.redis).act_on(world.tenant.uid, itself))


def contents(snapshot):
    """By ids, since positions depend on the order of the edits."""
    index = snapshot.index

    def ids(ads):
        return sorted(index.ads[position].id for position in members(ads))

    today = snapshot.limits_at(snapshot.rules.horizon_at(1_767_700_000_000_000).spans[0][0])
    shortlister = snapshot.shortlister(today)
    return {
        "ads": {ad.id: (ad, campaign) for ad, campaign in zip(index.ads, index.campaigns, strict=True)},
        "budgets": {pk: snapshot.budgets.rule(pk) for pk in Budget.objects.values_list("pk", flat=True)},
        "listed": index.listed,
        "caps": index.frequency_caps,
        "refused": [[(name, ids(ads)) for name, ads in index.mistargeted({"os": [os]})] for os in "ab"],
        "sizes": {size: ids(index.equal_to("size", size)) for size in index.groups(By.VALUE, "size")},
        "sets": [ids(ads) for ads in (index.house, shortlister.unfunded, shortlister.outside_dates)],
        "early": ids(shortlister.timetable.outside_at(today.start)),
    }


def edit_at_random(world, rng):
    campaign = rng.choice(list(Campaign.objects.order_by("pk")))
    other = rng.choice(list(Campaign.objects.order_by("pk")))
    ads = Ad.objects.filter(campaign=campaign)
    targeting = {"os": {rng.choice(["include", "exclude"]): [rng.choice("ab")]}, "hour": {"include": ["3"]}}
    content = {"format": "html", "html": "x", "width": rng.choice([300, 320]), "height": 50, "review": "approved"}
    edits = [
        lambda: world.add_campaign(house=rng.random() < 0.3),
        lambda: world.change(campaign, targeting=rng.choice([{}, targeting])),
        lambda: world.change(campaign, status=rng.choice(["active", "active", "paused", "archived"])),
        lambda: world.change(campaign, start_date=DAY + timedelta(days=rng.randrange(2)), start_time=time(9)),
        lambda: world.change(campaign, budget=other.budget, frequency_cap=rng.choice([None, 2])),
        lambda: world.change(campaign.budget, paused=rng.random() < 0.5),
        lambda: world.change(world.a1, paused=rng.random() < 0.3),
        lambda: Budget.objects.filter(pk=campaign.budget_id).update(amount=rng.randrange(1, 9) * MICROS),
        lambda: Ad.objects.bulk_create(Ad(campaign=campaign, name=str(n), **content) for n in range(rng.randrange(40))),
        lambda: ads.update(paused=rng.random() < 0.5),
        lambda: ads.update(campaign=other),
        lambda: [world.change(ad, campaign=other) for ad in ads[:1]],
        ads.delete,
    ]
    rng.choice(edits)()


@pytest.mark.parametrize("seed", range(2))
def test_after_any_edits_a_worker_has_what_a_new_one_would_load(paged, seed):
    rng = random.Random(seed)
    for _ in range(3):
        paged.add_campaign()
    for _ in range(15):
        for _ in range(rng.randint(1, 3)):
            edit_at_random(paged, rng)
        after_edits = contents(current_snapshot(paged.tenant))
        publish(paged.tenant.pk)
        assert after_edits == contents(fresh_snapshot(paged))


def test_an_edit_of_a_price_rewrites_only_its_own_page(paged):
    campaign, _ = (paged.add_campaign() for _ in range(2))
    before = published(paged)
    paged.change(campaign, cpm=9 * MICROS)
    rewritten = {name.decode() for name, content in published(paged).items() if content != before[name]}
    assert rewritten == {"version", "digests", *campaign.pages}


def test_an_edit_applies_to_the_next_call(paged):
    campaign = paged.add_campaign()
    assert paged.bid()["price"] == 2
    paged.change(campaign, cpm=9 * MICROS)
    assert paged.bid()["price"] == 9


def test_a_budget_cut_applies_to_the_next_call_and_keeps_the_spend(paged):
    assert paged.reasons({"bid": 60}) == [None]
    paged.change(paged.budget, amount=70 * MICROS)
    assert paged.reasons({"bid": 11}, {"bid": 10}) == ["budget_spent", None]


def test_a_new_budget_counts_toward_its_advertisers_credit(paged):
    paged.change(paged.a1, credit_limit=10 * MICROS)
    exchange = Exchange.objects.create(name="by events", billing="events")
    paged.add_budget(exchange, paged.a1, 100)
    ledger = store.client().hgetall(store.Keys(paged.tenant.uid).ledger)
    assert {name for name in ledger if name.startswith(b"o")} == {b"o%d" % each.pk for each in Budget.objects.all()}


def test_a_tenant_that_outgrows_one_part_keeps_its_ads(world, monkeypatch):
    monkeypatch.setattr(snapshot_parts, "MOST_WITHOUT_PAGES", 2)
    first = world.add_campaign(cpm=5)
    assert world.bid()["cid"] == str(first.pk)
    world.add_campaign(cpm=1)
    assert b"digests" in published(world)
    assert world.bid()["cid"] == str(first.pk)


def test_a_tenant_that_is_published_whole_again_keeps_its_ads(paged, monkeypatch):
    campaign = paged.add_campaign()
    assert paged.bid()["cid"] == str(campaign.pk)
    monkeypatch.setattr(snapshot_parts, "MOST_WITHOUT_PAGES", 200)
    paged.change(paged.a2, paused=True)
    assert set(published(paged)) == {b"version", b"rules", b"catalog", b"plan", b"rates"}
    assert paged.bid()["cid"] == str(campaign.pk)


def test_a_migration_keeps_a_tenant_whole_for_the_older_web_workers(world, monkeypatch):
    campaign = world.add_campaign()
    monkeypatch.setattr(snapshot_parts, "MOST_WITHOUT_PAGES", 0)
    publish_all()
    world.change(campaign, cpm=9 * MICROS)
    assert published(world)[b"version"].count(b".") == 3


def test_the_new_drain_puts_it_in_pages(world, monkeypatch):
    campaign = world.add_campaign()
    monkeypatch.setattr(snapshot_parts, "MOST_WITHOUT_PAGES", 0)
    publish_all()
    synchronize()
    assert b"digests" in published(world)
    assert world.bid()["cid"] == str(campaign.pk)
