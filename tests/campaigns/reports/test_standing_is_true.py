"""A campaign has just won. Then something stops it, and it must no longer be called delivering."""

from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.forms import model_to_dict
from django.test.utils import CaptureQueriesContext

from campaigns.models import Ad, AdBlock, AdUnit, App, Campaign
from campaigns.models.audit import acting_as
from campaigns.reports.standing import standing_of, with_standing
from tests.support.world import DAY, fire

NOON = datetime(2026, 1, 6, 12, tzinfo=UTC)


@pytest.fixture(autouse=True)
def edits_publish_at_once(monkeypatch):
    monkeypatch.setattr("campaigns.reports.standing._TIME_TO_PUBLISH", timedelta(0))


def standing(campaign):
    return standing_of(with_standing(Campaign.objects.all()).get(pk=campaign.pk))


def win(world, minute=0, events=("impression",), imp=None, **request):
    at = f"{NOON + timedelta(minutes=minute):%Y-%m-%dT%H:%M:%SZ}"
    bid = world.bid({"tagid": "top"} if imp is None else imp, at=at, **request)
    for event in events:
        fire(bid["ext"]["tracking"][event], at=at)
    world.drain()


def move_clock_to(world, time):
    world.post({"revenue": "0.01"}, at=f"2026-01-06T{time}:00Z")
    world.drain()


def edit(world, route, **changes):
    world.api("PATCH", route, changes)


def hold_auctions(world, count, **request):
    for _ in range(count):
        world.bid({"tagid": "top"}, **request)
    world.drain()


def add_rival(world, cpm="50", **fields):
    """As a person would, so that the audit log has it."""
    with acting_as("Ann"):
        return world.add_campaign("rival", cpm=cpm, **fields)


@pytest.fixture
def app(world):
    world.change(world.tenant, serve_unregistered_apps=False)
    app = world.add_app(share=50, categories=["IAB9-30"])
    app.unit = AdUnit.objects.create(app=app, name="Top", tag="top")
    return app


@pytest.fixture
def campaign(world, app):
    campaign = world.add_campaign(ad={"categories": ["IAB8-5"]})
    win(world)
    assert standing(campaign).code == "delivering"
    return campaign


@pytest.mark.parametrize(
    ("record", "changes", "label"),
    [
        ("app", {"floor": 1_500_000}, "Below every floor"),  # which is 3 before the publisher's share
        ("unit", {"floor": 1_500_000}, "Below every floor"),
        ("app", {"paused": True}, "No ad space takes it"),
        ("publisher", {"paused": True}, "No ad space takes it"),
        ("app", {"blocked_domains": ["example.com"]}, "No ad space takes it"),
        ("unit", {"blocked_categories": ["IAB8"]}, "No ad space takes it"),
        ("unit", {"sizes": ["300x250"]}, "No ad space takes it"),
        ("unit", {"formats": ["video"]}, "No ad space takes it"),
        ("campaign", {"targeting": {"app": {"include": ["com.other"]}}}, "No ad space takes it"),
        ("campaign", {"targeting": {"category": {"exclude": ["IAB9"]}}}, "No ad space takes it"),
        ("campaign", {"targeting": {"os": {"include": ["ios"], "exclude": ["ios"]}}}, "Targeting matches nothing"),
        ("campaign", {"targeting": {"weekday": {"include": ["sun"]}}}, "Outside its hours"),
        ("campaign", {"daily_impression_cap": 1}, "Daily cap reached"),
        ("budget", {"daily_cap": 3000}, "Daily cap reached"),
        ("budget", {"amount": 3000}, "Out of budget"),
        ("advertiser", {"credit_limit": 3000}, "Credit limit reached"),
    ],
)
def test_the_standing_agrees_with_an_auction_that_it_cannot_win(world, app, campaign, record, changes, label):
    records = {"app": app, "unit": app.unit, "publisher": world.p1, "advertiser": world.a1}
    records |= {"campaign": campaign, "budget": campaign.budget}
    world.change(records[record], **changes)
    move_clock_to(world, "13:10")
    assert standing(campaign).label == label
    assert isinstance(world.bid({"tagid": "top"}, at="2026-01-06T13:10:00Z"), str)


