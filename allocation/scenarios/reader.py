"""Reads and checks a scenario folder."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import inf
from pathlib import Path

from allocation.engine.model import DAY, Limits, Period
from allocation.engine.pricing import TERM_PARSERS, Price, Terms, price
from allocation.scenarios.errors import ScenarioError
from allocation.scenarios.files import read_table
from allocation.scenarios.scenario import OfferRow, Scenario, ScenarioBudget
from campaigns.reading.dates import Dates
from campaigns.reading.notation import Numbers
from campaigns.reading.numbers import read_percentage
from campaigns.reading.sheets import FileError
from campaigns.reading.tables import Table
from campaigns.rules.pacing import PERCENT_ROUNDING
from campaigns.units.instants import format_instant
from campaigns.units.money import NumberError, parse_amount, to_micros
from campaigns.units.names import parse_label, parse_name

OFFER_COLUMNS = ("at", "request", "exchange", "advertiser", "ad", *Terms._fields)
COLUMNS = {
    "periods.csv": ("start", "end", "slots"),
    "budgets.csv": ("exchange", "advertiser", "budget"),
    "pacing.csv": ("exchange", "advertiser", "start", "percent"),
    "exchanges.csv": ("exchange", "required_impressions"),
    "offers.csv": OFFER_COLUMNS,
    "history.csv": OFFER_COLUMNS,
}
REQUIRED_FILES = ("periods.csv", "budgets.csv", "offers.csv")
TIME_COLUMNS = ("start", "end", "at")
MAX_PERIODS = 2000
MAX_HORIZON_DAYS = 366
_MOST_ROWS = {"periods.csv": MAX_PERIODS}


def read_scenario(folder: Path) -> Scenario:
    if not folder.is_dir():
        raise ScenarioError(f"{folder}: not a folder. A scenario is a folder that holds {', '.join(REQUIRED_FILES)}")
    try:
        return _read_folder(folder)
    except FileError as problem:
        raise ScenarioError(str(problem)) from None


def _read_folder(folder: Path) -> Scenario:
    present = {path.name.casefold(): path for path in sorted(folder.iterdir())}
    tables = {
        name: read_table(present.get(name, folder / name), columns, _MOST_ROWS.get(name, inf))
        for name, columns in COLUMNS.items()
        if name in present or name in REQUIRED_FILES
    }
    # One file's 13/01/2026 shows how to read another's 01/02/2026.
    dates = Dates(text for table in tables.values() for name in TIME_COLUMNS for text in table.cells.get(name, ()))
    periods = _periods(tables["periods.csv"], dates)
    horizon = Limits(periods, (), ())
    budgets = _budgets(tables["budgets.csv"], len(periods))
    if "pacing.csv" in tables:
        budgets = _paced(budgets, tables["pacing.csv"], periods, dates)
    scenario = Scenario(
        name=folder.resolve().name,
        periods=periods,
        budgets=tuple(budgets),
        required_impressions=_exposure(tables["exchanges.csv"]) if "exchanges.csv" in tables else {},
        offer_rows=_offers(tables["offers.csv"], horizon, dates),
        history_rows=_history(tables["history.csv"], horizon, dates) if "history.csv" in tables else (),
    )
    notes = [note for table in tables.values() for note in table.notes]
    return replace(scenario, notes=notes + _mismatches(scenario))


def _refuse_repeats(table: Table, keys: Sequence[Hashable], column: str) -> None:
    first_row: dict[Hashable, int] = {}
    for row, key in enumerate(keys):
        if (first := first_row.setdefault(key, row)) != row:
            raise table.error(row, column, f"repeats row {table.lines[first]}")


def _accounts(table: Table) -> list[tuple[str, str]]:
    return list(zip(table.column("exchange", parse_name), table.column("advertiser", parse_name), strict=True))


def _periods(table: Table, dates: Dates) -> tuple[Period, ...]:
    if not len(table):
        raise ScenarioError(f"{table.sheet.source}: needs 1 to {MAX_PERIODS:,} periods, but has 0")
    slots = Numbers(table, ["slots"]).counts("slots")
    periods = list(map(Period, table.column("start", dates.instant), table.column("end", dates.instant), slots))
    order = sorted(range(len(periods)), key=lambda row: periods[row].start)
    for row, period in enumerate(periods):
        if period.end <= period.start:
            raise table.error(row, "end", "must be after the start")
        if period.end - periods[order[0]].start > MAX_HORIZON_DAYS * DAY:
            raise table.error(row, "end", f"must be within {MAX_HORIZON_DAYS} days of the first period's start")
    for earlier, later in pairwise(order):
        if periods[later].start < periods[earlier].end:
            raise table.error(later, "start", f"overlaps the period in row {table.lines[earlier]}")
    return tuple(periods[row] for row in order)


def _budgets(table: Table, period_count: int) -> list[ScenarioBudget]:
    accounts = _accounts(table)
    _refuse_repeats(table, accounts, "advertiser")
    amounts = Numbers(table, ["budget"]).column("budget", parse_amount)
    even = (Fraction(100, period_count),) * period_count
    return [ScenarioBudget(*key, to_micros(amount), even) for key, amount in zip(accounts, amounts, strict=True)]


def _paced(
    budgets: list[ScenarioBudget], table: Table, periods: Sequence[Period], dates: Dates
) -> list[ScenarioBudget]:
    accounts = _accounts(table)
    starts = table.column("start", dates.instant)
    _refuse_repeats(table, list(zip(accounts, starts, strict=True)), "start")
    percents = table.column("percent", read_percentage)
    period_starting = {period.start: index for index, period in enumerate(periods)}
    percentages = {(budget.exchange, budget.advertiser): list(budget.percentages) for budget in budgets}
    stated = dict.fromkeys(percentages, Fraction(0))
    for row, (account, start, percent) in enumerate(zip(accounts, starts, percents, strict=True)):
        if account not in percentages:
            raise table.error(row, "advertiser", f"budgets.csv has no budget for {account[1]!r} on {account[0]!r}")
        if start not in period_starting:
            raise table.error(row, "start", f"no period in periods.csv starts at {format_instant(start)}")
        percentages[account][period_starting[start]] = Fraction(percent)
        stated[account] += Fraction(percent)
        if stated[account] > 100 + PERCENT_ROUNDING:
            raise table.error(row, "percent", f"brings this budget to {float(stated[account]):g}%, which is over 100")
    return [budget._replace(percentages=tuple(percentages[budget[:2]])) for budget in budgets]


def _exposure(table: Table) -> dict[str, int | None]:
    names = table.column("exchange", parse_name)
    _refuse_repeats(table, names, "exchange")
    return dict(zip(names, Numbers(table, ["required_impressions"]).counts("required_impressions"), strict=True))


def _offers(table: Table, horizon: Limits, dates: Dates) -> list[OfferRow]:
    times = table.column("at", dates.instant)
    periods = [horizon.period_at(at) for at in times]
    if None in periods:
        row = periods.index(None)
        raise table.error(row, "at", f"{format_instant(times[row])} is in none of the periods in periods.csv")
    leaders = _request_leaders(table.cells["request"])
    for row, leader in enumerate(leaders):
        if periods[row] != periods[leader]:
            raise table.error(row, "request", f"is also in row {table.lines[leader]}, which is in another period")
    return _rows(table, times, leaders)


def _history(table: Table, horizon: Limits, dates: Dates) -> list[OfferRow]:
    times = table.column("at", dates.instant)
    for row, at in enumerate(times):
        if at >= horizon.start:
            raise table.error(row, "at", f"history must be before the first period, {format_instant(horizon.start)}")
    # Logs often number their requests afresh each day.
    labels = [label and (label, at // DAY) for label, at in zip(table.cells["request"], times, strict=True)]
    return _rows(table, times, _request_leaders(labels))


def _request_leaders(labels: Sequence[Hashable]) -> list[int]:
    """For each row, the first row of its request. A row with a blank label stands alone."""
    first_row: dict[Hashable, int] = {}
    return [first_row.setdefault(label, row) if label else row for row, label in enumerate(labels)]


def _rows(table: Table, times: list[int], leaders: list[int]) -> list[OfferRow]:
    numbers = Numbers(table, Terms._fields)
    columns = [numbers.column(name, parse, blank_is_zero=True) for name, parse in TERM_PARSERS.items()]
    priced: dict[tuple[object, ...], tuple[Terms, Price]] = {}
    rows = []
    for row, (account, ad, values) in enumerate(
        zip(_accounts(table), table.column("ad", parse_label), zip(*columns, strict=True), strict=True)
    ):
        if values not in priced:
            try:
                priced[values] = Terms(*values), price(Terms(*values))
            except NumberError as problem:
                raise table.error(row, "bid", f"the offer {problem}") from None
        rows.append(OfferRow(row + 1, times[leaders[row]], leaders[row] == row, *account, ad, *priced[values]))
    return sorted(rows, key=lambda row: (row.at, leaders[row.number - 1]))


def _mismatches(scenario: Scenario) -> list[str]:
    """Names that are valid but match nothing, which usually means a typing mistake."""
    funded = {budget[:2] for budget in scenario.budgets}
    unfunded = Counter((row.exchange, row.advertiser) for row in scenario.offer_rows)
    notes = [
        f"{count:,} offers of {advertiser!r} on {exchange!r} have no budget in budgets.csv, and cannot be placed."
        for (exchange, advertiser), count in unfunded.most_common()
        if (exchange, advertiser) not in funded
    ][:5]
    unused = sorted(set(scenario.required_impressions) - {exchange for exchange, _ in funded})
    return notes + [f"exchanges.csv names {name!r}, which has no budget in budgets.csv." for name in unused[:5]]
