"""What the planner, the forecast and the report say of promises, after a day of traffic."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.core import mail

from allocation.plans import active_content, decode_plan
from campaigns.models import Alert, User
from tests.support.promises import add_goal, add_line, plan, send
from tests.support.world import DAY

TOMORROW = DAY + timedelta(days=1)
NEXT_TWO_DAYS = {"start_date": TOMORROW, "end_date": TOMORROW + timedelta(days=1)}
IN_BRAZIL = {"country": {"include": ["BR"]}}


@pytest.fixture(autouse=True)
def yesterday(world):
    """100 requests a day: half are worth 10 per thousand, and half 1."""
    add_line(world, "dear", "USA", cpm="10")
    add_line(world, "cheap", "BRA", cpm="1")
    send(world, 100, countries=("USA", "BRA"))
    world.drain()


def forecast(world, role="operator", **proposal):
    dates = {name: str(day) for name, day in NEXT_TWO_DAYS.items()}
    return world.call("POST", "/api/v1/forecasts", {"cpm": "0.5", **dates, **proposal}, role)


def availability(world, **proposal):
    return forecast(world, **proposal).json()["promise"]


@pytest.mark.parametrize(("goal", "price"), [(60, 1000), (160, 10_000)])
def test_a_promise_is_priced_at_the_dearest_request_that_it_needs(world, goal, price):
    campaign = add_goal(world, goal, **NEXT_TWO_DAYS)
    plan(world, 24)
    assert decode_plan(active_content()).promise_prices == {campaign.pk: price}


def test_a_promise_that_can_be_kept_raises_no_alert(world):
    add_goal(world, 160, **NEXT_TWO_DAYS)
    assert plan(world, 23.9).promises[0]["expected"] == 1
    assert not Alert.objects.exists()


def test_a_shortfall_is_foreseen_and_shared(world):
    add_goal(world, 300, "large", **NEXT_TWO_DAYS)
    add_goal(world, 100, "small", **NEXT_TWO_DAYS)
    assert [each["expected"] for each in plan(world, 23.9).promises] == pytest.approx([0.5, 0.5], abs=0.03)


def test_operators_hear_once_of_a_shortfall_before_it_starts(world):
    world.console()
    User.objects.update(email="ops@example.com")
    add_goal(world, 400, **NEXT_TWO_DAYS)
    plan(world, 23.8)
    plan(world, 23.9)
    (email,) = mail.outbox
    assert "goal will get 51% of its goal of 400 impressions" in email.body


def test_operators_hear_of_a_budget_that_cannot_pay_for_its_goal(world):
    campaign = add_goal(world, 100, **NEXT_TWO_DAYS)
    world.change(campaign.budget, amount=25 * 500)
    assert "will get 25% of its goal" in plan(world, 23.9).summary


def test_operators_hear_of_a_goal_that_is_behind(world):
    add_goal(world, 40, days=4)
    assert "has had 0 impressions, and 10 of its 40 are due by now" in plan(world, 24).summary


def test_a_goal_that_fits_is_available(world):
    found = availability(world, impression_goal=60)
    assert found["is_available"]
    assert found["available"] == pytest.approx(200, abs=3)


def test_the_forecast_says_what_a_goal_displaces(world):
    found = availability(world, impression_goal=60)
    assert (found["displaced_impressions"], Decimal(found["displaced_revenue"])) == (60, Decimal("0.06"))


def test_a_promise_that_can_move_aside_takes_nothing_from_a_narrow_one(world):
    add_goal(world, 80, **NEXT_TWO_DAYS)
    assert availability(world, impression_goal=90, targeting=IN_BRAZIL)["is_available"]


def test_the_forecast_names_the_promises_that_would_lose(world):
    sold = add_goal(world, 80, country="BRA", **NEXT_TWO_DAYS)
    add_goal(world, 80, "elsewhere", country="USA", **NEXT_TWO_DAYS)
    found = availability(world, impression_goal=80, targeting=IN_BRAZIL)
    assert (found["is_available"], found["available"]) == (False, pytest.approx(21, abs=2))
    (competitor,) = found["competitors"]
    assert competitor == {"campaign": sold.pk, "name": "goal", "overlap": 1, "loses": pytest.approx(30, abs=2)}


def test_a_promise_on_other_days_is_no_competitor(world):
    add_goal(world, 200, start_date=DAY + timedelta(days=9), end_date=DAY + timedelta(days=10))
    assert availability(world, impression_goal=190)["competitors"] == []


def test_an_edited_promise_does_not_compete_with_itself(world):
    campaign = add_goal(world, 150, **NEXT_TWO_DAYS)
    assert availability(world, impression_goal=160, campaign=campaign.pk)["is_available"]


def test_shares_of_voice_are_available_up_to_the_whole(world):
    add_line(world, "sponsor", share_of_voice=Decimal(60))
    assert [availability(world, share_of_voice=percent)["is_available"] for percent in (40, 41)] == [True, False]


def test_a_goal_is_forecast_within_its_hours(world):
    found = availability(world, impression_goal=60, targeting={"hour": {"include": ["0-5"]}})
    assert found["available"] == pytest.approx(50, abs=3)


@pytest.mark.parametrize(
    ("proposal", "field"),
    [
        ({"end_date": None}, "end_date"),
        ({"end_date": "2020-01-01"}, "end_date"),
        ({"share_of_voice": 5}, "share_of_voice"),
    ],
)
def test_a_bad_promise_is_not_forecast(world, proposal, field):
    assert forecast(world, impression_goal=5, **proposal).json()["error"]["field"] == field


def test_an_advertiser_is_not_told_of_others_promises(world):
    assert forecast(world, "advertiser", impression_goal=5).status_code == 403


def test_the_form_forecasts_a_promise(world):
    add_goal(world, 150, "Spring", **NEXT_TWO_DAYS)
    form = {"cpm": "1", "impression_goal": "100", **NEXT_TWO_DAYS}
    text = world.console().post("/admin/campaign-forecast/", form).text
    assert "100 impressions is not available" in text
    assert "It competes with Spring" in text


def test_the_report_says_what_a_promise_has_cost(world):
    add_goal(world, 10, country="USA", start_date=TOMORROW, end_date=TOMORROW)
    send(world, 48, 24, 48)
    world.drain()
    (row,) = world.api("GET", "reports/promises")["rows"]
    assert (row["impressions"], Decimal(row["revenue"]), Decimal(row["displaced"])) == (
        10,
        Decimal("0.005"),
        Decimal("0.1"),
    )


def test_the_page_shows_the_share_that_was_reached(world):
    add_line(world, "<sponsor>", share_of_voice=Decimal(25), cpm="0.1")
    send(world, 40, 24, 48)
    world.drain()
    page = world.console().get("/admin/promises/").text
    assert all(text in page for text in ("&lt;sponsor&gt;", "25% of requests", "25.0%"))


def test_the_forecast_sees_a_short_takeover_in_a_long_flight(world):
    takeover = {"start_date": DAY + timedelta(days=2), "end_date": DAY + timedelta(days=3)}
    add_line(world, "takeover", share_of_voice=Decimal(100), **takeover)
    found = availability(world, impression_goal=31, end_date=str(DAY + timedelta(days=31)))
    assert (found["is_available"], found["available"]) == (True, pytest.approx(29 * 101, abs=2))
    assert [each["name"] for each in found["competitors"]] == ["takeover"]


def test_the_forecast_counts_a_long_flights_weekdays(world):
    mondays = {"weekday": {"include": ["mon"]}}
    found = availability(world, impression_goal=9, end_date=str(DAY + timedelta(days=31)), targeting=mondays)
    assert found["matching"] == pytest.approx(4 * 101, abs=2)


@pytest.mark.parametrize("promise", [{"impression_goal": 100}, {"share_of_voice": 50}])
def test_a_promise_that_its_budget_cannot_pay_for_is_not_available(world, promise):
    found = availability(world, budget="0.01", **promise)
    assert (found["is_available"], found["expected"]) == (False, 20)


def test_a_paused_promise_keeps_its_supply(world):
    add_goal(world, 150, status="paused", **NEXT_TWO_DAYS)
    assert not availability(world, impression_goal=100)["is_available"]


def test_operators_hear_of_a_promise_that_is_about_to_start_with_no_ad(world):
    world.change(add_goal(world, 10, **NEXT_TWO_DAYS).ad, paused=True)
    assert "goal is promised from 2026-01-07, and has no approved ad." in plan(world, 23.9).summary


def test_operators_hear_of_a_share_that_is_not_being_won(world):
    add_line(world, "sponsor", share_of_voice=Decimal(50), frequency_cap=1)
    for _ in range(20):
        world.bid(at="2026-01-07T12:00:00Z", device={"ifa": "6d92078a-8246-4ba4-ae5b-76104861e7dc"})
    assert "sponsor has won 5.0% of its requests today" in plan(world, 37).summary
