"""Figures, tables and charts as the console's templates take them. People see currency, never micros."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from campaigns.admin.figures import NONE, measured
from campaigns.models.delivery import VIDEO_COUNTERS
from campaigns.reports.measures import MEASURES
from campaigns.units.money import MICROS, display_micros

_REASONS = {
    "outbid": "Outbid by another ad",
    "below_value": "Its money or slot is worth more later",
    "below_threshold": "Failed the threshold rules",
    "pacing_limit": "Ahead of its pacing",
    "ahead_of_promise": "Ahead of its goal or share of voice",
    "exposure_reached": "The exchange has had its impressions",
    "address_limit": "One address has had its part of the budget",
    "rate_limited": "One address asked too often",
    "no_budget": "No budget runs today",
}


class Figure(NamedTuple):
    label: str
    value: str
    note: str = ""


def percent(share: float | None, signed: bool = False) -> str:
    return NONE if share is None else f"{share:{'+' * signed}.1%}"


def duration(milliseconds: float | None) -> str:
    if milliseconds is None:
        return NONE
    return f"{milliseconds:.2g} ms" if milliseconds < 10 else f"{milliseconds:,.0f} ms"


def price(spend: int, count: int, per: int = 1) -> str:
    return display_micros(spend * per // count) if count else NONE


def table(headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> dict[str, Any]:
    return {"headers": headers, "rows": rows}


def reasons_table(counts: Mapping[str, int], what: str) -> dict[str, Any]:
    total = sum(counts.values())
    rows = [
        [_REASONS.get(name, name.replace("_", " ").capitalize()), f"{count:,}", percent(count / total)]
        for name, count in counts.items()
    ]
    return table(["Reason", what, "Share"], rows)


def _unused_columns(totals: Mapping[str, Any]) -> set[str]:
    """Each of these groups is shown only where the totals have some of it."""
    groups = [("viewable_impressions", "viewable_rate"), (*VIDEO_COUNTERS, "completion_rate")]
    return {name for group in groups if not any(map(totals.get, group)) for name in group}


def report_table(rows: Sequence[Mapping[str, Any]], totals: Mapping[str, Any] | None = None) -> dict[str, Any]:
    unused = _unused_columns(totals or {})
    names = [name for name in (rows[0] if rows else ()) if not name.endswith("_id") and name not in unused]

    def cell(name: str, value: Any) -> str:
        if name in MEASURES:
            return measured(name, value)
        if name == "hour" and value:
            return f"{value:%Y-%m-%d %H:%M %Z}"
        return f"{value:,}" if isinstance(value, int) else str(value or NONE)

    cells = [[cell(name, row[name]) for name in names] for row in rows]
    if totals and rows:
        cells.append(["Total", *(cell(name, totals[name]) if name in totals else "" for name in names[1:])])
    return table([MEASURES[name].label if name in MEASURES else name.replace("_", " ") for name in names], cells)


def chart(title: str, kind: str, labels: Sequence[str], series: Mapping[str, Sequence[int | None]]) -> dict[str, Any]:
    """Of amounts."""
    lines = [
        {"label": name, "data": [None if micros is None else int(micros) / MICROS for micros in values]}
        for name, values in series.items()
    ]
    return {
        "title": title,
        "kind": kind,
        "labels": labels,
        "series": lines,
        "is_empty": not any(any(values) for values in series.values()),
    }
