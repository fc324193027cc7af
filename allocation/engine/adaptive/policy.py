"""The serving side: lookups and arithmetic."""

from collections.abc import Sequence

from allocation.engine.adaptive.tables import Kind, Sheet, Table, Valuation
from allocation.engine.ledger import Ledger
from allocation.engine.model import Candidate
from allocation.engine.reasons import Reason

# Costs are shaded by more than the tables' rounding, so that an offer worth exactly what it uses is placed.
_SHADE = 0.9999
_SPARE = 0.05  # a slot and impression that are worth under this part of the revenue have no rival to wait for
_NO_SHEET = Sheet(0, 0, (0, 1), (), b"", b"")
_Tables = dict[tuple[Kind, int], Table]


class Adaptive:
    """The offer whose revenue most exceeds the value of the money, slot and impression that it uses.

    Whatever has no table is free, so with no plan this is greedy. The value of hurried money only makes an offer give
    way to a rival, in this request or for a scarce slot or impression: it never wastes a space.
    """

    refusal = Reason.BELOW_VALUE

    def __init__(self, valuation: Valuation) -> None:
        self._periods = {(sheet.start, sheet.end): sheet for sheet in valuation.periods}
        self._opened: dict[tuple[int, int], tuple[Sheet, _Tables]] = {}
        self._horizon = valuation.horizon or _NO_SHEET
        self._horizon_tables = self._horizon.tables()
        self._prices_impressions = any(kind is not Kind.MONEY for kind, _ in self._horizon_tables)
        self._bonus = valuation.guarantee_bonus
        self.reads_ledger = bool(self._horizon_tables) or any(sheet.resources for sheet in valuation.periods)

    def _open(self, span: tuple[int, int]) -> tuple[Sheet, _Tables]:
        """One period at a time: a whole day's tables would hold up the call that first meets a new plan."""
        sheet = self._periods.get(span, _NO_SHEET)
        return self._opened.setdefault(span, (sheet, sheet.tables()))

    def rank(self, candidates: Sequence[Candidate], ledger: Ledger, period: int, at: int) -> list[int]:
        scores = self.scores(candidates, ledger, period, at)
        if len(scores) == 1:
            return [0] if scores[0] >= 0 else []
        return sorted([n for n, score in enumerate(scores) if score >= 0], key=scores.__getitem__, reverse=True)

    def scores(self, candidates: Sequence[Candidate], ledger: Ledger, period: int, at: int) -> list[float]:
        """One that does not fit is not charged, so that the ledger gets to name the limit."""
        limits = ledger.limits
        origin = limits.start
        (start, end, _) = limits.periods[period]
        sheet, tables = self._opened.get(span := (start - origin, end - origin)) or self._open(span)
        if not (tables or self._horizon_tables):
            return [float(candidate.revenue) for candidate in candidates]
        row, toward_next = sheet.row_at(at - origin)
        slot_cost = 0.0
        if (table := tables.get((Kind.SLOTS, 0))) and (slots := ledger.slots_left(period)) >= 1:
            slot_cost = table.cost(slots, 1, row, toward_next)
        scores = []
        for budget, revenue, expense, _ in candidates:
            cost = slot_cost
            is_hurried = limits.budgets[budget].is_hurried
            if expense and not is_hurried and (table := tables.get((Kind.MONEY, limits.budget_id(budget)))):
                if (money := ledger.money_left(budget, period)) < expense:
                    scores.append(float(revenue))
                    continue
                cost += table.cost(money, expense, row, toward_next)
            if self._prices_impressions:
                cost += self.impression_cost(ledger, limits.budgets[budget].exchange, at - origin)
            score = revenue - _SHADE * cost
            if is_hurried and (money_cost := self.hurried_cost(ledger, budget, expense, at - origin)):
                score -= _SHADE * money_cost
                if cost <= _SPARE * revenue:
                    score = _kept_positive(score)
            scores.append(score)
        return scores

    def hurried_cost(self, ledger: Ledger, budget: int, expense: float, time: int) -> float:
        """What this much of a hurried budget's money would earn later today."""
        table = self._horizon_tables.get((Kind.MONEY, ledger.limits.budget_id(budget)))
        if table is None:
            return 0.0
        money = ledger.limits.budgets[budget].total - ledger.spent[budget]
        return table.cost(money, expense, *self._horizon.row_at(time)) if 0 < expense <= money else 0.0

    def impression_cost(self, ledger: Ledger, exchange: int, time: int) -> float:
        cost = 0.0
        exchange_id = ledger.limits.exchange_id(exchange)
        when = self._horizon.row_at(time)
        if (table := self._horizon_tables.get((Kind.EXPOSURE, exchange_id))) and (
            left := ledger.exposure_left(exchange)
        ) >= 1:
            cost += table.cost(left, 1, *when)
        if (table := self._horizon_tables.get((Kind.GUARANTEE, exchange_id))) and (owed := ledger.still_owed(exchange)):
            # An owed impression is worth the bonus, less what it could still earn from a later offer.
            cost -= max(self._bonus - table.cost(owed, 1, *when), 0.0)
        return cost


def _kept_positive(score: float) -> float:
    """Scores under one micro are squeezed between zero and one, in the same order."""
    return score if score >= 1 else 1 / (2 - score)
