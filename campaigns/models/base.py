"""What every tenant's record has in common, and how a change to one reaches the serving side."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, NoReturn, Self

from django.core.exceptions import PermissionDenied
from django.db import models, transaction
from django.dispatch import Signal
from django_scopes import ScopedManager

from campaigns.models import audit
from campaigns.rules.pages import PAGES, Paging
from campaigns.tenancy import ScopeError, scoped_tenant_id

# Sent with `tenant_id` after a commit that changed how that tenant's ads are served.
rules_changed = Signal()

_FINAL = "This record is final. Correct it with a new one."


class TenantRecord(models.Model):
    tenant = models.ForeignKey(
        "campaigns.Tenant", models.PROTECT, related_name="+", default=scoped_tenant_id, editable=False
    )

    objects: ClassVar[models.Manager[Self]] = ScopedManager(tenant="tenant_id")

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.check_tenant()
        super().save(*args, **kwargs)

    def check_tenant(self) -> None:
        if self.tenant_id is None or scoped_tenant_id() not in (None, self.tenant_id):
            raise ScopeError(f"This {self._meta.verbose_name} can be saved only in its own tenant's scope.")
        for field in self._meta.concrete_fields:
            related = getattr(self, field.name) if field.is_relation and field.name != "tenant" else None
            if isinstance(related, TenantRecord) and related.tenant_id != self.tenant_id:
                raise ScopeError(f"The {field.name} of this {self._meta.verbose_name} belongs to another tenant.")

    def validate_constraints(self, exclude: Collection[str] | None = None) -> None:
        # Forms never show the tenant, which would make Django skip every per-tenant constraint.
        super().validate_constraints(set(exclude or ()) - {"tenant"})


class KeptQuerySet(models.QuerySet):
    def delete(self) -> NoReturn:
        raise PermissionDenied("Billing and audit records cannot be deleted.")

    delete.queryset_only = True  # type: ignore[attr-defined]


class KeptRecord(TenantRecord):
    objects: ClassVar[models.Manager[Self]] = ScopedManager(
        models.Manager.from_queryset(KeptQuerySet), tenant="tenant_id"
    )

    class Meta:
        abstract = True

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise PermissionDenied("Billing and audit records cannot be deleted.")


class AuditEntry(KeptRecord):
    at = models.DateTimeField(auto_now_add=True)
    actor = models.CharField("who", max_length=250)
    action = models.CharField(max_length=10)
    kind = models.CharField(max_length=40)
    record_id = models.BigIntegerField()
    record = models.CharField(max_length=250)
    changes = models.JSONField()

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "audit log"
        indexes = [models.Index(fields=["record_id", "at"], name="audit_by_record")]

    def __str__(self) -> str:
        return f"{self.actor} {self.action} {self.record}"


def log_changes(tenant_id: int, action: str, changed: Iterable[tuple[models.Model, audit.Changes]]) -> None:
    """Written by the models themselves, so that no page, bulk action or route has to remember it."""
    if actor := audit.actor():
        AuditEntry._base_manager.bulk_create(
            AuditEntry(
                tenant_id=tenant_id,
                actor=actor[:250],
                action=action,
                kind=str(record._meta.verbose_name),
                record_id=record.pk,
                record=str(getattr(record, "name", "") or record)[:250],
                changes=changes,
            )
            for record, changes in changed
            if changes
        )


@contextmanager
def audited_save(record: models.Model) -> Iterator[None]:
    model = type(record)
    stored = model._base_manager.filter(pk=record.pk).first() if audit.actor() and record.pk else None
    yield
    if audit.actor():
        old = audit.logged_values(stored) if stored else {}
        changes = audit.changes(model, old, audit.logged_values(record))
        tenant_id = getattr(record, "tenant_id", record.pk)  # a tenant's own changes go in its own log
        log_changes(tenant_id, "changed" if stored else "added", [(record, changes)])


class FinalQuerySet(KeptQuerySet):
    def update(self, **new: Any) -> NoReturn:
        raise PermissionDenied(_FINAL)


class FinalRecord(KeptRecord):
    """It is logged when it is made, and never changes."""

    objects: ClassVar[models.Manager[Self]] = ScopedManager(
        models.Manager.from_queryset(FinalQuerySet), tenant="tenant_id"
    )

    class Meta:
        abstract = True

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise PermissionDenied(_FINAL)
        with audited_save(self):
            super().save(*args, **kwargs)


class PendingChange(TenantRecord):
    """Written with a change and removed once Redis has it, so a publication that fails is tried again."""

    part = models.CharField(max_length=10, blank=True)  # of the snapshot; blank is all of it

    def __str__(self) -> str:
        return f"change {self.pk}"


def announce_change(tenant_id: int, part: str = "", pages: Iterable[str] = ()) -> None:
    PendingChange._base_manager.bulk_create(PendingChange(tenant_id=tenant_id, part=name) for name in (part, *pages))
    transaction.on_commit(lambda: rules_changed.send(PendingChange, tenant_id=tenant_id), robust=True)


def _stored_pages(records: models.QuerySet) -> set[str]:
    paging: Paging | None = records.model.paging
    if paging is None:
        return set()
    return paging.pages_of(records.order_by().values_list(models.F(paging.column) % PAGES, flat=True).distinct())


class AnnouncingQuerySet(models.QuerySet):
    """Bulk writes skip `save`, so they announce and log themselves."""

    def _announce(
        self, records: Sequence[Any], pages: set[str], action: str, changes_of: Callable[[Any], audit.Changes]
    ) -> None:
        for tenant_id in {record.tenant_id for record in records}:
            announce_change(tenant_id, self.model.snapshot_part, pages)
            changed = ((record, changes_of(record)) for record in records if record.tenant_id == tenant_id)
            log_changes(tenant_id, action, changed)

    def _affected(self) -> list[Any]:
        records = self.model._base_manager.filter(pk__in=self.values("pk"))
        if audit.actor():
            return list(records)
        # Nothing will be logged, so one record of each tenant is enough.
        return list(records.order_by("tenant_id").only("tenant_id").distinct("tenant_id"))

    def _pages(self, new_values: Collection[str] = ()) -> set[str]:
        """Those that its records are on. An update of the field that they go by may move them to any."""
        paging: Paging | None = self.model.paging
        if paging and not {paging.column, paging.column.removesuffix("_id")}.isdisjoint(new_values):
            return paging.pages_of(range(PAGES))
        return _stored_pages(self.model._base_manager.filter(pk__in=self.values("pk")))

    def _changes_to(self, record: Any, new: dict[str, Any]) -> audit.Changes:
        return audit.changes(self.model, audit.logged_values(record), new)

    @transaction.atomic
    def update(self, **new: Any) -> int:
        if not new:
            return 0
        self._announce(self._affected(), self._pages(new), "changed", lambda record: self._changes_to(record, new))
        return super().update(**new)

    def delete(self) -> tuple[int, dict[str, int]]:
        with transaction.atomic():
            self._announce(self._affected(), self._pages(), "deleted", lambda record: self._changes_to(record, {}))
            return super().delete()

    delete.queryset_only = True  # type: ignore[attr-defined]

    @transaction.atomic
    def bulk_create(self, objs: Iterable[Any], *args: Any, **kwargs: Any) -> list[Any]:
        records = list(objs)
        for record in records:
            record.check_tenant()
        records = super().bulk_create(records, *args, **kwargs)
        pages = set().union(*(record.pages for record in records))
        self._announce(
            records, pages, "added", lambda record: audit.changes(self.model, {}, audit.logged_values(record))
        )
        return records


class PublishedRecord(TenantRecord):
    """A record that people edit. A change to it is logged, and reaches the serving side."""

    snapshot_part: ClassVar[str] = "rules"
    paging: ClassVar[Paging | None] = None  # if a large tenant has it on a page
    objects: ClassVar[models.Manager[Self]] = ScopedManager(
        models.Manager.from_queryset(AnnouncingQuerySet), tenant="tenant_id"
    )

    class Meta:
        abstract = True

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        can_move = self.pk and self.paging and self.paging.column != "id"
        earlier_pages = _stored_pages(type(self)._base_manager.filter(pk=self.pk)) if can_move else set()
        with audited_save(self):
            super().save(*args, **kwargs)
        announce_change(self.tenant.pk, self.snapshot_part, earlier_pages | self.pages)

    @property
    def pages(self) -> set[str]:
        return self.paging.pages_of([getattr(self, self.paging.column)]) if self.paging else set()

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        return type(self).objects.filter(pk=self.pk).delete()
