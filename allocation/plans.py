"""Stores plans as numbered versions, one of which is active."""

import msgspec
from django.db import transaction
from django.db.models import Max

from allocation.engine.plan import Plan as EnginePlan
from allocation.models import Plan
from campaigns.models import Tenant
from campaigns.rules.schedules import Clocks

KEPT_VERSIONS = 200
KEPT_BYTES = 256 * 2**20  # a large tenant keeps fewer versions


class PlanContent(msgspec.Struct, frozen=True):
    """Stored as MessagePack, in PostgreSQL and in Redis. A new field needs a default, so that old plans still open."""

    plan: EnginePlan = EnginePlan()
    traffic_shape: tuple[int, ...] = ()
    clocks: Clocks = ()
    promise_prices: dict[int, int] = {}  # by campaign, for one shown impression


class NoSuchPlan(LookupError):
    pass


def decode_plan(content: bytes | memoryview) -> PlanContent:
    return msgspec.msgpack.decode(content, type=PlanContent)


def active_content() -> bytes:
    content = Plan.objects.filter(active=True).values_list("content", flat=True).first()
    return bytes(content) if content else msgspec.msgpack.encode(PlanContent())


class Traffic(msgspec.Struct):
    """What pacing needs of a plan. It is quicker to read than the whole."""

    traffic_shape: tuple[int, ...] = ()
    clocks: Clocks = ()


def active_traffic() -> Traffic:
    return msgspec.msgpack.decode(active_content(), type=Traffic)


@transaction.atomic
def publish_plan(tenant: Tenant, content: PlanContent) -> Plan:
    _deactivate(tenant)
    version = Plan.objects.aggregate(last=Max("version", default=0))["last"] + 1
    encoded = msgspec.msgpack.encode(content)
    kept = min(KEPT_VERSIONS, max(KEPT_BYTES // len(encoded), 10))
    Plan.objects.filter(version__lte=version - kept).defer("content").delete()
    return Plan.objects.create(version=version, active=True, content=encoded, summary=_summary(content.plan))


def _summary(plan: EnginePlan) -> str:
    if sheets := [sheet for sheet in (*plan.valuation.periods, plan.valuation.horizon) if sheet]:
        tables = sum(len(sheet.resources) for sheet in sheets)
        return f"{tables:,} value tables over {len(plan.valuation.periods)} periods"
    if not any(plan.thresholds):
        return "Places the best offer that fits"
    value, price, rate = plan.thresholds
    return (
        f"conversion/click value ≥ {value:.3g}, impression price/bid ≥ {price:.3g}, conversion/click rate ≥ {rate:.3g}"
    )


@transaction.atomic
def roll_back(tenant: Tenant, version: int | None = None) -> Plan:
    """Serve an earlier version again: by default, the one before the active one."""
    active = Plan.objects.filter(active=True).values_list("version", flat=True).first() or 0
    _deactivate(tenant)
    plan = (
        Plan.objects.filter(version__lt=active) if version is None else Plan.objects.filter(version=version)
    ).first()
    if plan is None:
        raise NoSuchPlan(
            "There is no earlier plan." if version is None else f"There is no plan with version {version}."
        )
    plan.active = True
    plan.save(update_fields=["active"])
    return plan


def _deactivate(tenant: Tenant) -> None:
    # The row lock makes a publication and a rollback take turns.
    Tenant.objects.select_for_update(no_key=True).get(pk=tenant.pk)
    Plan.objects.filter(active=True).update(active=False)
