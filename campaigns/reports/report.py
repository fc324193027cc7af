"""What the delivery and earnings reports share: grouping, filters, sorting and comparison."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.db.models import Case, DateField, DateTimeField, F, Func, Model, Q, QuerySet, Sum, Value, When
from django.db.models.functions import Cast, Greatest
from django.utils import timezone

from campaigns.access.visibility import may_see, visible
from campaigns.models.delivery import COUNTERS
from campaigns.reports.dimensions import DIMENSIONS, UNKNOWN, column_of, name_of
from campaigns.reports.measures import Amount, Measure, change
from campaigns.reports.periods import Period
from campaigns.reports.sources import Source, is_sole_buyer, shortcut_for, source_for
from campaigns.rules.tenant import Grant

Row = dict[str, Any]
Answer = TypeVar("Answer")

# Prefixes of annotations, which may not have a field's name.
_KEY = "by_"
_NOW = "now_"
_BEFORE = "before_"
_HAS_DELIVERY = Q(*((f"{counter}__gt", 0) for counter in COUNTERS), _connector=Q.OR)
_NOT_BY_HOUR = "Publishers, ad units, formats and devices are counted by the day, so they cannot go with hours."


@dataclass(frozen=True)
class BaseReport:
    """Between two local days, both included. A question that has no answer raises ValidationError."""

    name: ClassVar[str]
    records: ClassVar[type[Model]]  # it is for those who may see these
    groupings: ClassVar[tuple[str, ...]]
    filterable: ClassVar[tuple[str, ...]]
    main_measure: ClassVar[str]

    grant: Grant
    first: date
    last: date
    group_by: Sequence[str] = ("day",)
    filters: Mapping[str, Any] = field(default_factory=dict)  # each has a value, or a list of them
    _: KW_ONLY
    chosen: Sequence[str] = ()  # the measures that are wanted; by default, all
    sort: str = ""  # a column, with a minus before it to descend
    previous: Period | None = None  # to compare with
    with_unfilled: bool = True  # the rows that have requests and no delivery

    @classmethod
    def offered(cls, grant: Grant) -> dict[str, Measure]:
        """All that this role may know."""
        raise NotImplementedError

    @classmethod
    def usual_columns(cls, grant: Grant) -> list[str]:
        """The measures that a page shows until others are chosen."""
        raise NotImplementedError

    @cached_property
    def available(self) -> dict[str, Measure]:
        """Those that have a meaning with these groupings and filters."""
        counters = set(self._source.counters)
        return {name: each for name, each in self.offered(self.grant).items() if set(each.counters) <= counters}

    @cached_property
    def measures(self) -> dict[str, Measure]:
        return {name: self.available[name] for name in self.chosen or self.available if name in self.available}

    @cached_property
    def dimensions(self) -> list[str]:
        names = [name for grouping in self.group_by for name in (DIMENSIONS[grouping].within, grouping) if name]
        return list(dict.fromkeys(names))

    @property
    def columns(self) -> list[str]:
        """Those that say what a row is about."""
        columns = []
        for name in self.dimensions:
            columns += [name, f"{name}_id"] if DIMENSIONS[name].model else [column_of(name)]
        return columns

    def rows(self, start: int = 0, count: int | None = None, *, largest_first: bool = False) -> list[Row]:
        sort = f"-{self.main_measure}" if largest_first else self.sort
        end = start + count if count else count
        with _room_for_groups():
            found = self._read(lambda source: list(self._groups(source, sort)[start:end]))
        columns = self.columns
        return [self._row(columns, values) for values in found]

    def totals(self) -> Row:
        whole = replace(self, group_by=())
        sums = whole._sums(whole._counters())
        return whole._measured(whole._read(lambda source: whole._delivered(source).aggregate(**sums)))

    def _read(self, ask: Callable[[Source], Answer]) -> Answer:
        """A buyer that has all of the delivery gets the same figures from the tenant's smaller tables."""
        shortcut = shortcut_for(self.grant, [*self.dimensions, *self.filters])
        days = Period(self.previous.first if self.previous else self.first, self.last)
        if shortcut and is_sole_buyer(self.grant, days):
            answer = ask(shortcut)
            if is_sole_buyer(self.grant, days):  # the drain may have added another's meanwhile
                return answer
        return ask(self._source)

    def _groups(self, source: Source, sort: str) -> QuerySet:
        grouped = self._delivered(source).values(**{_KEY + column: key for column, key in self._keys(source).items()})
        sums = grouped.annotate(**self._sums(self._counters(sort.removeprefix("-"))))
        if not self.with_unfilled and "requests" in self._source.counters:
            sums = sums.alias(most=Greatest(*(Sum(counter) for counter in COUNTERS))).filter(most__gt=0)
        records = [name for name in self.dimensions if DIMENSIONS[name].model]
        named = sums.annotate(**{_KEY + name: name_of(name, f"{_KEY}{name}_id", self.grant) for name in records})
        ordered: QuerySet = named.order_by(*self._ordering(sort))
        return ordered

    @cached_property
    def _source(self) -> Source:
        source = source_for(self.grant, [*self.dimensions, *self.filters])
        if source is None:
            raise ValidationError({"group_by": _NOT_BY_HOUR})
        return source

    @property
    def _is_by_time(self) -> bool:
        return "day" in self.group_by or "hour" in self.group_by

    def _delivered(self, source: Source) -> QuerySet:
        if not may_see(self.grant, self.records):
            return source.model.objects.none()  # type: ignore[no-any-return]
        days = source.covering(Period(self.first, self.last), day_by_day=self._is_by_time)
        if previous := self.previous:
            if self._is_by_time:  # the end of a longer month has no row to go with
                previous = Period(previous.first, min(previous.last, previous.first + (self.last - self.first)))
            days |= source.covering(previous, day_by_day=self._is_by_time)
        conditions = {f"{source.paths[name]}__in": stored_values(wanted) for name, wanted in self.filters.items()}
        delivered: QuerySet = source.model.objects.filter(days, **conditions)
        if source == self._source:
            return visible(self.grant, delivered)
        return delivered.filter(_HAS_DELIVERY)  # a sole buyer's shortcut. Rows of requests alone are nobody's

    def _keys(self, source: Source) -> dict[str, Any]:
        """What the rows are grouped by."""
        keys = {}
        for name in self.dimensions:
            path = source.paths[name]
            if DIMENSIONS[name].model:
                keys[f"{name}_id"] = F(path)
            elif name in ("day", "hour"):
                keys[column_of(name)] = self._aligned(name)
            else:
                keys[name] = F(path)
        return keys

    def _aligned(self, time: str) -> Any:
        """A day or an hour of the period before goes in the row of its counterpart."""
        if self.previous is None:
            return F(time)
        shift = self.first - self.previous.first
        moved: Any = Cast(F("day") + shift, DateField())
        if time == "hour":  # by the local clock, which may have changed between the two
            zone = Value(timezone.get_current_timezone_name())
            local = Func(zone, F("hour"), function="timezone", output_field=DateTimeField())
            moved = Func(zone, local + shift, function="timezone", output_field=DateTimeField())
        return Case(When(day__lt=self.first, then=moved), default=F(time))

    def _counters(self, sorted_by: str = "") -> list[str]:
        needed = [each for name, each in self.available.items() if name in self.measures or name == sorted_by]
        counters = [counter for measure in needed for counter in measure.counters]
        return list(dict.fromkeys(counters)) or ["impressions"]  # without a sum, nothing would be grouped

    def _sums(self, counters: Collection[str]) -> dict[str, Sum]:
        if self.previous is None:
            return {_NOW + name: Sum(name, default=0) for name in counters}
        periods = {_NOW: Q(day__gte=self.first), _BEFORE: Q(day__lt=self.first)}
        return {
            prefix + name: Sum(name, default=0, filter=days) for prefix, days in periods.items() for name in counters
        }

    def _ordering(self, sort: str) -> list[Any]:
        """Blanks come last either way, and the keys settle ties so that pages do not overlap."""
        ties = [_KEY + column for column in self.columns]
        if not sort:
            return ties
        column = sort.removeprefix("-")
        if column in self.columns:
            value: Any = F(_KEY + column)
        elif column in self.available:
            value = self.available[column].for_sorting(_NOW)
            ties = [_KEY + key for key in self._keys(self._source)]  # so only the page's names are looked up
        else:
            raise ValidationError({"sort": f"Choose from {', '.join([*self.columns, *self.available])}."})
        return [value.desc(nulls_last=True) if sort.startswith("-") else value.asc(nulls_last=True), *ties]

    def _row(self, columns: Collection[str], values: Row) -> Row:
        row = {column: values[_KEY + column] for column in columns}
        if "hour" in row:
            row["hour"] = timezone.localtime(row["hour"])
        for name in ("format", "device"):
            if name in row:
                row[name] = row[name] or UNKNOWN
        return row | self._measured(values)

    def _measured(self, values: Row) -> Row:
        now = self._amounts(values, _NOW)
        if self.previous is None:
            return now
        before = self._amounts(values, _BEFORE)
        return {**now, "previous": before, "change": {name: change(now[name], before[name]) for name in now}}

    def _amounts(self, values: Row, prefix: str) -> dict[str, Amount]:
        sums = {name.removeprefix(prefix): int(total) for name, total in values.items() if name.startswith(prefix)}
        return {name: measure.of(sums) for name, measure in self.measures.items()}


@contextmanager
def _room_for_groups() -> Iterator[None]:
    """With its usual 4 MB, PostgreSQL adds up 10,000 groups on disk."""
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL work_mem = '64MB'")
        yield


def stored_values(wanted: Any) -> list[Any]:
    """Of a filter."""
    values = wanted if isinstance(wanted, list | tuple) else [wanted]
    return ["" if value == UNKNOWN else value for value in values]
