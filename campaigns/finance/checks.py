"""Checks that the books balance. Hold the drain's lock meanwhile."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from django.db.models import F, OuterRef, Subquery, Sum

from campaigns.models import (
    AdDelivery,
    AppDelivery,
    Delivery,
    DeliveryDetail,
    EveryAdHour,
    EveryBudgetHour,
    EveryDetail,
    Payout,
    Publisher,
    Statement,
)
from campaigns.models.earnings import SPLIT
from campaigns.models.rollups import ROLLUPS
from campaigns.units.money import format_micros


class Split(NamedTuple):
    earnings: int
    margin: int
    costs: int


def split_of_all_time() -> Split:
    sums = AppDelivery.objects.aggregate(**{f"all_{name}": Sum(name, default=0) for name in SPLIT})
    return Split(*map(int, sums.values()))


def imbalances() -> Iterator[str]:
    billed = dict(Delivery.objects.values_list("budget__advertiser").annotate(Sum("spend")))
    if AdDelivery.objects.aggregate(sum=Sum("spend", default=0))["sum"] != sum(billed.values()):
        yield "The reports by ad do not add up to those by budget"
    for view in (EveryBudgetHour, EveryAdHour, EveryDetail):
        if view.objects.aggregate(sum=Sum("spend", default=0))["sum"] != sum(billed.values()):
            yield f"The reports' {view._meta.verbose_name} does not add up to what was billed"
    for rollup in ROLLUPS:
        if rollup is DeliveryDetail:
            continue  # EveryDetail has it, with its packed days
        spend_by_block = dict(rollup.objects.values_list("days").annotate(Sum("spend")))
        if any(spend_by_block.get(days, 0) != sum(billed.values()) for days in rollup.block_days):
            yield f"The reports' {rollup._meta.verbose_name} does not add up to what was billed"

    shared = dict(
        AppDelivery.objects.values_list("advertiser").annotate(sum=Sum(F("earnings") + F("margin") + F("costs")))
    )
    for advertiser_id in sorted(billed.keys() | shared.keys(), key=lambda pk: pk or 0):
        paid_in = int(billed.get(advertiser_id, 0))
        paid_out = int(shared.get(advertiser_id, 0))
        if paid_in != paid_out:
            yield (
                f"Advertiser {advertiser_id} was billed {format_micros(paid_in)}, "
                f"and earnings, margin and costs come to {format_micros(paid_out)}"
            )
    for publisher in Publisher.objects.all():
        yield from _statement_faults(publisher)


def _statement_faults(publisher: Publisher) -> Iterator[str]:
    # In one query, since a month may be closing meanwhile.
    payout = Payout.objects.filter(publisher=publisher, month=OuterRef("month")).values("amount")
    own = Statement.objects.filter(publisher=publisher).annotate(paid_out=Subquery(payout))
    statements = list(own.order_by("month"))
    earned = AppDelivery.objects.filter(publisher=publisher).aggregate(sum=Sum("earnings", default=0))["sum"]
    if sum(each.earnings + each.late_earnings for each in statements) > earned:
        yield f"Publisher {publisher.pk}'s statements have more than it has earned"
    if any(later.opening_balance != earlier.closing_balance for earlier, later in pairwise(statements)):
        yield f"Publisher {publisher.pk}'s statements do not carry its balance forward"
    if any(each.payout != (each.paid_out or 0) for each in statements):
        yield f"Publisher {publisher.pk}'s payouts are not those of its statements"
