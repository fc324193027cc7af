"""Reads a tenant's records into the plain values of `campaigns.rules`."""

from collections import defaultdict
from collections.abc import Collection
from datetime import timedelta
from decimal import Decimal
from typing import TypeVar

from django.db.models import F, Q, QuerySet, Sum
from msgspec import Struct
from msgspec.structs import replace

from campaigns.models import (
    Ad,
    AdBlock,
    AdDelivery,
    AdUnit,
    Advertiser,
    ApiKey,
    App,
    Budget,
    Campaign,
    CurrencyRate,
    Deal,
    Exchange,
    Holdout,
    ListedPeriod,
    Publisher,
    RevenueShare,
    Seat,
    SlotRule,
    Tenant,
)
from campaigns.models.campaigns import MAX_ATTRIBUTION_DAYS
from campaigns.models.debts import with_settled
from campaigns.rules.catalog import (
    AdRule,
    AdUnitRule,
    AppRule,
    CampaignRule,
    Catalog,
    DealRule,
    PublisherRule,
    SpaceRule,
)
from campaigns.rules.holdouts import HoldoutRule
from campaigns.rules.pacing import Pacing
from campaigns.rules.pages import PAGES, CampaignWithAds, with_ads
from campaigns.rules.schedules import Window, between_times, window_of
from campaigns.rules.targeting import as_matched, ascii_name
from campaigns.rules.tenant import AddressLimits, AdvertiserRule, BidderRule, BudgetRule, ExchangeRule, Grant, Rules
from campaigns.units.instants import to_instant
from campaigns.units.money import MAX_MICROS

MOST_IDS_LISTED = 5000

S = TypeVar("S", bound=Struct)
Space = TypeVar("Space", bound=SpaceRule)


def _as_rules(kind: type[S], records: QuerySet) -> list[S]:
    return [kind(*row) for row in records.order_by("id").values_list(*kind.__struct_fields__)]


def campaign_rule(campaign: Campaign) -> CampaignRule:
    return CampaignRule(*(getattr(campaign, name) for name in CampaignRule.__struct_fields__))


def _on_pages(records: QuerySet, numbers: Collection[int]) -> QuerySet:
    return records if len(numbers) == PAGES else records.alias(page=F("id") % PAGES).filter(page__in=numbers)


def _narrowed(records: QuerySet, field: str, ids: Collection[int]) -> QuerySet:
    """To these ids, unless they are many. A join would take seconds after an import, on stale statistics."""
    return records.filter(**{f"{field}__in": ids}) if len(ids) <= MOST_IDS_LISTED else records


def read_catalog(tenant: Tenant) -> Catalog:
    """Call it in the tenant's scope."""
    listed = read_campaign_pages(range(PAGES))
    return replace(
        read_catalog_without_campaigns(tenant),
        campaigns=[each.campaign for each in listed],
        ads=sorted((ad for each in listed for ad in each.ads), key=lambda ad: ad.id),
        shown_before_start={each.campaign.id: each.shown_before_start for each in listed if each.shown_before_start},
    )


def read_campaign_pages(numbers: Collection[int]) -> list[CampaignWithAds]:
    records = _on_pages(Campaign.objects.exclude(status=Campaign.Status.ARCHIVED), numbers)
    campaigns = [replace(each, targeting=as_matched(each.targeting)) for each in _as_rules(CampaignRule, records)]
    active = {campaign.id for campaign in campaigns if campaign.status == Campaign.Status.ACTIVE}
    approved = _narrowed(Ad.objects.filter(review=Ad.Review.APPROVED, paused=False), "campaign", active)
    ads = [ad for ad in _as_rules(AdRule, approved) if ad.campaign_id in active]
    return with_ads(campaigns, ads, _shown_before_start([each.id for each in campaigns if each.impression_goal]))


def read_catalog_without_campaigns(tenant: Tenant) -> Catalog:
    return Catalog(
        currency=tenant.currency,
        currency_rates=dict(CurrencyRate.objects.values_list("currency", "rate")) | {tenant.currency: Decimal(1)},
        serves_unregistered_apps=tenant.serve_unregistered_apps,
        campaigns=[],
        ads=[],
        apps=list(map(_with_ascii_domains, _as_rules(AppRule, App.objects.all()))),
        ad_units=list(map(_with_ascii_domains, _as_rules(AdUnitRule, AdUnit.objects.all()))),
        deals=_as_rules(DealRule, Deal.objects.filter(paused=False)),
        auction_type=tenant.auction_type,
        domain=tenant.domain,
        publishers=_publishers(),
        gvl_vendor_id=tenant.gvl_vendor_id,
        require_adomain=tenant.require_adomain,
        holdouts=_as_rules(HoldoutRule, Holdout.objects.filter(status=Holdout.Status.RUNNING)),
    )


def _shown_before_start(campaign_ids: list[int]) -> dict[int, int]:
    earlier = AdDelivery.objects.filter(campaign__in=campaign_ids, day__lt=F("campaign__start_date"))
    return {pk: int(shown) for pk, shown in earlier.values_list("campaign").annotate(Sum("impressions"))}


def _with_ascii_domains(space: Space) -> Space:
    return replace(space, blocked_domains=list(map(ascii_name, space.blocked_domains)))


