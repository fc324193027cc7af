"""What every tenant's record has in common, and how a change to one reaches the serving side."""

from collections.abc import Collection, Iterable
from typing import Any, ClassVar, Self

from django.db import models, transaction
from django.dispatch import Signal
from django_scopes import ScopedManager

from campaigns.tenancy import ScopeError, scoped_tenant_id

# Sent with `tenant_id` after a commit that changed how that tenant's ads are served.
rules_changed = Signal()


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


class PendingChange(TenantRecord):
    """Written with a change and removed once Redis has it, so a publication that fails is tried again."""

    def __str__(self) -> str:
        return f"change {self.pk}"


def announce_change(tenant_id: int) -> None:
    PendingChange(tenant_id=tenant_id).save_base()
    transaction.on_commit(lambda: rules_changed.send(PendingChange, tenant_id=tenant_id), robust=True)


class AnnouncingQuerySet(models.QuerySet):
    """Bulk writes skip `save`, so they announce themselves."""

    def _announce(self) -> None:
        for tenant_id in self.order_by().values_list("tenant_id", flat=True).distinct():
            announce_change(tenant_id)

    @transaction.atomic
    def update(self, **changes: Any) -> int:
        self._announce()
        return super().update(**changes)

    def delete(self) -> tuple[int, dict[str, int]]:
        with transaction.atomic():
            self._announce()
            return super().delete()

    delete.queryset_only = True  # type: ignore[attr-defined]

    @transaction.atomic
    def bulk_create(self, objs: Iterable[Any], *args: Any, **kwargs: Any) -> list[Any]:
        records = list(objs)
        for record in records:
            record.check_tenant()
        for tenant_id in {record.tenant_id for record in records}:
            announce_change(tenant_id)
        return super().bulk_create(records, *args, **kwargs)


class PublishedRecord(TenantRecord):
    """A record that the serving side holds a copy of."""

    objects: ClassVar[models.Manager[Self]] = ScopedManager(
        models.Manager.from_queryset(AnnouncingQuerySet), tenant="tenant_id"
    )

    class Meta:
        abstract = True

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        super().save(*args, **kwargs)
        announce_change(self.tenant.pk)

    @transaction.atomic
    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        announce_change(self.tenant.pk)
        return super().delete(*args, **kwargs)
