"""Builds a tenant's Redis ledger from PostgreSQL, when Redis has none or an older one."""

import logging
from collections import Counter, defaultdict
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Sum

from campaigns.models import Campaign, Delivery, DeliveryByAd, Tenant
from campaigns.models.rollups import BLOCK_DAYS, spend_by_budget
from campaigns.units import instants
from campaigns.units.instants import to_instant
from serving.books.debtors import count_debts
from serving.books.drain import drain, drain_all
from serving.books.open_links import open_links
from serving.ledger import store
from serving.ledger.arguments import LIVE_HORIZON_SECONDS
from serving.models import DrainCursor, locked_cursor
from serving.tracking.billing import CLOCK_MARGIN_SECONDS

logger = logging.getLogger(__name__)
_WRITES_PER_BATCH = 5000
_COUNTS_IMPRESSIONS = "counts_impressions"  # a ledger of version 1 has no such field
_MARK_AS_CHECKED = "if redis.call('EXISTS', KEYS[1]) == 1 then redis.call('HSET', KEYS[1], 'server', ARGV[1]) end"


def is_current(position: list[bytes | None], drained: tuple[int, int]) -> bool:
    """A ledger that is behind what PostgreSQL already holds has lost writes. Read `drained` first."""
    epoch, sequence = position
    return epoch is not None and (int(epoch), int(sequence or 0)) >= drained


def ensure_ledger(tenant: Tenant) -> None:
    """Rebuild it if it has to be, and mark it as checked in this Redis process. Call it in the tenant's scope."""
    keys = store.Keys(tenant.uid)
    server = store.server_id(keys.ledger)  # read first, so that a restart during the check is not passed as checked
    _rebuild_if_behind(tenant, keys)
    is_counting = store.client().hexists(keys.ledger, _COUNTS_IMPRESSIONS)
    if not is_counting and Campaign.objects.exclude(impression_goal=None).exists():
        _count_earlier_impressions(tenant, keys)
    store.client().eval(_MARK_AS_CHECKED, 1, keys.ledger, server)


def _rebuild_if_behind(tenant: Tenant, keys: store.Keys) -> None:
    redis = store.client()

    def is_sound(cursor: DrainCursor | None) -> bool:
        drained = cursor.position if cursor else (0, 0)
        return is_current(redis.hmget(keys.ledger, "epoch", "sequence"), drained)

    if is_sound(DrainCursor.objects.first()):
        return
    with transaction.atomic():
        if is_sound(locked_cursor()):
            return
        redis.delete(keys.ledger)  # nothing is placed from here until the new one is written
    drain_all(tenant)  # events that outlived the counters still count
    with transaction.atomic():
        cursor = locked_cursor()
        if not is_sound(cursor):
            _rebuild(tenant, keys, cursor.epoch + 1)
            if cursor.epoch:
                logger.warning("Rebuilt tenant %s's ledger from PostgreSQL, as of event %s", tenant.pk, cursor)


def _rebuild(tenant: Tenant, keys: store.Keys, epoch: int) -> None:
    totals = {store.spend_field(budget_id): spend for budget_id, spend in spend_by_budget().items()}
    totals |= {**_lifetime_impressions(), _COUNTS_IMPRESSIONS: 1}
    _remember_events(keys)
    with store.client().pipeline(transaction=True) as atomic:
        for days_ago in range(-1, 3):
            recent_day = tenant.today() - timedelta(days=days_ago)
            atomic.delete(keys.horizon(recent_day))  # it may hold nothing but reservations
        for day, counters in horizon_counters(tenant).items():
            atomic.delete(keys.horizon(day))
            atomic.hset(keys.horizon(day), mapping=counters)
            if not tenant.sandbox:
                atomic.expire(keys.horizon(day), LIVE_HORIZON_SECONDS)
        for key in (keys.events, keys.holds, keys.expiries):
            atomic.delete(key)
        atomic.hset(keys.ledger, mapping={"epoch": epoch, "sequence": 0, **totals})
        count_debts(atomic, keys)
        atomic.execute()


def _lifetime_impressions() -> Counter[str]:
    blocks = DeliveryByAd.objects.filter(days=BLOCK_DAYS[0]).exclude(campaign=None)
    sums = blocks.values_list("campaign").annotate(Sum("impressions"))
    return Counter({store.impressions_field(campaign_id): impressions for campaign_id, impressions in sums})


@transaction.atomic
def _count_earlier_impressions(tenant: Tenant, keys: store.Keys) -> None:
    """A ledger of version 1 did not count them, and a goal needs them. Serving may go on meanwhile."""
    locked_cursor()
    counted = store.client().hgetall(keys.ledger)
    if b"epoch" not in counted:
        return  # Redis has just lost it, and the next round rebuilds it
    while drain(tenant, until=f"{int(counted[b'epoch'])}-{int(counted[b'sequence'])}"):
        pass
    with store.client().pipeline(transaction=True) as atomic:
        for field, impressions in _lifetime_impressions().items():
            atomic.hincrby(keys.ledger, field, impressions - int(counted.get(field.encode(), 0)))
        atomic.hset(keys.ledger, _COUNTS_IMPRESSIONS, 1)
        atomic.execute()


def _remember_events(keys: store.Keys) -> None:
    """A link that was counted, and still works, must not count again."""
    now = instants.now() - CLOCK_MARGIN_SECONDS * 1_000_000
    with store.client().pipeline(transaction=False) as batch:
        for number, (reference, kind, expires) in enumerate(open_links(now), 1):
            batch.set(keys.seen(reference, kind), "", ex=(expires - now) // 1_000_000 + 1)
            if number % _WRITES_PER_BATCH == 0:
                batch.execute()
        batch.execute()


def horizon_counters(tenant: Tenant) -> dict[date, Counter[str]]:
    delivered = Delivery.objects.all()
    by_campaign = DeliveryByAd.objects.filter(days=1).exclude(campaign=None)
    if not tenant.sandbox:
        first_day = tenant.today() - timedelta(days=2)
        delivered = delivered.filter(day__gte=first_day)
        by_campaign = by_campaign.filter(day__gte=first_day)
    counters: defaultdict[date, Counter[str]] = defaultdict(Counter)
    columns = ("horizon", "period_start", "budget", "budget__exchange", "placements", "spend")
    for day, period_start, budget_id, exchange_id, placements, spend in delivered.values_list(*columns).iterator():
        assert period_start is not None  # only a live tenant's old days are folded
        period = to_instant(period_start)
        of_day = counters[day]
        of_day[store.slots_field(period)] += placements
        of_day[store.exposure_field(exchange_id)] += placements
        of_day[store.spend_field(budget_id)] += spend
        of_day[store.period_spend_field(budget_id, period)] += spend
    sums = by_campaign.values_list("day", "campaign").annotate(Sum("impressions"), Sum("clicks"))
    for day, campaign_id, impressions, clicks in sums:
        counters[day][store.impressions_field(campaign_id)] = impressions
        counters[day][store.clicks_field(campaign_id)] = clicks
    return counters
