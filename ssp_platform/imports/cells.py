"""Reads each cell of a plan, by its field."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from campaigns.access.targeted_publishers import check_publishers, publisher_id
from campaigns.access.visibility import choosable
from campaigns.models import Advertiser, Budget, Exchange, Tenant
from campaigns.reading.currencies import check_currency
from campaigns.reading.dates import Dates, Moment, read_time
from campaigns.reading.notation import Numbers
from campaigns.reading.numbers import exact_micros, read_percentage
from campaigns.reading.tables import Table, is_figure
from campaigns.reading.words import by_spelling, plain, split_list, tidy
from campaigns.rules.frequency import read_frequency
from campaigns.rules.targeting import DIMENSIONS, check_count, parse_dimension
from campaigns.rules.tenant import Grant

TOTALS = ("amount", "daily_cap")
PRICES = ("cpm", "cpc", "cpa")
COUNTS = ("frequency_hours", "daily_impression_cap", "daily_click_cap", "impression_goal")
TARGETING = {
    column: (side, name) for name in DIMENSIONS for side, column in (("include", name), ("exclude", f"exclude_{name}"))
}

_DATES = ("start_date", "end_date", "flight")
_NAMES = ("advertiser", "exchange", "campaign")
_NOTHING = ("-", "–", "—", "n/a", "none")
_NO_LIMIT = ("unlimited", "no limit", "no cap", "no end", "no end date", "ongoing", "open")
_EVERYTHING = ("all", "any")
# Words for a blank, beyond those for any column.
_BLANKS = {
    "start_date": ("immediately", "now", "asap"),
    **dict.fromkeys(("end_date", "daily_cap", "frequency_cap", "goal", *COUNTS), _NO_LIMIT),
    **dict.fromkeys(DIMENSIONS.keys() - {"keyword", "ad_unit"}, _EVERYTHING),
    **dict.fromkeys(("geo", "country", "region"), (*_EVERYTHING, "worldwide", "global")),
}
_YES_OR_NO = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_STATUSES = by_spelling(
    {
        "active": "active, ready, delivering, delivery extended, live, running, enabled, approved, needs creatives",
        "paused": "paused, paused inventory released, inactive, disabled, on hold",
        "draft": "draft, pending, pending approval, proposed, reserved",
        "archived": "archived, completed, canceled, cancelled, ended",
    }
)
_PACINGS = by_spelling(
    {value: f"{value}, {label}" for value, label in Budget._meta.get_field("pacing").choices or ()}
) | {"evenly": "even"}
_ROTATIONS = by_spelling(
    {"results": "results, by results, optimized", "even": "even, evenly", "weighted": "weighted, by weight"}
)
_COST_TYPES = by_spelling({"cpm": "CPM, net CPM", "cpc": "CPC, net CPC", "cpa": "CPA, net CPA, CPI"})
_BETWEEN_DATES = re.compile(r" (?:-|to|through|until) |(?<=/\d{4})-|(?<=/\d\d)-", re.IGNORECASE)


def read_dates(tables: list[Table], order: str) -> Dates:
    """One sheet's 13/06/2027 shows how to read another's 01/02/2027."""
    cells = (text for table in tables for name in _DATES for text in table.cells.get(name, ()))
    texts = (part for text in cells for part in _BETWEEN_DATES.split(tidy(text)))
    return Dates(texts, order, tables[0].sheet.epoch)


def is_blank(name: str, text: str) -> bool:
    if name in (*_NAMES, "amount", "keyword"):
        return not text
    return text.casefold() in ("", *_NOTHING, *_BLANKS.get(name, ()))


class Cells:
    """Each reader raises ValueError. Use the tenant's scope."""

    def __init__(self, tenant: Tenant, grant: Grant, table: Table, dates: Dates) -> None:
        self._numbers = Numbers(table, (*TOTALS, *PRICES, "rate", "goal", *COUNTS), tenant.currency)
        self._dates = dates
        self._readers: dict[str, Callable[[str], Any]] = {
            **dict.fromkeys(TOTALS, lambda text: exact_micros(self._numbers.total(text))),
            **dict.fromkeys((*PRICES, "rate"), lambda text: exact_micros(self._numbers.amount(text))),
            **dict.fromkeys(COUNTS, self._numbers.count),
            **dict.fromkeys(("start_date", "end_date"), dates.read),
            **dict.fromkeys(("start_time", "end_time"), read_time),
            **{column: partial(_targeted, grant, name) for column, (_, name) in TARGETING.items()},
            "advertiser": _named(grant, Advertiser),
            "exchange": _named(grant, Exchange),
            "currency": partial(check_currency, currency=tenant.currency),
            "flight": self._flight,
            "goal": self._goal,
            "frequency_cap": self._frequency_cap,
            "share_of_voice": lambda text: read_percentage(text).normalize(),
            "geo": split_list,
            "more_frequency_caps": split_list,
            "cost_type": _one_of(_COST_TYPES, "cost type that is sold here: use CPM, CPC or CPA"),
            "pacing": _one_of(_PACINGS, "pacing: use even, traffic, custom or asap"),
            "carry_over": _one_of(_YES_OR_NO, "answer: use yes or no"),
            "status": _one_of(_STATUSES, "status: use active, paused, draft or archived"),
            "rotation": _one_of(_ROTATIONS, "rotation: use results, even or weighted"),
        }

    def read(self, name: str, text: str) -> Any:
        return self._readers.get(name, _on_one_line)(text)

    def _flight(self, text: str) -> list[Moment]:
        ends = _BETWEEN_DATES.split(tidy(text))
        if len(ends) != 2:
            raise ValueError(f"must be two dates such as 1 Mar 2027 - 31 Mar 2027, not {text[:40]!r}")
        return [self._dates.read(end) for end in ends]

    def _goal(self, text: str) -> dict[str, Any]:
        """A sponsorship's is a percentage."""
        if text.endswith("%"):
            return {"share_of_voice": read_percentage(text).normalize()}
        counted = re.fullmatch(r"(.+) imp(ression)?s", text, re.IGNORECASE)
        return {"impression_goal": self._numbers.count(counted[1] if counted else text)}

    def _frequency_cap(self, text: str) -> dict[str, int]:
        if not re.search(r"hour|day|week|month", text, re.IGNORECASE):
            if not is_figure(text) or "/" in text:
                raise ValueError(f"must be a number, or a cap such as 3 per day, not {text[:40]!r}")
            return {"frequency_cap": self._numbers.count(text)}
        frequency = read_frequency(text)
        return {"frequency_cap": frequency.placements, "frequency_hours": frequency.hours}


