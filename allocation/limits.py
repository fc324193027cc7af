"""Turns a tenant's rules into the engine's limits for one horizon."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from zoneinfo import ZoneInfo

from allocation.curves import HEAD_START, HEAD_START_WITH_CLICKS, Curves, Pace
from allocation.days import DayShare, allowance, scheduled_share
from allocation.engine.model import BudgetLimits, Limits, Period
from campaigns.rules.pacing import Pacing
from campaigns.rules.schedules import Clocks, Hours, Schedule
from campaigns.rules.tenant import BudgetRule, Rules
from campaigns.units.horizons import Horizon
from campaigns.units.money import MAX_MICROS

Account = tuple[int, int]  # the ids of an exchange and an advertiser
OF_CAMPAIGNS = 0  # in place of the exchange: the other id is then that of the budget which a campaign names


@dataclass(frozen=True)
class HorizonLimits:
    horizon: Horizon
    limits: Limits
    budgets: list[BudgetRule]  # in the order of limits.budgets
    position: dict[Account, int]


def horizon_limits(
    rules: Rules, horizon: Horizon, spent_before: Mapping[int, int], traffic: Sequence[int], clocks: Clocks = ()
) -> HorizonLimits:
    """`spent_before` is each budget's spend on other days. `traffic` and `clocks` are the plan's, or empty."""
    exchanges = {exchange.id: index for index, exchange in enumerate(rules.exchanges) if not exchange.paused}
    advertisers = {advertiser.id for advertiser in rules.advertisers if not advertiser.paused}
    budgets = [
        budget
        for budget in rules.budgets
        if budget.runs_on(horizon.day)
        and not budget.paused
        and budget.exchange_id in exchanges
        and budget.advertiser_id in advertisers
    ]
    pacer = Pacer(horizon, ZoneInfo(rules.time_zone), traffic, clocks)
    budget_limits = tuple(
        pacer.limits_of(budget, exchanges[budget.exchange_id], spent_before.get(budget.id, 0)) for budget in budgets
    )
    limits = limits_of_day(rules, horizon, budget_limits, tuple(budget.id for budget in budgets))
    position = {(budget.exchange_id, budget.advertiser_id): index for index, budget in enumerate(budgets)}
    position |= {(OF_CAMPAIGNS, budget.id): index for index, budget in enumerate(budgets)}
    return HorizonLimits(horizon, limits, budgets, position)


def limits_of_day(rules: Rules, horizon: Horizon, budgets: Sequence[BudgetLimits], budget_ids: Sequence[int]) -> Limits:
    return Limits(
        periods=tuple(Period(*span, slots) for span, slots in zip(horizon.spans, rules.slots_in(horizon), strict=True)),
        budgets=budgets,
        exposure=tuple(exchange.required_impressions for exchange in rules.exchanges),
        guarantees={
            index: exchange.guaranteed_impressions
            for index, exchange in enumerate(rules.exchanges)
            if exchange.guaranteed_impressions
        },
        budget_ids=budget_ids,
        exchange_ids=tuple(exchange.id for exchange in rules.exchanges),
    )


class Pacer:
    """Works out what each budget releases in one horizon."""

    def __init__(self, horizon: Horizon, zone: ZoneInfo, traffic: Sequence[int], clocks: Clocks) -> None:
        self.horizon = horizon
        self._zone = zone
        self._clocks = clocks
        self._curves = Curves(horizon, traffic)
        self._times: dict[Hashable, tuple[DayShare | None, Hours]] = {}

    def limits_of(self, budget: BudgetRule, exchange: int, spent_before: int) -> BudgetLimits:
        is_hurried = budget.pacing is Pacing.ASAP
        follows_clock = self.horizon.wall_minutes is not None
        if budget.windows and follows_clock and not is_hurried:
            return self._scheduled(budget, exchange, spent_before)
        amount = allowance(budget, self.horizon.day, spent_before)
        pace = Pace(budget.pacing, budget.percentages, budget.carry_over or is_hurried)
        return BudgetLimits(
            exchange=exchange,
            total=amount,
            paced=self._curves.split(amount, pace),
            carry_over=pace.carry_over,
            is_hurried=is_hurried,
            is_for_promises=budget.is_for_promises,
            spend_by=self._last_open_period(budget) if budget.windows and follows_clock else None,
        )

    def _last_open_period(self, budget: BudgetRule) -> int | None:
        """The last in which one of its campaigns can serve."""
        hours = Schedule(budget.windows, self._clocks).hours_on(self.horizon.day)
        return _last_with_money(self._curves.split(MAX_MICROS, Pace(Pacing.EVEN, "", carry_over=False, hours=hours)))

    def _time_today(self, budget: BudgetRule) -> tuple[DayShare | None, Hours]:
        """Many budgets have the same dates and hours."""
        flight = (budget.windows, budget.start_date, budget.end_date)
        if flight not in self._times:
            schedule = Schedule(budget.windows, self._clocks)
            day = self.horizon.day
            self._times[flight] = scheduled_share(budget, schedule, day, self._zone), schedule.hours_on(day)
        return self._times[flight]

    def _scheduled(self, budget: BudgetRule, exchange: int, spent_before: int) -> BudgetLimits:
        share, hours = self._time_today(budget)
        amount = allowance(budget, self.horizon.day, spent_before, share)
        is_last_day = share is not None and share.of_rest == 1
        pays_for_results = any(window.pays_for_results for window in budget.windows)
        head_start = HEAD_START_WITH_CLICKS if pays_for_results else HEAD_START
        pace = Pace(
            pacing=budget.pacing,
            percentages=budget.percentages,
            carry_over=budget.carry_over,
            hours=hours,
            head_start=head_start if is_last_day or amount == budget.daily_cap else Fraction(0),
        )
        paced = self._curves.split(amount, pace)
        return BudgetLimits(
            exchange=exchange,
            total=amount,
            paced=paced,
            carry_over=budget.carry_over,
            spend_by=_last_with_money(paced),
            early=self._curves.early(paced, pace),
        )


def _last_with_money(paced: Sequence[int]) -> int | None:
    return next((period for period in reversed(range(len(paced))) if paced[period]), None)
