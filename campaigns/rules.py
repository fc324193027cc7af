"""A tenant's records as one plain value, which serving and planning use instead of the database."""

from datetime import date, timedelta
from zoneinfo import ZoneInfo

from django.db.models import Q
from msgspec import Struct

from campaigns.catalog import as_rules
from campaigns.horizons import Horizon, listed_periods, local_day
from campaigns.instants import to_datetime, to_instant
from campaigns.models import Advertiser, ApiKey, Budget, Exchange, ListedPeriod, Seat, SlotRule, Tenant
from campaigns.models.campaigns import MAX_ATTRIBUTION_DAYS
from campaigns.pacing import Pacing


class Grant(Struct, frozen=True):
    """What a key or a person may act as."""

    role: str
    exchange_id: int | None = None
    advertiser_id: int | None = None


class ExchangeRule(Struct, frozen=True):
    id: int
    name: str
    paused: bool
    required_impressions: int | None
    guaranteed_impressions: int | None = None
    billing: str = "placement"


class BidderRule(Struct, frozen=True):
    id: int  # its exchange's
    bidder_url: str
    bidder_authorization: str
    bidder_gzip: bool
    calls_per_second: int | None
    allow_unknown_seats: bool


class AdvertiserRule(Struct, frozen=True):
    id: int
    name: str
    paused: bool


class BudgetRule(Struct, frozen=True):
    id: int
    exchange_id: int
    advertiser_id: int
    amount: int
    start_date: date
    end_date: date | None
    daily_cap: int | None
    pacing: Pacing
    percentages: str
    carry_over: bool
    paused: bool

    def runs_on(self, day: date) -> bool:
        return self.start_date <= day <= (self.end_date or day)


class Rules(Struct, frozen=True):
    sandbox: bool
    time_zone: str
    period_minutes: int
    policy: str
    slots_from_minute: list[tuple[int, int | None]]  # in order, starting at minute 0
    listed_periods: list[tuple[int, int, int | None]]  # start, end and slots
    exchanges: list[ExchangeRule]
    advertisers: list[AdvertiserRule]
    budgets: list[BudgetRule]
    grants: dict[str, Grant]  # by the digest of each key that is not revoked
    reservation_seconds: int = 300
    conversions_need_key: bool = False
    bidders: list[BidderRule] = []
    seats: list[tuple[int, str, int]] = []  # exchange, seat and advertiser
    open_market_id: int | None = None  # the advertiser that stands for unknown seats
    name: str = ""

    def horizon_at(self, at: int) -> Horizon:
        zone = ZoneInfo(self.time_zone)
        if self.listed_periods:
            return listed_periods([(start, end) for start, end, _ in self.listed_periods], zone)
        return local_day(to_datetime(at, zone).date(), zone, self.period_minutes)

    def slots_in(self, horizon: Horizon) -> list[int | None]:
        if horizon.wall_minutes is None:
            return [slots for _, _, slots in self.listed_periods]
        return [
            next(slots for minute, slots in reversed(self.slots_from_minute) if minute <= first)
            for first, _ in horizon.wall_minutes
        ]


def read_rules(tenant: Tenant, only_budget: int | None = None) -> Rules:
    """Call it in the tenant's scope."""
    budgets = Budget.objects.order_by("id").filter(Q(pk=only_budget) if only_budget else Q())
    if not tenant.sandbox:
        # A budget that has ended still pays for its late conversions.
        budgets = budgets.filter(
            Q(end_date=None) | Q(end_date__gte=tenant.today() - timedelta(days=MAX_ATTRIBUTION_DAYS + 1))
        )
    # Budgets are read first: exchanges and advertisers are never deleted, so all that they name will be found.
    budget_rules = [
        BudgetRule(**{**values, "pacing": Pacing(values["pacing"])})
        for values in budgets.values(*BudgetRule.__struct_fields__)
    ]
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
        exchanges=as_rules(ExchangeRule, Exchange.objects.all()),
        advertisers=as_rules(AdvertiserRule, Advertiser.objects.all()),
        budgets=budget_rules,
        grants=grants,
        bidders=as_rules(BidderRule, Exchange.objects.filter(paused=False).exclude(bidder_url="")),
        seats=list(Seat.objects.values_list("exchange", "code", "advertiser")),
        open_market_id=Advertiser.objects.filter(is_open_market=True).values_list("pk", flat=True).first(),
        reservation_seconds=tenant.reservation_seconds,
        conversions_need_key=tenant.conversions_need_key,
    )
