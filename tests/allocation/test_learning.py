from decimal import Decimal

import pytest

from allocation.engine.model import HOUR
from allocation.engine.rates import Facts, ad_owners
from allocation.engine.response.delays import PRIOR_RATE, stage_of
from allocation.engine.response.features import context_of
from allocation.learning.factors import Factors
from allocation.learning.lessons import Case, Count, Maturing, leave_lessons, take_lessons
from allocation.learning.rounds import learn_rates
from allocation.learning.stored import decode_rates, stored_rates
from allocation.models import Lesson
from campaigns.models import App, Seat
from campaigns.units.instants import parse_instant
from tests.support.bidders import PATIENT
from tests.support.rates import set_rates
from tests.support.world import NOON, fire


def show_one_in_five(world, auctions=100):
    for number in range(auctions):
        bid = world.bid(**PATIENT)
        if number % 5 == 0:
            fire(bid["burl"])


def learn(world):
    world.report()
    learn_rates(parse_instant(NOON))
    return decode_rates(stored_rates())


@pytest.mark.parametrize("is_registered", [True, False])
@pytest.mark.parametrize("has_seat", [True, False])
def test_the_show_rate_of_live_bids_is_learned(world, bidders, is_registered, has_seat):
    app_id = App.objects.create(name="Game", bundle="com.game").pk if is_registered else 0
    exchange = bidders.bidding("live", "2.5")
    if has_seat:
        Seat.objects.create(exchange=exchange, code="s", advertiser=world.a2)
        world.add_budget(exchange, world.a2, 100)
    show_one_in_five(world)
    assert learn(world).shown(exchange.pk, app_id) == pytest.approx(0.2, abs=0.08)


def test_a_lower_bid_from_a_new_exchange_does_not_beat_a_campaign_whose_show_rate_is_known(world, bidders):
    world.add_campaign(cpm="5")
    show_one_in_five(world)
    learn(world)
    bidders.bidding("live", "2.5")
    assert world.bid(**PATIENT)["price"] == 5


def test_offers_that_are_billed_at_placement_teach_nothing(world):
    world.post(*[{"bid": "0.1"}] * 50)
    assert learn(world).shown_by_exchange == {}


def show_and_click(world, auctions, clicked_every, **request):
    bids = [world.bid(**request) for _ in range(auctions)]
    for number, bid in enumerate(bids):
        fire(bid["burl"])
        if number % clicked_every == 0:
            fire(bid["ext"]["tracking"]["click"])


@pytest.mark.parametrize(
    ("often", "seldom"),
    [
        ({"app": {"bundle": "com.often"}}, {"app": {"bundle": "com.seldom"}}),
        ({"imp": {"tagid": "top"}}, {"imp": {"tagid": "bottom"}}),
        ({"imp": {"banner": {"w": 320, "h": 50, "pos": 1}}}, {"imp": {"banner": {"w": 320, "h": 50, "pos": 3}}}),
        ({"device": {"os": "iOS"}}, {"device": {"os": "Android"}}),
    ],
)
def test_the_price_of_a_click_campaign_follows_where_it_is_clicked(world, often, seldom):
    world.add_campaign(cpm=0, cpc="0.01")
    show_and_click(world, 20, clicked_every=2, **often)
    show_and_click(world, 20, clicked_every=100, **seldom)
    learn(world)
    assert world.bid(**often)["price"] > world.bid(**seldom)["price"] * Decimal("1.3")


def test_nothing_of_a_person_changes_what_the_model_is_told(world):
    world.add_campaign()
    for person in "ab":
        device = {"ifa": person * 8, "model": person, "geo": {"city": person, "zip": person}}
        fire(world.bid(device=device, user={"id": person, "yob": ord(person)})["burl"])
    world.drain()
    (lesson,) = take_lessons(parse_instant(NOON), 2**20)
    assert [count.trials for count in lesson.clicks] == [2]


def test_each_event_is_learned_from_once(world):
    world.add_campaign()
    show_and_click(world, 4, clicked_every=2)
    first = learn(world)
    assert not Lesson.objects.exists()
    assert learn(world) == first