def test_a_price_that_equals_the_floor_still_delivers(world, app, campaign):
    world.change(app, floor=1_000_000)
    assert standing(campaign).code == "delivering"


def test_a_publishers_block_of_its_only_ad_stops_it(world, campaign):
    AdBlock.objects.create(publisher=world.p1, ad=str(campaign.ad.pk))
    assert standing(campaign).label == "No ad space takes it"


def test_an_app_that_it_has_never_won_in_does_not_keep_it_delivering(world, app, campaign):
    App.objects.create(name="Idle", bundle="com.idle")
    world.change(app, paused=True)
    assert "no longer take it" in standing(campaign).advice


@pytest.mark.parametrize("imp", [{"tagid": "unlisted"}, {}])
def test_it_may_deliver_outside_the_apps_ad_units(world, app, imp):
    campaign = world.add_campaign()
    world.change(app.unit, formats=["video"])
    win(world, imp=imp)
    assert standing(campaign).code == "delivering"


@pytest.mark.parametrize("price", [{"cpc": 1}, {"cpa": 20}])
def test_money_that_cannot_cover_a_price_for_results_is_spent(world, price):
    campaign = world.add_campaign(cpm=0, **price)
    win(world)
    world.change(campaign.budget, amount=1000)
    assert standing(campaign).code == "out_of_budget"
    assert world.bid() == "budget_spent"


def test_a_daily_cap_on_clicks_stops_it(world):
    campaign = world.add_campaign(daily_click_cap=1)
    win(world, events=("impression", "click"))
    assert standing(campaign).code == "daily_cap"


def test_earlier_wins_do_not_count_after_an_edit(world, campaign):
    edit(world, f"campaigns/{campaign.pk}", targeting={"country": {"include": ["AQ"]}})
    assert standing(campaign).code == "edited"


def test_a_win_after_an_edit_counts(world, campaign):
    edit(world, f"campaigns/{campaign.pk}", cpm="3")
    win(world, minute=6)
    assert standing(campaign).code == "delivering"


def test_a_new_name_is_no_edit_of_its_terms(world, campaign):
    edit(world, f"campaigns/{campaign.pk}", name="Renamed")
    assert standing(campaign).code == "delivering"


def test_it_delivers_again_once_its_budget_is_raised(world):
    campaign = world.add_campaign(units="0.002")
    win(world)
    assert world.bid() == "budget_spent"
    edit(world, f"budgets/{campaign.budget_id}", amount="10")
    win(world, minute=6)
    assert standing(campaign).code == "delivering"


def test_it_delivers_outside_the_tenants_hours_to_devices_in_other_zones(world):
    campaign = world.add_campaign(targeting={"hour": {"include": ["7"]}})
    win(world, device={"geo": {"utcoffset": -300}})
    assert standing(campaign).code == "delivering"


def test_a_sandbox_goes_by_the_time_of_its_calls(world):
    campaign = world.add_campaign(end_date=DAY)
    win(world, minute=600)
    assert standing(campaign).code == "delivering"


def test_a_sandboxs_wins_grow_old_as_its_calls_move_on(world):
    campaign = world.add_campaign()
    win(world)
    move_clock_to(world, "15:00")
    code, _, advice = standing(campaign)
    assert code == "no_traffic"
    assert "clock stands at 2026-01-06 15:00" in advice


def test_a_live_tenant_goes_by_the_real_clock(world):
    world.change(world.tenant, sandbox=False)
    assert standing(world.add_campaign(end_date=DAY)).code == "ended"


def test_a_list_shares_what_it_reads_beyond_its_own_query(world, campaign):
    for advertiser in (world.a1, world.a2):
        world.change(advertiser, credit_limit=10**9)
        world.add_campaign(advertiser=advertiser)
    with CaptureQueriesContext(connection) as queries:
        codes = [standing_of(each).code for each in with_standing(Campaign.objects.all())]
    assert codes == ["no_traffic", "no_traffic", "delivering"]
    assert len(queries) == 7  # the tenant, two for its clock, the list, the credit, the supply and the rivals