def _on_one_line(text: str) -> str:
    # The models name other control characters, but PostgreSQL cannot even look for a NUL.
    return re.sub(r"[\t\r\n]+", " ", text.strip("\0")).replace("\0", "\x01")


def _targeted(grant: Grant, name: str, text: str) -> list[str]:
    values = split_list(text)
    if name != "publisher":
        return parse_dimension(name, values)
    check_count(values)  # each takes a query
    ids = parse_dimension(name, [publisher_id(grant, _on_one_line(each)) for each in values])
    check_publishers(ids)
    return ids


def _named(grant: Grant, model: Any) -> Callable[[str], Any]:
    """By its exact name or, if only one is alike, with other case or punctuation: Bolt Rides for bolt-rides."""
    records = {record.name: record for record in choosable(grant, model)}
    alike: dict[str, list[Any]] = {}
    for name, record in records.items():
        for key in {name.casefold(), plain(name) or name}:
            alike.setdefault(key, []).append(record)

    def choose(text: str) -> Any:
        found = [records[text]] if text in records else alike.get(text.casefold()) or alike.get(plain(text), [])
        if len(found) != 1:
            raise ValueError(f"{text[:40]!r} names no {model._meta.verbose_name} that you can use")
        return found[0]

    return choose


def _one_of(choices: Mapping[str, Any], what: str) -> Callable[[str], Any]:
    def choose(text: str) -> Any:
        if plain(text) not in choices:
            raise ValueError(f"{text[:40]!r} names no {what}")
        return choices[plain(text)]

    return choose
