"""What budgets release, by their campaigns' dates, weekdays and hours."""

import random
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import pytest
from msgspec import msgpack, to_builtins
from msgspec.structs import replace

from allocation.limits import horizon_limits
from campaigns.rules.pacing import Pacing
from campaigns.rules.schedules import window_of
from campaigns.rules.targeting import WEEKDAYS, parse_targeting
from campaigns.rules.tenant import AdvertiserRule, BudgetRule, ExchangeRule, Rules
from campaigns.units.horizons import listed_periods, local_day
from campaigns.units.instants import to_datetime

MONDAY = date(2026, 1, 5)
SPRING = date(2026, 3, 8)  # New York's clocks skip 2:00
AUTUMN = date(2026, 11, 1)  # and repeat 1:00
NEW_YORK = "America/New_York"
QUARTER_HOUR = 900_000_000


def window(start=None, end=None, **targeting):
    return window_of(start, end, parse_targeting(targeting))


def during(*hours):
    return window(hour={"include": list(hours)})


def budget_of(*windows, amount=2400, start=MONDAY, days=1, **fields):
    rule = BudgetRule(
        id=1,
        exchange_id=1,
        advertiser_id=1,
        amount=amount,
        start_date=start,
        end_date=start + timedelta(days=days - 1),
        daily_cap=None,
        pacing=Pacing.EVEN,
        percentages="",
        carry_over=True,
        paused=False,
        windows=windows,
    )
    return replace(rule, **fields)


def rules_of(budget, zone="UTC", minutes=60):
    return Rules(
        sandbox=True,
        time_zone=zone,
        period_minutes=minutes,
        policy="greedy",
        slots_from_minute=[(0, None)],
        listed_periods=[],
        exchanges=[ExchangeRule(1, "x", False, None)],
        advertisers=[AdvertiserRule(1, "a", False)],
        budgets=[budget],
        grants={},
    )


def limits_on(budget, day=None, spent=0, zone="UTC", minutes=60, traffic=(), clocks=()):
    horizon = local_day(day or budget.start_date, ZoneInfo(zone), minutes)
    return horizon_limits(rules_of(budget, zone, minutes), horizon, {1: spent}, traffic, clocks).limits


def releases(budget, **setting):
    """By period, of those that release anything."""
    return {period: amount for period, amount in enumerate(limits_on(budget, **setting).budgets[0].paced) if amount}


def days_of(budget):
    return [budget.start_date + timedelta(days=n) for n in range((budget.end_date - budget.start_date).days + 1)]


def daily_money(budget, **setting):
    """If each day spends all that it may."""
    amounts = []
    for day in days_of(budget):
        amounts.append(limits_on(budget, day, sum(amounts), **setting).budgets[0].total)
    return amounts


def test_excluded_hours_get_nothing():
    budget = budget_of(window(hour={"include": ["9-12"], "exclude": ["10"]}), carry_over=False)
    assert releases(budget) == {9: 800, 11: 800, 12: 800}


@pytest.mark.parametrize("carry_over", [True, False])
def test_excluded_weekdays_get_nothing(carry_over):
    budget = budget_of(window(weekday={"exclude": ["sat", "sun"]}), amount=70, days=7, carry_over=carry_over)
    assert daily_money(budget) == [14, 14, 14, 14, 14, 0, 0]


def test_a_campaigns_own_dates_get_all_the_money():
    inside = window(MONDAY + timedelta(days=1), MONDAY + timedelta(days=2))
    assert daily_money(budget_of(inside, days=4)) == [0, 1200, 1200, 0]


def test_an_hour_that_two_campaigns_share_counts_once():
    assert releases(budget_of(during("9-10"), during("10-11"), carry_over=False)) == {9: 800, 10: 800, 11: 800}


def test_days_are_weighed_by_their_hours():
    mondays = window(weekday={"include": ["mon"]})
    assert daily_money(budget_of(mondays, during("0-7"), days=2)) == [1800, 600]


def test_a_long_period_gets_the_hours_that_it_holds():
    assert releases(budget_of(during("4-6"), carry_over=False), minutes=360) == {0: 1600, 1: 800}


def test_a_repeated_hour_gets_two_shares():
    budget = budget_of(during("1-2"), start=AUTUMN, carry_over=False)
    assert releases(budget, zone=NEW_YORK) == {1: 800, 2: 800, 3: 800}


def test_no_money_is_kept_for_an_hour_that_the_clocks_skip():
    budget = budget_of(during("2"), start=SPRING - timedelta(days=1), days=2)
    assert daily_money(budget, zone=NEW_YORK) == [2400, 0]


def test_custom_percentages_keep_their_proportions_within_the_hours():
    budget = budget_of(during("0", "12"), pacing=Pacing.CUSTOM, percentages="10 30 40 20")
    assert releases(budget) == {0: 480, 12: 1920}


def test_custom_percentages_that_miss_the_hours_stay_as_they_are():
    budget = budget_of(during("20"), pacing=Pacing.CUSTOM, percentages="100 0 0 0")
    assert releases(budget) == dict.fromkeys(range(6), 400)


def test_a_day_that_tomorrow_can_make_up_for_is_exactly_even():
    assert releases(budget_of(window(), days=2)) == dict.fromkeys(range(24), 50)


