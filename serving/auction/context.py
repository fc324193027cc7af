"""What every step of an auction may read: the request, and its tenant as of that moment."""

from urllib.parse import urlsplit

from msgspec import Struct

from allocation.engine.rates import Rates
from campaigns.rules.catalog import AppRule, Catalog
from campaigns.rules.targeting import ascii_name
from campaigns.units import instants
from serving.auction.arms import Arms, draw_arms
from serving.bidders.deadline import Deadline
from serving.ledger.events import new_token
from serving.ledger.ledger import RedisLedger
from serving.openrtb.fields import obj, text
from serving.openrtb.request import BidRequest, stated_countries
from serving.privacy.permissions import Privacy
from serving.privacy.signals import read_signals
from serving.tenants.directory import Seller
from serving.tenants.promises import Promises
from serving.tenants.shortlist import Shortlister
from serving.tenants.snapshot import Snapshot
from serving.tenants.today import Today


class Arrival(Struct, frozen=True, kw_only=True):
    """A request, and how it reached us."""

    request: BidRequest
    deadline: Deadline
    origin: str  # where devices reach us
    sandbox_time: int | None = None
    is_debug: bool = False
    address: str = ""  # the digest of the caller's, if its key is public


class _ShowRates(dict[int, float]):
    """By exchange: the chance that this app shows an ad that it wins."""

    def __init__(self, rates: Rates, app_id: int | None) -> None:
        self._rates = rates
        self._app_id = app_id

    def __missing__(self, exchange_id: int) -> float:
        return self.setdefault(exchange_id, self._rates.shown(exchange_id, self._app_id or 0))


class Auction(Struct, frozen=True, kw_only=True):
    request: BidRequest
    deadline: Deadline
    origin: str
    is_dry: bool  # it is decided as usual, and charges nothing
    is_debug: bool
    address: str
    token: str
    at: int
    clock_offset: int
    snapshot: Snapshot
    today: Today
    period: int | None  # None is outside a sandbox's periods
    shortlister: Shortlister
    promises: Promises
    sample_weight: int  # how many auctions it stands for in forecasts; mostly 0
    app: AppRule | None  # None if it is not registered
    app_id: int | None
    privacy: Privacy
    device_id: str  # blank unless something may be kept about the device
    seller: Seller | None
    share: int | None  # the publisher's, in basis points
    currency: str  # of the answer; blank if the request takes none that has a rate
    show_rates: _ShowRates
    arms: Arms

    @property
    def seller_domain(self) -> str:
        """Where its sellers.json is."""
        return self.snapshot.catalog.domain or urlsplit(self.origin).hostname or ""


async def open_auction(ledger: RedisLedger, snapshot: Snapshot, arrival: Arrival) -> Auction:
    request = arrival.request
    now = instants.now()
    at = now if arrival.sandbox_time is None else arrival.sandbox_time
    today = snapshot.limits_at(at)
    app = _app_of(arrival, snapshot)
    app_id = app.id if app else None
    seller = snapshot.inventory.sellers.get(app.publisher_id) if app else None
    signals = read_signals(request.source, stated_countries(request.source), is_for_children=bool(app and app.coppa))
    privacy = Privacy(signals)
    is_dry = arrival.is_debug or request.is_test
    return Auction(
        request=request,
        deadline=arrival.deadline,
        origin=arrival.origin,
        is_dry=is_dry,
        is_debug=arrival.is_debug,
        address=arrival.address,
        token=new_token(now),
        at=at,
        clock_offset=at - now,
        snapshot=snapshot,
        today=today,
        period=today.limits.period_at(at),
        shortlister=snapshot.shortlister(today),
        promises=await snapshot.promises(ledger, today, at),
        sample_weight=0 if is_dry else snapshot.sampler.weight(at),
        app=app,
        app_id=app_id,
        privacy=privacy,
        device_id=_device_id(request, privacy, snapshot.catalog),
        seller=seller,
        share=seller.share(today.horizon.day, app_id) if seller else None,
        show_rates=_ShowRates(snapshot.rates, app_id),
        arms=draw_arms(snapshot.catalog, is_debug=arrival.is_debug),
        currency=_answer_currency(request, snapshot.catalog),
    )


def _app_of(arrival: Arrival, snapshot: Snapshot) -> AppRule | None:
    """A mere claim to a bundle must not stop the ads that a server already gets for it."""
    app = snapshot.inventory.apps.get(ascii_name(arrival.request.bundle))
    is_served_anyway = snapshot.catalog.serves_unregistered_apps and not arrival.address and not arrival.is_debug
    return None if app and app.is_only_claimed and is_served_anyway else app


def _device_id(request: BidRequest, privacy: Privacy, catalog: Catalog) -> str:
    ifa = text(obj(request.source.get("device")).get("ifa"))
    return ifa.lower() if ifa and not privacy.objection_to_keeping_ids(catalog.gvl_vendor_id) else ""


def _answer_currency(request: BidRequest, catalog: Catalog) -> str:
    if not request.currencies or catalog.currency in request.currencies:
        return catalog.currency
    return next((code for code in request.currencies if code in catalog.currency_rates), "")
