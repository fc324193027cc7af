"""A made-up past week, written straight into the reports and the planner's history. Use the tenant's scope."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from math import nan
from typing import Any, NamedTuple

from allocation.engine.model import DAY, HOUR
from allocation.engine.pricing import Price, price
from allocation.history import SeenOffer, record_offers
from allocation.limits import OF_CAMPAIGNS
from campaigns.models import (
    Ad,
    AdDelivery,
    AdUnit,
    App,
    AppDelivery,
    Budget,
    Delivery,
    Rejections,
    Requests,
    RequestSample,
    Tenant,
)
from campaigns.models.delivery import COUNTERS, VIDEO_COUNTERS
from campaigns.models.earnings import APP_COUNTERS
from campaigns.models.traffic import FILLED
from campaigns.rules.shares import earnings_of
from campaigns.rules.targeting import WEEKDAYS
from campaigns.units import instants
from serving.books.bulk import add_to
from serving.books.rollups import Slice, roll_up
from ssp_platform.demo import market
from ssp_platform.demo.learning import Teacher, facts_of

DAYS = 7
WEIGHT = 15  # requests that each simulated one stands for
VIEWABLE_RATE = 0.75
LESSON_HOURS = 12


class _Offer(NamedTuple):
    budget: Budget
    price: Price
    ad: Ad | None = None


class _Request(NamedTuple):
    offers: list[_Offer]  # best first
    app: App | None = None
    traits: dict[str, list[str]] = {}


def simulate_week(tenant: Tenant, business: market.Business) -> None:
    rng = random.Random(business.name)
    now = instants.now()
    pool = list(_requests(business, rng))
    week = _Week(tenant, business, rng)
    for start in range((now // HOUR - 24 * DAYS) * HOUR, now, HOUR):
        length = min(HOUR, now - start)
        count = round(2 * market.request_rate(business, start) * length / 1e6 / WEIGHT * rng.uniform(0.85, 1.15))
        requests = rng.choices(pool, k=count)
        week.serve(start, length, requests)
        if start // HOUR % LESSON_HOURS == 0 or length < HOUR:
            week.teacher.teach(since=start - LESSON_HOURS * HOUR, now=start + length)
        if start > now - DAY - 2 * HOUR:
            record_offers(_seen(requests * WEIGHT, start, length))
    week.store()


def _requests(business: market.Business, rng: random.Random) -> Iterator[_Request]:
    budgets = {(b.exchange.name, b.advertiser.name): b for b in Budget.objects.select_related("exchange", "advertiser")}
    ads = list(Ad.objects.filter(format=Ad.Format.IMAGE).select_related("campaign__budget"))
    apps = list(App.objects.all())
    tags = {(unit.app_id, size): unit.tag for unit in AdUnit.objects.all() for size in unit.sizes}
    for _ in range(600):
        posted = [_Offer(budgets[offer[:2]], price(offer.terms)) for offer in market.simulate_request(business, rng)]
        yield _Request(sorted(posted, key=lambda offer: -offer.price.revenue))
        asked = market.simulate_bid_request(rng)
        app = rng.choice(apps)
        device = asked["device"]
        size = "{w}x{h}".format(**asked["imp"][0]["banner"])
        traits = {
            "country": [device["geo"]["country"]],
            "os": [device["os"].lower()],
            "size": [size],
            "app": [app.bundle],
            "ad_unit": [tags[app.pk, size]],
        }
        traits |= {
            "device_type": ["phone", "mobile"],
            "format": ["banner"],
            "publisher": [str(app.publisher_id)] if app.publisher_id else [],
            "category": [*app.categories, app.categories[0].partition("-")[0]],
        }
        offers = []
        for ad in ads:
            campaign = ad.campaign
            if size == f"{ad.width}x{ad.height}" and all(
                traits[name][0] in sides["include"] for name, sides in campaign.targeting.items()
            ):
                per_click = campaign.cpc + market.CONVERSION_RATE * campaign.cpa
                revenue = round(market.SHOW_RATE * (campaign.cpm / 1000 + market.CLICK_RATE * per_click))
                offers.append(_Offer(campaign.budget, Price(revenue, revenue, (nan, nan, nan)), ad))
        yield _Request(sorted(offers, key=lambda offer: -offer.price.revenue), app, traits)


def _seen(requests: list[_Request], start: int, length: int) -> Iterator[SeenOffer]:
    for number, request in enumerate(requests):
        for position, (budget, priced, ad) in enumerate(request.offers):
            account = (OF_CAMPAIGNS, budget.pk) if ad else (budget.exchange_id, budget.advertiser_id)
            yield SeenOffer(start + number * length // len(requests), position == 0, account[0], account[1], *priced)


class _Week:
    def __init__(self, tenant: Tenant, business: market.Business, rng: random.Random) -> None:
        self._tenant = tenant
        self._business = business
        self._rng = rng
        self._spent: Counter[tuple[date, int]] = Counter()
        self._delivered: defaultdict[tuple[Any, ...], list[int]] = defaultdict(lambda: [0] * len(COUNTERS))
        self._by_app: defaultdict[tuple[Any, ...], Counter[str]] = defaultdict(Counter)
        self._by_slice: defaultdict[Slice, Counter[str]] = defaultdict(Counter)
        self._units = {(unit.app_id, size): unit.pk for unit in AdUnit.objects.all() for size in unit.sizes}
        self._rejected: Counter[tuple[Any, ...]] = Counter()
        self._outcomes: Counter[tuple[Any, ...]] = Counter()
        self._samples: list[RequestSample] = []
        self.teacher = Teacher()

    def serve(self, start: int, length: int, requests: list[_Request]) -> None:
        """The best offer that keeps its budget behind its pacing curve."""
        hour = instants.to_datetime(start)
        local = instants.to_datetime(start, self._tenant.zone)
        day = local.date()
        hours = local.hour + length / HOUR
        rates = [market.request_rate(self._business, start + (n - local.hour) * HOUR) for n in range(24)]
        by_traffic = (sum(rates[: local.hour]) + rates[local.hour] * length / HOUR) / sum(rates)
        released = {"even": hours / 24, "traffic": 0.98 * by_traffic, "asap": 1}
        for number, request in enumerate(requests):
            winner = None
            for offer in request.offers:
                budget = offer.budget
                expense = offer.price.expense * WEIGHT
                if (
                    winner is None
                    and self._spent[day, budget.pk] + expense <= (budget.daily_cap or 0) * released[budget.pacing]
                ):
                    winner = offer
                    self._spent[day, budget.pk] = self._spent[day, budget.pk] + expense
                    self._deliver(day, hour, request, offer)
                else:
                    parties = budget.exchange_id, budget.advertiser_id, offer.ad and offer.ad.campaign_id
                    self._rejected[day, hour, *parties, "outbid" if winner else "pacing_limit"] += WEIGHT
            self._outcomes[day, hour, FILLED if winner else "pacing_limit"] += WEIGHT
            self._by_slice[self._slice(day, hour, request)].update(requests=WEIGHT, filled=WEIGHT if winner else 0)
            if request.app:
                self._by_app[day, *self._where(request), None].update(requests=WEIGHT, filled=WEIGHT if winner else 0)
            if request.app and number % 8 == 0:
                traits = request.traits | {"hour": [str(local.hour)], "weekday": [WEEKDAYS[local.weekday()]]}
                won = winner.price.revenue if winner else 0
                self._samples.append(
                    RequestSample(
                        at=hour, weight=8 * WEIGHT, traits=traits, floor=request.app.floor, winning_revenue=won
                    )
                )

    def _deliver(self, day: date, hour: Any, request: _Request, offer: _Offer) -> None:
        def some(count: int, rate: float) -> int:
            return int(count * rate + self._rng.random()) if offer.ad else 0

        shown = some(WEIGHT, market.SHOW_RATE) if offer.ad else WEIGHT
        clicks = some(shown, market.CLICK_RATE)
        counts = (
            WEIGHT,
            shown,
            clicks,
            some(clicks, market.CONVERSION_RATE),
            offer.price.revenue * WEIGHT,
            offer.price.expense * WEIGHT,
            0,
            int(shown * VIEWABLE_RATE) if offer.ad else 0,
            *[0] * len(VIDEO_COUNTERS),
        )
        earnings = self._split(day, request, offer, shown, clicks)
        sums = self._by_slice[self._slice(day, hour, request, offer)]
        by_name = dict(zip(COUNTERS, counts, strict=True))
        sums.update(by_name, earnings=earnings)
        if offer.ad:
            _, app_id, ad_unit_id, _ = self._where(request)
            facts = facts_of(app_id, ad_unit_id, request.traits, hour.astimezone(self._tenant.zone).hour)
            self.teacher.add(offer.ad, facts, by_name)
        where = (
            (offer.ad.campaign_id, offer.ad.pk, request.app.pk, request.traits["country"][0])
            if offer.ad and request.app
            else (None, None, None, "")
        )
        for key in (
            (AdDelivery, day, hour, offer.budget.pk, *where),
            (Delivery, day, hour, day, hour, offer.budget.pk),
        ):
            self._delivered[key] = list(map(int.__add__, self._delivered[key], counts))

    def _where(self, request: _Request) -> tuple[Any, ...]:
        """The publisher, app, ad unit and country."""
        app = request.app
        if app is None:
            return None, None, None, ""
        return app.publisher_id, app.pk, self._units[app.pk, request.traits["size"][0]], request.traits["country"][0]

    def _slice(self, day: date, hour: Any, request: _Request, offer: _Offer | None = None) -> Slice:
        publisher_id, app_id, ad_unit_id, country = self._where(request)
        ad = offer.ad if offer else None
        return Slice(
            day=day,
            hour=hour,
            exchange_id=offer.budget.exchange_id if offer else None,
            advertiser_id=offer.budget.advertiser_id if offer else None,
            budget_id=offer.budget.pk if offer else None,
            campaign_id=ad.campaign_id if ad else None,
            ad_id=ad.pk if ad else None,
            publisher_id=publisher_id,
            app_id=app_id,
            ad_unit_id=ad_unit_id,
            country=country,
            format=request.traits["format"][0] if request.app else "",
            device=request.traits["device_type"][0] if request.app else "",
        )

    def _split(self, day: date, request: _Request, offer: _Offer, impressions: int, clicks: int) -> int:
        """Gives the publisher's earnings."""
        revenue = offer.price.revenue * WEIGHT
        percent = market.SHARES[str(request.app.publisher)] if request.app else 0
        earnings = earnings_of(revenue, percent * 100)
        self._by_app[day, *self._where(request), offer.budget.advertiser_id].update(
            impressions=impressions,
            clicks=clicks,
            earnings=earnings,
            margin=revenue - earnings,
            costs=offer.price.expense * WEIGHT - revenue,
        )
        return earnings

    def store(self) -> None:
        for model in (Delivery, AdDelivery):
            add_to(
                self._tenant, model, ((*key[1:], *counts) for key, counts in self._delivered.items() if key[0] is model)
            )
        app_rows = ((*key, *(sums[name] for name in APP_COUNTERS)) for key, sums in self._by_app.items())
        add_to(self._tenant, AppDelivery, app_rows)
        roll_up(self._tenant, list(self._by_slice.items()))
        add_to(self._tenant, Rejections, ((*key, count) for key, count in self._rejected.items()))
        add_to(self._tenant, Requests, ((*key, count) for key, count in self._outcomes.items()))
        RequestSample.objects.bulk_create(self._samples)
