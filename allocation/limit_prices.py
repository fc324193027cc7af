"""Which limits bind now, and what one more unit of each is worth by a plan's tables. Use the tenant's scope."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Sum

from allocation.engine.adaptive.tables import Kind, Valuation
from allocation.models import Plan
from allocation.plans import active_content, decode_plan
from allocation.runs import tenant_clock
from allocation.today import stored_ledger, stored_limits
from campaigns.models import Budget, Tenant
from campaigns.models.as_rules import read_rules
from campaigns.models.rollups import DeliveryByAd
from campaigns.units.instants import to_datetime
from campaigns.units.money import MAX_MICROS, MICROS

MOST_BUDGETS = 100
_BINDS_ABOVE = 0.01  # of revenue, for each unit of money


class LimitPrice(NamedTuple):
    kind: Kind
    name: str
    left: int  # in this period, or today for an exchange. Micros for money
    worth: list[int]  # by each plan: micros for one more slot, impression or unit of currency

    @property
    def binds(self) -> bool:
        if self.kind is Kind.GUARANTEE:
            return self.left > 0
        return self.left <= 0 or self.worth[0] > (_BINDS_ABOVE * MICROS if self.kind is Kind.MONEY else 0)


class _Prices:
    def __init__(self, valuation: Valuation, start: int, time: int) -> None:
        sheets = [sheet for sheet in valuation.periods if sheet.start == start]
        if valuation.horizon:
            sheets.append(valuation.horizon)
        self._tables = {resource: (sheet, table) for sheet in sheets for resource, table in sheet.tables().items()}
        self._time = time
        self._bonus = valuation.guarantee_bonus

    def worth(self, kind: Kind, owner: int, left: int) -> int:
        if (kind, owner) not in self._tables:
            return 0
        sheet, table = self._tables[kind, owner]
        when = sheet.row_at(self._time)
        if kind is Kind.MONEY:
            step = max(table.top / 10, 1)  # wide enough to buy something
            return round(MICROS * table.cost(min(max(left, 0) + step, table.top), step, *when) / step)
        if kind is Kind.GUARANTEE:  # promising one more costs revenue
            return -round(max(self._bonus - table.cost(left + 1, 1, *when), 0)) if left else 0
        return round(table.cost(max(left, 0) + 1, 1, *when))


def _budgets_to_list(today: date) -> list[int]:
    """Those that have spent most today, and then the newest. Working out the pacing of thousands takes seconds."""
    spending = DeliveryByAd.objects.filter(days=1, day=today).values("budget").annotate(total=Sum("spend"))
    busiest = spending.order_by("-total").values_list("budget", flat=True)[:MOST_BUDGETS]
    newest = Budget.objects.exclude(end_date__lt=today - timedelta(days=1)).order_by("-pk").values_list("pk", flat=True)
    return list(dict.fromkeys([*busiest, *newest[:MOST_BUDGETS]]))[:MOST_BUDGETS]


def limit_prices(tenant: Tenant, plans: Sequence[Plan] = ()) -> list[LimitPrice]:
    """By the active plan, unless others are given. The dearest budgets come first."""
    contents = [decode_plan(plan.content) for plan in plans] or [decode_plan(active_content())]
    now = tenant_clock(tenant)
    rules = read_rules(tenant, _budgets_to_list(to_datetime(now, tenant.zone).date()))
    today = stored_limits(rules, now, contents[0].traffic_shape, contents[0].clocks)
    limits = today.limits
    ledger = stored_ledger(today)
    period = limits.period_at(now) or 0
    by_plan = [
        _Prices(c.plan.valuation, limits.periods[period].start - limits.start, now - limits.start) for c in contents
    ]

    def price(kind: Kind, owner: int, name: str, left: float) -> LimitPrice:
        return LimitPrice(kind, name, max(int(left), 0), [prices.worth(kind, owner, int(left)) for prices in by_plan])

    found = (
        [] if limits.periods[period].slots is None else [price(Kind.SLOTS, 0, "This period", ledger.slots_left(period))]
    )
    for index, exchange in enumerate(rules.exchanges):
        if exchange.required_impressions is not None:
            found.append(price(Kind.EXPOSURE, exchange.id, exchange.name, ledger.exposure_left(index)))
        if exchange.guaranteed_impressions:
            found.append(price(Kind.GUARANTEE, exchange.id, exchange.name, ledger.still_owed(index)))
    money = {
        rule.id: price(Kind.MONEY, rule.id, "", ledger.money_left(n, period))
        for n, rule in enumerate(today.budgets)
        if 0 < rule.amount < MAX_MICROS
    }
    dearest = sorted(money, key=lambda pk: (-money[pk].worth[0], money[pk].left))
    names = Budget.objects.select_related("exchange", "advertiser").in_bulk(dearest)
    return found + [money[pk]._replace(name=str(names[pk])) for pk in dearest]
