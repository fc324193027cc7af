"""A tenant's settings, buyers, budgets and keys as one plain value."""

from datetime import date
from decimal import Decimal
from zoneinfo import ZoneInfo

from msgspec import Struct

from campaigns.rules.pacing import Pacing
from campaigns.rules.schedules import Window
from campaigns.units.horizons import Horizon, listed_periods, local_day
from campaigns.units.instants import to_datetime


class Grant(Struct, frozen=True):
    """What a key or a person may act as."""

    role: str
    exchange_id: int | None = None
    advertiser_id: int | None = None
    publisher_id: int | None = None
    app_id: int | None = None  # of a public key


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
    name: str = ""
    openrtb_version: str = "2.6"
    gvl_vendor_id: int | None = None
    needs_consent: bool = False


class AdvertiserRule(Struct, frozen=True):
    id: int
    name: str
    paused: bool
    credit: int | None = None  # the most that it may ever have been billed: its limit, payments and credits


class AddressLimits(Struct, frozen=True):
    """What one address may do with public keys. The fields are the tenant's."""

    address_requests_per_minute: int = 12_000
    address_budget_percent: Decimal = Decimal("0.9")
    address_least_amount: int = 1_000_000
    soonest_click_milliseconds: int = 1000
    highest_click_percent: int = 20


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
    windows: tuple[Window, ...] = ()  # of its campaigns; empty if it can be spent at any time
    is_for_promises: bool = False  # and for nothing else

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
    address_limits: AddressLimits = AddressLimits()

    def horizon_at(self, at: int) -> Horizon:
        zone = ZoneInfo(self.time_zone)
        if self.listed_periods:
            return listed_periods([(start, end) for start, end, _ in self.listed_periods], zone)
        return local_day(to_datetime(at, zone).date(), zone, self.period_minutes)

    def slots_in(self, horizon: Horizon) -> list[int | None]:
        if horizon.wall_minutes is None:
            return [slots for _, _, slots in self.listed_periods]
        return [self._slots_at(first) for first, _ in horizon.wall_minutes]

    def _slots_at(self, minute: int) -> int | None:
        return next(slots for from_minute, slots in reversed(self.slots_from_minute) if from_minute <= minute)
