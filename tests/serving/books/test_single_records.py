import random

import pytest
from django.core.exceptions import PermissionDenied

from campaigns.models import Event, Placement, RecordPack
from serving.books.retention import compact, prune
from serving.ledger import store
from serving.tasks import synchronize
from tests.support.packs import file_all
from tests.support.tracking import links
from tests.support.world import fire

pytestmark = pytest.mark.usefixtures("small_packs")


def place(world, count, **offer):
    """Gives each placement's reference."""
    answer = world.post(*[{"bid": "0.01", **offer}] * count).json()
    return [decision["placement"] for decision in answer["decisions"]]


def listed(world, query="", role="operator", log="placements"):
    page = world.api("GET", f"reports/{log}?limit=5&{query}", role=role)
    records = page["results"]
    while page["next"]:
        page = world.api("GET", page["next"].partition("/api/v1/")[2], role=role)
        records += page["results"]
    return records


@pytest.fixture
def packed(world):
    """Eight placements of a1, in a filed pack."""
    world.references = place(world, 8, ad="shoes", cost="0.002")
    world.drain()
    file_all(world.tenant)
    assert not Placement.objects.exists()
    return world


@pytest.mark.parametrize("seed", range(3))
def test_every_placement_is_listed_once_and_in_order_however_it_is_kept(world, seed):
    rng = random.Random(seed)
    rare = world.add_budget(world.x1, world.a2, 100)
    placed = []
    for _ in range(14):
        advertiser = rng.choice(["a1", "a1", "a2"])
        placed += [(each, advertiser) for each in place(world, rng.choice([1, 1, 2, 3, 9]), advertiser=advertiser)]
        world.drain()
        if rng.random() < 0.3:
            file_all(world.tenant)
    placed.reverse()
    assert [record["reference"] for record in listed(world)] == [reference for reference, _ in placed]
    of_rare = [reference for reference, advertiser in placed if advertiser == "a2"]
    assert [record["reference"] for record in listed(world, f"budget={rare.pk}")] == of_rare


def test_packing_changes_no_field_of_a_record(world):
    world.add_campaign(cpc="0.5")
    for _ in range(9):
        tracking = links(world)
        fire(tracking["impression"])
        fire(tracking["click"])
        world.drain()
    as_rows = [listed(world), listed(world, log="events"), listed(world, "kind=click", log="events")]
    file_all(world.tenant)
    assert (Placement.objects.count(), Event.objects.count()) == (1, 2)
    assert [listed(world), listed(world, log="events"), listed(world, "kind=click", log="events")] == as_rows


def test_a_packed_placement_is_found_by_its_reference(packed):
    [record] = listed(packed, f"reference={packed.references[3]}")
    assert (record["ad"], record["revenue"], record["expense"]) == ("shoes", "0.010000", "0.012000")


def test_a_packed_placement_is_found_by_its_id(packed):
    record = listed(packed)[3]
    assert packed.api("GET", f"reports/placements/{record['id']}") == record


def test_the_previous_page_of_packed_records_is_the_first_again(packed):
    first = packed.api("GET", "reports/placements?limit=3")
    second = packed.api("GET", first["next"].partition("/api/v1/")[2])
    assert packed.api("GET", second["previous"].partition("/api/v1/")[2])["results"] == first["results"]


def test_an_advertiser_sees_only_its_own_part_of_a_pack(world):
    theirs = world.add_budget(world.x1, world.a2, 100)
    own = place(world, 2)
    place(world, 2, advertiser="a2")
    world.drain()
    assert [record["reference"] for record in listed(world, role="advertiser")] == own[::-1]
    assert listed(world, f"budget={theirs.pk}", role="advertiser") == []
    assert (
        world.call("GET", f"/api/v1/reports/placements/{listed(world)[0]['id']}", role="advertiser").status_code == 404
    )


def test_another_tenant_finds_no_packed_record(packed, outsider):
    assert listed(outsider, f"reference={packed.references[0]}") == []
    assert outsider.call("GET", f"/api/v1/reports/placements/{listed(packed)[0]['id']}").status_code == 404


def test_the_console_finds_and_opens_a_packed_placement(packed):
    [record] = listed(packed, f"reference={packed.references[3]}")
    console = packed.console()
    page = console.get(f"/admin/campaigns/placement/?q={record['reference']}")
    assert [each.pk for each in page.context["cl"].result_list] == [record["id"]]
    assert record["reference"] in console.get(f"/admin/campaigns/placement/{record['id']}/change/").text


def test_a_pack_cannot_be_deleted(packed):
    with pytest.raises(PermissionDenied):
        RecordPack.objects.all().delete()


@pytest.mark.parametrize("events_in_a_batch", [1, 8], ids=["packed later", "packed by the drain"])
def test_a_packed_event_does_not_bill_again_after_redis_is_rebuilt(world, events_in_a_batch):
    world.add_campaign(cpc="1")
    clicks = [links(world)["click"] for _ in range(8)]
    for number, click in enumerate(clicks, 1):
        fire(click)
        if number % events_in_a_batch == 0:
            world.drain()
    file_all(world.tenant)
    assert not Event.objects.exists()
    store.client().flushall()
    synchronize()
    assert {fire(click).result for click in clicks} == {"duplicate"}


def test_a_packed_viewing_event_does_not_count_again_after_redis_is_rebuilt(world):
    world.add_campaign()
    viewed = [world.bid()["ext"]["viewable"] for _ in range(3)]
    for link in viewed:
        fire(link)
    world.drain()
    store.client().flushall()
    synchronize()
    assert {fire(link).result for link in viewed} == {"duplicate"}


def test_a_sandbox_that_jumps_ahead_still_counts_an_open_link_once(world):
    world.add_campaign(cpc="1")
    click = links(world)["click"]
    fire(click)
    world.post({"bid": 1}, at="2026-08-06T12:00:00Z")
    world.drain()
    prune(world.tenant)
    store.client().flushall()
    synchronize()
    assert fire(click).result == "duplicate"


def test_compacting_removes_no_record_however_old(world):
    place(world, 2)
    world.post({"bid": 1}, at="2026-08-06T12:00:00Z")
    world.drain()
    compact(world.tenant)
    assert len(listed(world)) == 3


def test_the_console_filters_them_by_budget(world):
    other = world.add_budget(world.x1, world.a2, 100)
    place(world, 2)
    (reference,) = place(world, 1, advertiser="a2")
    world.drain()
    page = world.console().get(f"/admin/campaigns/placement/?budget__id__exact={other.pk}")
    assert [record.reference for record in page.context["cl"].result_list] == [reference]


def test_the_console_refuses_a_filter_that_it_cannot_apply(world):
    assert world.console().get("/admin/campaigns/placement/?revenue=1").url.endswith("?e=1")