def test_a_round_that_fails_loses_no_lesson(world, monkeypatch):
    world.add_campaign()
    show_and_click(world, 2, clicked_every=2)
    monkeypatch.setattr("allocation.learning.rounds.store_knowledge", None)
    with pytest.raises(TypeError):
        learn(world)
    assert Lesson.objects.count() == 1


def test_predicted_stands_beside_actual(world):
    world.add_campaign()
    show_and_click(world, 10, clicked_every=5)
    learn(world)
    day = {"label": "2026-01-06", "trials": 10, "predicted": 0.1, "actual": 2, "held_back": 0}
    assert world.api("GET", "reports/predictions")["clicks"]["by_day"] == [day]
    assert "Clicks, by predicted rate" in world.console().get("/admin/predictions/").text


def test_a_conversion_is_learned_from_its_link(world):
    world.add_campaign(cpm=0, cpa="0.1")
    tracking = world.bid()["ext"]["tracking"]
    for kind in ("impression", "click", "conversion"):
        fire(tracking[kind])
    world.drain()
    learn_rates(parse_instant(NOON) + HOUR)
    assert world.api("GET", "reports/predictions")["conversions"]["by_day"][0]["actual"] == 1


def conversion_rates(delays_by_campaign, hours):
    """Each campaign gets 200 clicks an hour, of which 20 convert after its delay."""
    context = context_of(Facts())
    for hour in range(hours):
        now = parse_instant(NOON) + hour * HOUR
        for campaign, delay in delays_by_campaign.items():
            case = Case(campaign, campaign, context)
            clicks = Maturing(now, 0, [Count(case, 200, 0)])
            leave_lessons([clicks, Maturing(now, stage_of(delay), [Count(case, 0, 20)])])
        learn_rates(now)
    rates = decode_rates(stored_rates())
    return [rates.conversions_of_click(ad_owners(campaign, campaign), context) for campaign in delays_by_campaign]


def test_conversions_that_are_still_to_come_are_no_failures(world):
    (rate,) = conversion_rates({1: 10 * HOUR}, hours=8)
    assert rate > 0.35 * PRIOR_RATE


def test_a_slow_campaign_and_a_quick_one_each_come_to_their_true_rate(world):
    assert conversion_rates({1: 10 * HOUR, 2: 1}, hours=72) == pytest.approx([0.1, 0.1], rel=0.3)


def test_a_campaign_converts_better_where_it_has_done_so(world):
    good, poor = (Case(1, 1, context_of(Facts(app=name))) for name in ("good", "poor"))
    for hour in range(10):
        now = parse_instant(NOON) + hour * HOUR
        leave_lessons([Maturing(now, 0, [Count(good, 200, 30), Count(poor, 200, 10)])])
        learn_rates(now + HOUR)
    rates = decode_rates(stored_rates())
    in_good, in_poor = (rates.conversions_of_click(ad_owners(1, 1), case.context) for case in (good, poor))
    assert in_good / in_poor == pytest.approx(3, rel=0.15)


def test_conversions_with_no_clicks_never_make_more_than_one_for_each_click(world):
    context = context_of(Facts())
    for hour in range(10):
        now = parse_instant(NOON) + hour * HOUR
        leave_lessons([Maturing(now, 0, [Count(Case(1, 1, context), 0, 50)])])
        learn_rates(now + HOUR)
    assert decode_rates(stored_rates()).conversions_of_click(ad_owners(1, 1), context) == 1


def test_the_first_releases_rates_are_served_and_then_learned_from(world):
    campaign = world.add_campaign(cpm=0, cpc="1")
    app = App.objects.create(name="Game", bundle="com.game")
    set_rates(Factors(click=0.001, click_by_ad={campaign.ad.pk: 2}, click_by_app={app.pk: 3}))
    assert float(world.bid()["price"]) == pytest.approx(6, rel=0.01)
    for _ in range(2):
        fire(world.bid()["burl"])
        learn(world)
    assert float(world.bid()["price"]) == pytest.approx(6, rel=0.3)