def test_a_goal_is_not_delivered_by_impressions_from_before_its_start(world):
    campaign = world.add_campaign()
    win(world)
    tomorrow = DAY + timedelta(days=1)
    world.change(campaign, impression_goal=1, start_date=tomorrow, end_date=tomorrow)
    assert standing(campaign).code == "scheduled"


def test_a_dearer_rival_for_all_its_traffic_stops_it_before_any_auction_is_lost(world, campaign):
    add_rival(world)
    assert standing(campaign).label == "Outbid"
    assert world.bid({"tagid": "top"})["price"] > 2


def test_a_rival_that_raises_its_price_stops_it(world):
    campaign = world.add_campaign()
    rival = add_rival(world, cpm="1")
    win(world)
    edit(world, f"campaigns/{rival.pk}", cpm="50")
    assert standing(campaign).label == "Outbid"


@pytest.mark.parametrize(
    "fields",
    [
        {"cpm": "2"},
        {"units": 0},
        {"status": "paused"},
        {"start_date": DAY + timedelta(days=1)},
        {"frequency_cap": 1},
        {"targeting": {"country": {"include": ["US"]}}},
        {"ad": {"width": 300, "height": 250}},
        {"ad": {"categories": ["IAB7"]}},
    ],
)
def test_a_rival_that_leaves_it_some_auctions_does_not_stop_it(world, app, campaign, fields):
    world.change(app.unit, blocked_categories=["IAB7"])
    AdUnit.objects.create(app=app, name="Bottom", tag="bottom")
    add_rival(world, **fields)
    assert standing(campaign).code == "delivering"


def test_it_delivers_again_once_its_rival_is_paused(world, campaign):
    rival = add_rival(world)
    world.change(rival, status="paused")
    assert standing(campaign).code == "delivering"


def test_a_win_against_a_dearer_rival_counts(world, campaign):
    add_rival(world)
    spaces = [{"id": name, "tagid": "top", "banner": {"w": 320, "h": 50}} for name in "ab"]
    request = {"id": "r", "imp": spaces, "app": {"bundle": "com.game"}}  # its second space avoids a repeat
    world.call("POST", f"/openrtb2/auction?at={NOON:%Y-%m-%dT%H:%M:%SZ}", request, "supply")
    world.drain()
    assert standing(campaign).code == "delivering"


def test_a_house_campaign_stands_by_once_a_paid_one_arrives(world):
    campaign = world.add_campaign(house=True)
    win(world)
    add_rival(world)
    assert standing(campaign).code == "standing_by"


US = {"device": {"geo": {"country": "USA"}}}


@pytest.fixture
def rival_in_the_us(world):
    return lambda: add_rival(world, targeting={"country": {"include": ["US"]}})


def test_one_that_always_won_is_outbid_after_three_losses(world, campaign, rival_in_the_us):
    hold_auctions(world, 10, **US)
    rival_in_the_us()
    hold_auctions(world, 2, **US)
    assert standing(campaign).code == "delivering"
    hold_auctions(world, 1, **US)
    assert standing(campaign).label == "Outbid since its last win"


@pytest.mark.parametrize("is_same_batch", [True, False])
def test_a_win_ends_a_losing_run(world, campaign, rival_in_the_us, is_same_batch):
    rival_in_the_us()
    for _ in range(10):
        world.bid({"tagid": "top"}, **US)
    if not is_same_batch:
        world.drain()
        assert standing(campaign).code == "outbid"
    hold_auctions(world, 1)
    assert standing(campaign).code == "delivering"


def test_one_that_wins_now_and_then_is_allowed_its_usual_gaps(world, campaign, rival_in_the_us):
    rival_in_the_us()
    hold_auctions(world, 25, **US)
    hold_auctions(world, 1)
    hold_auctions(world, 30, **US)
    assert standing(campaign).code == "delivering"


def test_losing_to_its_own_ad_is_no_loss(world, campaign):
    for name in "abc":
        Ad.objects.create(**{**model_to_dict(campaign.ad, exclude=["id"]), "campaign": campaign, "name": name})
    Ad.objects.update(review="approved")
    hold_auctions(world, 1)
    assert with_standing(Campaign.objects.all()).get().losses_since_win == 0
