"""Each row makes a budget and, if it names one, a campaign on it. All or nothing. Use the tenant's scope."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.forms import TimeField

from allocation.scenarios.errors import ScenarioError
from allocation.scenarios.notation import Numbers
from allocation.scenarios.tables import Table
from campaigns.access.targeted_publishers import check_publishers
from campaigns.access.visibility import choosable
from campaigns.models import Advertiser, Budget, Campaign, Exchange, Tenant
from campaigns.models.fields import ListFormField, MoneyFormField
from campaigns.rules.catalog import Rotation
from campaigns.rules.targeting import DIMENSIONS, parse_dimension
from campaigns.rules.tenant import Grant
from campaigns.units.money import editable_micros
from ssp_platform.imports.dates import Dates
from ssp_platform.imports.files import REQUIRED, read_upload

_MONEY = ("amount", "daily_cap", "cpm", "cpc", "cpa")
_DATES = ("start_date", "end_date")
_BUDGET = (
    "advertiser",
    "exchange",
    "amount",
    "daily_cap",
    "start_date",
    "end_date",
    "pacing",
    "percentages",
    "carry_over",
)
_TIMES = ("start_time", "end_time")
_COUNTS = ("frequency_cap", "frequency_hours", "daily_impression_cap", "daily_click_cap", "impression_goal")
_CAMPAIGN = ("status", "cpm", "cpc", "cpa", "more_frequency_caps", "rotation", "share_of_voice", *_COUNTS, *_TIMES)
_TARGETING = {
    column: (side, name) for name in DIMENSIONS for side, column in (("include", name), ("exclude", f"exclude_{name}"))
}
_TIME_FORMATS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p", "%I:%M%p", "%I %p", "%I%p"]
_YES_OR_NO = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)


class Problem(NamedTuple):
    row: int | None
    column: str | None
    message: str

    def __str__(self) -> str:
        return self.message if self.row is None else f"Row {self.row}, column {self.column}: {self.message}"


@dataclass
class Outcome:
    rows: list[dict[str, Any]] = field(default_factory=list)  # what was understood
    errors: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    saved: bool = False


@transaction.atomic
def import_file(tenant: Tenant, grant: Grant, name: str, data: bytes, *, dry_run: bool) -> Outcome:
    """A dry run does everything and rolls it back, so it finds what a real one would."""
    try:
        table = read_upload(name, data)
    except ScenarioError as error:
        return Outcome(errors=[Problem(None, None, str(error))])
    outcome = Outcome(notes=table.notes)
    parsers = _parsers(table, grant)
    for index, line in enumerate(table.lines):
        values = {}
        problems = {}
        for column, cells in table.cells.items():
            try:
                if cells[index]:
                    values[column] = parsers.get(column, _plain)(cells[index])
            except (ValueError, ValidationError) as problem:
                problems[column] = problem.messages[0] if isinstance(problem, ValidationError) else str(problem)
        problems |= {column: "is empty" for column in REQUIRED if not table.cells[column][index]}
        try:
            if not problems:
                outcome.rows.append({"row": line, **_save(tenant, values)})
        except ValidationError as error:
            problems = {column.replace("name", "campaign"): texts[0] for column, texts in error.message_dict.items()}
        outcome.errors += [Problem(line, column, message) for column, message in problems.items()]
    outcome.saved = not (dry_run or outcome.errors)
    transaction.set_rollback(not outcome.saved)
    return outcome


def _plain(text: str) -> str:
    return text.replace("\0", "\x01")  # the models name control characters; PostgreSQL cannot even look for a NUL


def _parsers(table: Table, grant: Grant) -> dict[str, Callable[[str], Any]]:
    numbers = Numbers(table, _MONEY)
    dates = Dates(text for name in _DATES for text in table.cells[name])

    def money(text: str) -> int | None:
        return MoneyFormField().to_python(numbers.read(text))

    def percentage(text: str) -> Decimal:
        return numbers.read(text.removesuffix("%").strip()).normalize()

    def named(model: Any) -> Callable[[str], Any]:
        return _one_of(
            {record.name: record for record in choosable(grant, model)}, f"{model._meta.verbose_name} that you can use"
        )

    pacings = {
        key.casefold(): value
        for value, label in Budget._meta.get_field("pacing").choices or ()
        for key in (value, str(label))
    }
    return {
        **dict.fromkeys(_MONEY, money),
        **dict.fromkeys(_COUNTS, numbers.count),
        **dict.fromkeys(_DATES, dates.read),
        **{column: partial(_targeted, name) for column, (_, name) in _TARGETING.items()},
        "advertiser": named(Advertiser),
        "exchange": named(Exchange),
        "pacing": _one_of(pacings, "pacing: use even, traffic, custom or asap"),
        "carry_over": _one_of(_YES_OR_NO, "answer: use yes or no"),
        "share_of_voice": percentage,
        "status": str.casefold,
        "rotation": _one_of({each.value: each.value for each in Rotation}, "rotation: use results, even or weighted"),
        "more_frequency_caps": ListFormField().to_python,
        **dict.fromkeys(_TIMES, TimeField(input_formats=_TIME_FORMATS).to_python),
    }


def _targeted(name: str, text: str) -> list[str]:
    if re.fullmatch(r"[0-9]+\.[0-9]{10}", text):  # a workbook holds version 17.4 as a number, which is read so
        text = text.rstrip("0").removesuffix(".")
    values = parse_dimension(name, ListFormField().to_python(text))
    if name == "publisher":
        check_publishers(values)
    return values


def _one_of(choices: dict[str, Any], what: str) -> Callable[[str], Any]:
    def choose(text: str) -> Any:
        alike = (
            [choices[text]]
            if text in choices
            else [value for key, value in choices.items() if key.casefold() == text.casefold()]
        )
        if len(alike) != 1:
            raise ValueError(f"{text[:40]!r} names no {what}")
        return alike[0]

    return choose


def _save(tenant: Tenant, values: dict[str, Any]) -> dict[str, str]:
    name = values.get("campaign", "")
    campaign = None
    if not name and (stray := [column for column in values if column not in _BUDGET]):
        raise ValidationError({stray[0]: "belongs to a campaign, and this row names none"})
    defaults = {"exchange": Exchange.direct(), "start_date": tenant.today(), "name": name}
    budget = Budget(**defaults | {column: values[column] for column in _BUDGET if column in values})
    budget.full_clean(exclude=["tenant"], validate_constraints=False)
    # Importing a file twice must not double anyone's money.
    twins = Budget.objects.filter(
        **{field: getattr(budget, field) for field in ("advertiser", "exchange", "name", "start_date", "end_date")}
    )
    if twins.exists() or (name and Campaign.objects.filter(name=name, budget__advertiser=budget.advertiser).exists()):
        raise ValidationError({"name" if name else "start_date": "this advertiser has one like it already"})
    budget.save()
    if name:
        campaign = Campaign(name=name, budget=budget, start_date=budget.start_date, end_date=budget.end_date)
        vars(campaign).update({column: values[column] for column in _CAMPAIGN if column in values})
        for column in _TARGETING.keys() & values.keys():
            side, dimension = _TARGETING[column]
            campaign.targeting.setdefault(dimension, {})[side] = values[column]
        campaign.full_clean(exclude=["tenant", "budget"], validate_constraints=False)
        campaign.save()
    return {
        "advertiser": budget.advertiser.name,
        "exchange": budget.exchange.name,
        "campaign": name,
        "dates": f"{budget.start_date} to {budget.end_date or 'no end'}",
        "pacing": str(budget.pacing),
        **{column: editable_micros(values[column]) if column in values else "" for column in _MONEY},
        "targeting": "; ".join(f"{column} {', '.join(values[column])}" for column in _TARGETING if column in values),
    }
