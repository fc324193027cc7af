"""What the standings of a list of campaigns have in common. Each part is read once, and only if it is needed."""

from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple

import msgspec
from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import BigIntegerField, ExpressionWrapper, F, Q, QuerySet
from django.db.models.functions import Cast, JSONArray

from campaigns.models import (
    AdBlock,
    AdUnit,
    Advertiser,
    App,
    Deal,
    Placement,
    Publisher,
    RequestSample,
    RevenueShare,
    Tenant,
    UnknownAdUnit,
)
from campaigns.models.debts import with_debt
from campaigns.rules.catalog import AdUnitRule, AppRule
from campaigns.rules.open_spaces import Supply
from campaigns.tenancy import scoped_tenant_id

LATELY = timedelta(minutes=75)
PLACEMENTS_READ = 5000  # nothing indexes them by campaign or by time


def rows_of(records: QuerySet, *columns: Any) -> ArraySubquery:
    return ArraySubquery(records.order_by().values(row=JSONArray(*columns)))


class LatestWin(NamedTuple):
    at: datetime
    placements_since: int  # in the whole tenant


class Surroundings:
    """Use the tenant's scope."""

    def __init__(self, now: datetime) -> None:
        self.now = now
        self.listed_advertisers: set[int] = set()
        self._credit_left: dict[int, int] = {}

    @cached_property
    def supply(self) -> Supply:
        since = self.now - LATELY
        private_deals = Deal.objects.filter(private_auction=True, paused=False, exchange__paused=False)
        untagged = RequestSample.objects.filter(at__gte=since, traits__contains={"ad_unit": [""]})
        share = JSONArray("app", "start_date", Cast(F("percent") * 100, BigIntegerField()))
        found = Tenant.objects.values(
            "time_zone",
            serves_unregistered_apps=F("serve_unregistered_apps"),
            apps=rows_of(App.objects.all(), *AppRule.__struct_fields__),
            ad_units=rows_of(AdUnit.objects.all(), *AdUnitRule.__struct_fields__),
            paused_publishers=ArraySubquery(Publisher.objects.filter(paused=True).values("pk")),
            shares=rows_of(RevenueShare.objects.all(), "publisher", share),
            ad_blocks=rows_of(AdBlock.objects.all(), "publisher", "ad"),
            private_apps=ArraySubquery(private_deals.exclude(exchange__bidder_url="").values("app")),
            apps_with_unknown_tags=ArraySubquery(UnknownAdUnit.objects.filter(last_seen__gte=since).values("app")),
            bundles_without_tags=ArraySubquery(untagged.values("traits__app__0").distinct()),
        ).get(Q(pk=scoped_tenant_id()))
        day = self.now.astimezone(Tenant(time_zone=found["time_zone"]).zone).date()
        return msgspec.convert({**found, "day": day}, Supply, strict=False)

    def credit_left(self, advertiser_id: int) -> int:
        """Of one that has a limit."""
        if advertiser_id not in self._credit_left:
            limited = Advertiser.objects.filter(pk__in=self.listed_advertisers).exclude(credit_limit=None)
            self._credit_left = {each.pk: each.credit_limit - int(each.owed) for each in with_debt(limited)}
        return self._credit_left.get(advertiser_id, 0)

    @cached_property
    def latest_placements(self) -> dict[tuple[int, str], LatestWin]:
        """By budget and ad's name."""
        latest = Placement.objects.order_by("-id").values_list("budget", "ad", "at")[:PLACEMENTS_READ]
        wins: dict[tuple[int, str], LatestWin] = {}
        for since, (budget_id, ad, at) in enumerate(latest):
            if at <= self.now:
                wins.setdefault((budget_id, ad), LatestWin(at, since))
        return wins


class SharedSurroundings(ExpressionWrapper):
    """An annotation that gives every campaign of a query the same Surroundings."""

    def __init__(self, now: datetime) -> None:
        super().__init__(F("budget__advertiser"), BigIntegerField())
        self._surroundings = Surroundings(now)

    def convert_value(self, advertiser_id: int, *_: Any) -> Surroundings:
        self._surroundings.listed_advertisers.add(advertiser_id)
        return self._surroundings
