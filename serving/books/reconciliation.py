"""Compares a tenant's Redis ledger with PostgreSQL, at one point in its stream of events. Use the tenant's scope."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from django.db import transaction
from django.db.models import Sum

from campaigns.finance.checks import imbalances
from campaigns.models import Advertiser, Delivery, Tenant
from campaigns.units.money import format_micros
from serving.books.drain import drain
from serving.books.recovery import horizon_counters
from serving.ledger import store
from serving.models import locked_cursor

_STALE = "Redis has no ledger, or one that is older than the database"
# A counter's name is one of these letters, then the id of its budget or exchange, or the start of its period.
_SPEND = "b"
_RESERVED = "r"
_EXPOSURE = "x"
_SLOTS = "s"


@transaction.atomic
def differences(tenant: Tenant) -> list[str]:
    """Serving may go on meanwhile."""
    keys = store.Keys(tenant.uid)
    days = sorted({*horizon_counters(tenant), tenant.today()})
    drained = locked_cursor().position
    lifetime, *horizons = _read_at_once([keys.ledger, *map(keys.horizon, days)])
    if "epoch" not in lifetime:
        return [_STALE]
    epoch = int(lifetime["epoch"])
    sequence = int(lifetime["sequence"])
    if (epoch, sequence) < drained:
        return [_STALE]
    while drain(tenant, until=f"{epoch}-{sequence}"):
        pass

    spend_by_budget = Delivery.objects.values_list("budget").annotate(Sum("spend"))
    spend = Counter({store.spend_field(budget_id): total for budget_id, total in spend_by_budget})
    found = list(_compare("in all", lifetime, spend))
    stored = horizon_counters(tenant)
    for day, counters in zip(days, horizons, strict=True):
        found += _compare(f"on {day}", counters, stored.get(day, Counter()))
    return [*found, *_compare_debts(lifetime), *imbalances()]


def _compare_debts(ledger: Mapping[str, bytes]) -> Iterator[str]:
    limited = Advertiser.objects.exclude(credit_limit=None)
    spend = Delivery.objects.filter(budget__advertiser__in=limited).values_list("budget__advertiser")
    for advertiser_id, stored in spend.annotate(Sum("spend")):
        debtor = store.debtor(advertiser_id)
        billed = int(ledger.get(_SPEND + debtor, 0)) - int(ledger.get(_RESERVED + debtor, 0))
        if billed != stored:
            yield f"Advertiser {advertiser_id}: billed {_in_both(billed, stored)}"


def _in_both(in_redis: int, stored: int) -> str:
    return f"{format_micros(in_redis)} in Redis, {format_micros(stored)} in the database"


def _read_at_once(keys: Sequence[str]) -> list[dict[str, bytes]]:
    with store.client().pipeline(transaction=True) as atomic:
        for key in keys:
            atomic.hgetall(key)
        hashes = atomic.execute()
    return [{name.decode(): value for name, value in fields.items()} for fields in hashes]


def _compare(when: str, ledger: Mapping[str, bytes], stored: Counter[str]) -> Iterator[str]:
    for field in sorted({*ledger, *stored}):
        kind = field[0]
        subject = field[1:]
        # A period's spend is left out, since it includes reservations and Redis does not say how much.
        if kind not in (_SPEND, _EXPOSURE, _SLOTS) or not subject.isdecimal():
            continue
        counted = int(ledger.get(field, 0))
        if kind == _SPEND:
            billed = counted - int(ledger.get(_RESERVED + subject, 0))
            if billed != stored[field]:
                yield f"Budget {subject} {when}: billed {_in_both(billed, stored[field])}"
        elif counted != stored[field]:
            what = "Exchange" if kind == _EXPOSURE else "Period"
            yield f"{what} {subject} {when}: {counted} placements in Redis, {stored[field]} in the database"