@pytest.mark.parametrize("fields", [{}, {"end_date": None, "amount": 10**6, "daily_cap": 2400}])
def test_a_last_or_capped_day_runs_a_twentieth_ahead(fields):
    assert list(releases(budget_of(window(), **fields)).values()) == [125] * 4 + [120] + [100] * 17 + [80]


def test_a_busy_evening_holds_no_money_back():
    assert releases(budget_of(window(), days=2), traffic=(1, 9)) == dict.fromkeys(range(24), 50)


def test_hours_are_shared_between_devices_clocks():
    budget = budget_of(during("10"), carry_over=False)
    assert releases(budget, clocks=((-5, 5), (1, 15))) == {9: 1800, 15: 600}


def test_money_that_may_be_drawn_early_adds_nothing_to_the_targeted_hours():
    (money,) = limits_on(budget_of(during("20-21"), amount=4800, days=2)).budgets
    assert money.released[20:22] == (1200, 2400)


def test_a_budget_may_end_on_the_last_day_of_the_calendar():
    budget = budget_of(during("10"), amount=10**15, end_date=date.max)
    assert releases(budget) == {10: 10**15 // ((date.max - MONDAY).days + 1)}


def test_listed_periods_follow_no_hours():
    horizon = listed_periods([(0, 10), (10, 20)], ZoneInfo("UTC"))
    rules = replace(rules_of(budget_of(during("10"), start=horizon.day)), listed_periods=[(0, 10, 1), (10, 20, 1)])
    assert horizon_limits(rules, horizon, {}, ()).limits.budgets[0].paced == (1200, 1200)


def test_a_budget_that_an_earlier_release_published_has_no_windows():
    stored = to_builtins(budget_of(window()))
    del stored["windows"]
    assert msgpack.decode(msgpack.encode(stored), type=BudgetRule) == budget_of()


class RandomFlight:
    """A few days around a change of the clocks. Whenever a campaign can serve, it spends all that is released."""

    def __init__(self, seed, **fields):
        rng = random.Random(seed)
        self.zone = rng.choice([NEW_YORK, "America/Havana", "Asia/Kolkata"])
        start = rng.choice([SPRING, AUTUMN]) - timedelta(days=rng.randrange(8))
        self.campaigns = [self._campaign(rng, start) for _ in range(rng.randint(1, 3))]
        self.budget = budget_of(
            *(window_of(*campaign) for campaign in self.campaigns),
            amount=rng.randrange(1, 10 ** rng.randint(1, 15)),
            start=start,
            days=rng.randint(1, 9),
            **{"pacing": rng.choice([Pacing.EVEN, Pacing.TRAFFIC]), **fields},
        )
        traffic = rng.choice([(), [rng.randint(1, 50) for _ in range(96)]])
        self.setting = {"zone": self.zone, "minutes": rng.choice([30, 60, 180, 1440]), "traffic": traffic}

    @staticmethod
    def _campaign(rng, start):
        first, last = sorted(start + timedelta(days=rng.randint(-1, 9)) for _ in range(2))
        targeting = {
            name: {rng.choice(["include", "exclude"]): rng.sample(values, rng.randint(1, 5))}
            for name, values in (("hour", range(24)), ("weekday", WEEKDAYS))
            if rng.random() < 0.7
        }
        return rng.choice([None, first]), rng.choice([None, last]), parse_targeting(targeting)

    def _can_serve(self, at):
        local = to_datetime(at, ZoneInfo(self.zone))
        traits = {"hour": str(local.hour), "weekday": WEEKDAYS[local.weekday()]}
        return any(
            (first or date.min) <= local.date() <= (last or date.max)
            and all(
                traits[name] in sides.get("include", [traits[name]]) and traits[name] not in sides.get("exclude", ())
                for name, sides in targeting.items()
            )
            for first, last, targeting in self.campaigns
        )

    def spend_by_day(self):
        """Of the days on which it can serve."""
        spend = []
        for day in days_of(self.budget):
            limits = limits_on(self.budget, day, sum(spend), **self.setting)
            (money,) = limits.budgets
            assert min(money.paced) >= 0
            assert max(money.released) <= money.total
            servable = [
                number
                for number, period in enumerate(limits.periods)
                if any(map(self._can_serve, range(period.start, period.end, QUARTER_HOUR)))
            ]
            if servable:
                spend.append(sum(money.paced[: servable[-1] + 1]))
        return spend


def test_all_the_money_is_released_by_the_last_period_that_can_serve():
    for seed in range(150):
        flight = RandomFlight(seed)
        spend = flight.spend_by_day()
        assert not spend or sum(spend) == flight.budget.amount, seed


@pytest.mark.parametrize("carry_over", [True, False])
@pytest.mark.parametrize("pacing", [{}, {"pacing": Pacing.CUSTOM, "percentages": "0 30 50 20"}])
def test_no_more_is_released_than_the_amount_and_the_daily_cap(carry_over, pacing):
    for seed in range(25):
        flight = RandomFlight(seed, carry_over=carry_over, daily_cap=10**7, **pacing)
        spend = flight.spend_by_day()
        assert sum(spend) <= flight.budget.amount, seed
        assert max(spend, default=0) <= 10**7, seed


def test_hurried_money_is_kept_no_later_than_its_campaigns_last_hour():
    rules = rules_of(budget_of(during(10, 11), pacing=Pacing.ASAP))
    (budget,) = horizon_limits(rules, local_day(MONDAY, ZoneInfo("UTC"), 60), {}, ()).limits.budgets
    assert budget.last_period == 11
