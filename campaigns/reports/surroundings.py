"""What the standings of a list of campaigns have in common. Each part is read once, and only if it is needed."""

from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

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
    Publisher,
    RequestSample,
    RevenueShare,
    Tenant,
    UnknownAdUnit,
)
from campaigns.models.debts import with_debt
from campaigns.reports.clock import tenant_time
from campaigns.reports.rivals import Rival, new_rivals
from campaigns.rules.catalog import AdUnitRule, AppRule
from campaigns.rules.open_spaces import AdOutline, Supply

LATELY = timedelta(minutes=75)
_LONG_AGO = datetime(1970, 1, 1, tzinfo=UTC)


def rows_of(records: QuerySet, *columns: Any) -> ArraySubquery:
    return ArraySubquery(records.order_by().values(row=JSONArray(*columns)))


class Surroundings:
    """Use the tenant's scope."""

    def __init__(self, tenant: Tenant) -> None:
        self.tenant = tenant
        self.now = tenant_time(tenant)
        # Edits are dated by the real clock. A sandbox's own may have stood still since any of them.
        self.edits_since = _LONG_AGO if tenant.sandbox else self.now - LATELY
        self.listed_advertisers: set[int] = set()
        self.ads_of_rivals: dict[int, list[AdOutline]] = {}  # of those that have been looked into
        self._credit_left: dict[int, int] = {}

    @cached_property
    def supply(self) -> Supply:
        since = self.now - LATELY
        private_deals = Deal.objects.filter(private_auction=True, paused=False, exchange__paused=False)
        untagged = RequestSample.objects.filter(at__gte=since, traits__contains={"ad_unit": [""]})
        share = JSONArray("app", "start_date", Cast(F("percent") * 100, BigIntegerField()))
        found = Tenant.objects.values(
            serves_unregistered_apps=F("serve_unregistered_apps"),
            apps=rows_of(App.objects.all(), *AppRule.__struct_fields__),
            ad_units=rows_of(AdUnit.objects.all(), *AdUnitRule.__struct_fields__),
            paused_publishers=ArraySubquery(Publisher.objects.filter(paused=True).values("pk")),
            shares=rows_of(RevenueShare.objects.all(), "publisher", share),
            ad_blocks=rows_of(AdBlock.objects.all(), "publisher", "ad"),
            private_apps=ArraySubquery(private_deals.exclude(exchange__bidder_url="").values("app")),
            apps_with_unknown_tags=ArraySubquery(UnknownAdUnit.objects.filter(last_seen__gte=since).values("app")),
            bundles_without_tags=ArraySubquery(untagged.values("traits__app__0").distinct()),
        ).get(Q(pk=self.tenant.pk))
        return msgspec.convert({**found, "day": self.now.date()}, Supply, strict=False)

    @cached_property
    def new_rivals(self) -> list[Rival]:
        return new_rivals(self.edits_since)

    def credit_left(self, advertiser_id: int) -> int:
        """Of one that has a limit."""
        if advertiser_id not in self._credit_left:
            limited = Advertiser.objects.filter(pk__in=self.listed_advertisers).exclude(credit_limit=None)
            self._credit_left = {each.pk: each.credit_limit - int(each.owed) for each in with_debt(limited)}
        return self._credit_left.get(advertiser_id, 0)


class SharedSurroundings(ExpressionWrapper):
    """An annotation that gives every campaign of a query the same Surroundings."""

    def __init__(self, surroundings: Surroundings) -> None:
        super().__init__(F("budget__advertiser"), BigIntegerField())
        self._surroundings = surroundings

    def convert_value(self, advertiser_id: int, *_: Any) -> Surroundings:
        self._surroundings.listed_advertisers.add(advertiser_id)
        return self._surroundings
