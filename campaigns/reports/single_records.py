"""Finds single placements and events, whether they are still rows or have been packed. Use the tenant's scope."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Self
from zlib import crc32

import numpy as np
from django.db.models import QuerySet, Subquery, Value
from django.db.models.functions import Coalesce

from campaigns.access.visibility import may_see, visible
from campaigns.models import Budget, Event, Placement, RecordPack, Role
from campaigns.reports.packing import Columns, Unpacked
from campaigns.rules.tenant import Grant
from campaigns.tenancy import scoped_tenant_id
from campaigns.units.instants import to_datetime

Log = type[Placement] | type[Event]

_PACKS_PER_READ = 4
_HIGHEST_ID = 2**63 - 1
_TIME_OF_REFERENCE = slice(8)  # its first characters change every four seconds


def log_name(model: Log) -> str:
    return model.__name__.lower()


def labels_of(model: Log, columns: Columns) -> list[int]:
    """All that a pack of these records must be found by."""
    labels = _labels(model, "budget_id", set(columns["budget_id"]))
    labels += _labels(model, "kind", set(columns.get("kind", ())))
    labels += _labels(model, "reference", {each[_TIME_OF_REFERENCE] for each in columns["reference"]})
    return sorted(set(labels))


def _labels(model: Log, column: str, values: Iterable[object]) -> list[int]:
    """They are stored, so they must never change. Two that are equal only cost a needless read."""
    of_column = crc32(f"{scoped_tenant_id()} {log_name(model)} {column} ".encode())
    return [crc32(str(value).encode(errors="replace"), of_column) >> 1 for value in values]


@dataclass(frozen=True)
class SingleRecords:
    """What a role may see of one log. It has as much of a QuerySet's interface as lists and their pages use."""

    model: Log
    budget_ids: frozenset[int] | None = None  # None is all
    texts: dict[str, str] = field(default_factory=dict)  # the wanted `reference` and `kind`
    above: int = 0
    below: int = _HIGHEST_ID
    is_newest_first: bool = True

    @classmethod
    def seen_by(cls, grant: Grant, model: Log) -> Self:
        if grant.role == Role.OPERATOR:
            return cls(model)
        own = visible(grant, Budget.objects.all()).values_list("pk", flat=True) if may_see(grant, model) else ()
        return cls(model, frozenset(own))

    def order_by(self, ordering: str) -> Self:
        return replace(self, is_newest_first={"id": False, "-id": True}[ordering])

    def filter(self, *, budget: int | None = None, id__gt: Any = 0, id__lt: Any = _HIGHEST_ID, **texts: str) -> Self:
        budget_ids = self.budget_ids
        if budget is not None:
            budget_ids = frozenset({budget} if budget_ids is None else {budget} & budget_ids)
        return replace(
            self,
            budget_ids=budget_ids,
            texts=self.texts | texts,
            above=max(self.above, int(id__gt)),
            below=min(self.below, int(id__lt)),
        )

    def get(self, pk: int | str) -> Placement | Event:
        for record in self.filter(id__gt=int(pk) - 1, id__lt=int(pk) + 1)[:1]:
            return record
        raise self.model.DoesNotExist

    def __getitem__(self, span: slice) -> list[Placement | Event]:
        if self.above >= self.below or self.budget_ids == frozenset():
            return []
        # Rows first: one that is packed meanwhile is then read twice, and not missed.
        found = {record.pk: record for record in self._rows()[: span.stop]}
        unsettled = self
        if len(found) == span.stop:  # no record beyond the last row can be wanted
            unsettled = self.filter(id__gt=min(found)) if self.is_newest_first else self.filter(id__lt=max(found))
        found |= {record.pk: record for record in islice(unsettled._packed(span.stop), span.stop)}
        return [found[pk] for pk in sorted(found, reverse=self.is_newest_first)[span]]

    def _rows(self) -> QuerySet:
        rows = self.model.objects.filter(id__gt=self.above, id__lt=self.below, **self.texts)
        if self.budget_ids is not None:
            rows = rows.filter(budget__in=self.budget_ids)
        return rows.order_by("-id" if self.is_newest_first else "id")

    def _packed(self, most_of_a_pack: int) -> Iterator[Placement | Event]:
        """Each read starts from an id, and not from a pack, since packs may be merged between two reads."""
        rest = self
        while packs := list(rest._packs()[:_PACKS_PER_READ]):
            for first_id, last_id, data in packs:
                yield from rest._records_in(Unpacked(data), most_of_a_pack)
                rest = rest.filter(id__lt=first_id) if self.is_newest_first else rest.filter(id__gt=last_id)
            if len(packs) < _PACKS_PER_READ:
                return

    def _packs(self) -> QuerySet:
        of_log = RecordPack.objects.filter(log=log_name(self.model))
        packs = of_log.filter(last_id__gt=self.above, first_id__lt=self.below)
        if self.below < _HIGHEST_ID:  # only the last id is indexed
            straddling = of_log.filter(last_id__gte=self.below).order_by("last_id").values("last_id")[:1]
            packs = packs.filter(last_id__lte=Coalesce(Subquery(straddling), Value(_HIGHEST_ID)))
        if self.budget_ids is not None:
            packs = packs.filter(labels__overlap=_labels(self.model, "budget_id", self.budget_ids))
        for column, text in self.texts.items():
            labelled = text[_TIME_OF_REFERENCE] if column == "reference" else text
            packs = packs.filter(labels__overlap=_labels(self.model, column, [labelled]))
        ordered = packs.order_by("-last_id" if self.is_newest_first else "last_id")
        return ordered.values_list("first_id", "last_id", "data")

    def _records_in(self, pack: Unpacked, most: int) -> Iterator[Placement | Event]:
        ids = pack.numbers("id")
        is_wanted = (ids > self.above) & (ids < self.below)
        if self.budget_ids is not None:
            is_wanted &= np.isin(pack.numbers("budget_id"), list(self.budget_ids))
        for column, text in self.texts.items():
            is_wanted &= pack.has(column, text)
        positions = np.flatnonzero(is_wanted)[:: -1 if self.is_newest_first else 1]
        columns = pack.columns(positions[:most])
        columns["at"] = [to_datetime(at) for at in columns["at"]]
        for values in zip(*columns.values(), strict=True):
            yield self.model(tenant_id=scoped_tenant_id() or 0, **dict(zip(columns, values, strict=True)))