def _publishers() -> list[PublisherRule]:
    shares = defaultdict(list)
    for share in RevenueShare.objects.all():
        shares[share.publisher_id].append(share.as_rule())
    blocked_ads = defaultdict(list)
    for publisher_id, ad in AdBlock.objects.values_list("publisher", "ad"):
        blocked_ads[publisher_id].append(ad)
    return [
        PublisherRule(id=pk, paused=paused, shares=shares[pk], blocked_ads=blocked_ads[pk])
        for pk, paused in Publisher.objects.order_by("id").values_list("pk", "paused")
    ]


def _advertisers() -> list[AdvertiserRule]:
    limited = with_settled(Advertiser.objects.exclude(credit_limit=None))
    credit = {each.pk: min(each.credit_limit + int(each.settled), MAX_MICROS) for each in limited}
    return [
        AdvertiserRule(id=pk, name=name, paused=paused, credit=credit.get(pk))
        for pk, name, paused in Advertiser.objects.order_by("id").values_list("pk", "name", "paused")
    ]


def _budget_rules(budgets: QuerySet[Budget]) -> list[BudgetRule]:
    columns = [name for name in BudgetRule.__struct_fields__ if name not in ("windows", "is_for_promises")]
    rows = list(budgets.values(*columns))
    # One on another exchange also pays for that exchange's bids, which come at any time.
    direct = set(Exchange.objects.filter(is_direct=True).values_list("pk", flat=True))
    spenders = _active_campaigns({row["id"] for row in rows if row["exchange_id"] in direct})
    rules = []
    for values in rows:
        campaigns = spenders[values["id"]]
        is_for_promises = _are_only_promises(campaigns)
        values["pacing"] = Pacing.ASAP if is_for_promises else Pacing(values["pacing"])
        rules.append(BudgetRule(**values, windows=_windows(campaigns), is_for_promises=is_for_promises))
    return rules


def _active_campaigns(budget_ids: set[int]) -> defaultdict[int, list[CampaignRule]]:
    """By budget."""
    active = _narrowed(Campaign.objects.filter(status=Campaign.Status.ACTIVE), "budget", budget_ids)
    by_budget = defaultdict(list)
    for campaign in _as_rules(CampaignRule, active):
        if campaign.budget_id in budget_ids:
            by_budget[campaign.budget_id].append(campaign)
    return by_budget


def _are_only_promises(campaigns: list[CampaignRule]) -> bool:
    """Their budget then follows their pace. A second one would hold back what was sold."""
    return any(each.is_promised for each in campaigns) and all(each.is_promised or each.house for each in campaigns)


def _windows(campaigns: list[CampaignRule]) -> tuple[Window, ...]:
    windows = []
    for campaign in campaigns:
        if not campaign.house:
            window = window_of(campaign.start_date, campaign.end_date, campaign.targeting)
            window = replace(window, pays_for_results=campaign.pays_for_results)
            windows += between_times(window, campaign.start_time, campaign.end_time)
    return tuple(dict.fromkeys(windows))


def _current_budgets(tenant: Tenant) -> QuerySet[Budget]:
    budgets = Budget.objects.order_by("id")
    if tenant.sandbox:
        return budgets
    # A budget that has ended still pays for its late conversions.
    earliest_end = tenant.today() - timedelta(days=MAX_ATTRIBUTION_DAYS + 1)
    return budgets.filter(Q(end_date=None) | Q(end_date__gte=earliest_end))


def read_budget_pages(tenant: Tenant, numbers: Collection[int]) -> list[BudgetRule]:
    return _budget_rules(_on_pages(_current_budgets(tenant), numbers))


def read_rules(tenant: Tenant, only_budgets: Collection[int] | None = None) -> Rules:
    """Call it in the tenant's scope."""
    budgets = _current_budgets(tenant)
    if only_budgets is not None:
        budgets = budgets.filter(pk__in=only_budgets)
    # Budgets are read first: exchanges and advertisers are never deleted, so all that they name will be found.
    budget_rules = _budget_rules(budgets)
    keys = ApiKey.objects.filter(revoked_at=None).order_by("id").values_list("digest", *Grant.__struct_fields__)
    grants = {digest: Grant(*grant) for digest, *grant in keys}
    slot_rules = [(rule.starts_at.hour * 60 + rule.starts_at.minute, rule.slots) for rule in SlotRule.objects.all()]
    return Rules(
        name=tenant.name,
        sandbox=tenant.sandbox,
        time_zone=tenant.time_zone,
        period_minutes=tenant.period_minutes,
        policy=tenant.policy,
        slots_from_minute=[(0, tenant.slots_per_period), *slot_rules],
        listed_periods=[(to_instant(row.start), to_instant(row.end), row.slots) for row in ListedPeriod.objects.all()],
        exchanges=_as_rules(ExchangeRule, Exchange.objects.all()),
        advertisers=_advertisers(),
        budgets=budget_rules,
        grants=grants,
        bidders=_as_rules(BidderRule, Exchange.objects.filter(paused=False).exclude(bidder_url="")),
        seats=list(Seat.objects.values_list("exchange", "code", "advertiser")),
        open_market_id=Advertiser.objects.filter(is_open_market=True).values_list("pk", flat=True).first(),
        reservation_seconds=tenant.reservation_seconds,
        conversions_need_key=tenant.conversions_need_key,
        address_limits=AddressLimits(*(getattr(tenant, name) for name in AddressLimits.__struct_fields__)),
    )
