"""A live tenant's traffic, written straight into its stream as the ledger would. Every release's drain reads it.

Campaigns win about equally often, anywhere in their two countries, so that there is little for totals to share and
for packs to save. Import it once Django is set up. It reads the database in SQL, so that may be of any release.
"""

import random
from collections.abc import Iterator

from django.db import connection
from msgspec import msgpack

from allocation.engine.pricing import NO_RATIOS
from allocation.engine.response.features import context_of
from benchmarks.harness import COUNTRIES
from campaigns.units.instants import to_datetime
from serving.ledger import store
from serving.ledger.events import AuctionFacts, CallEvent, EventTerms, Sample, SeenInCall, new_token
from serving.tracking.links import Kind, claim_of
from serving.tracking.records import Hit, amount_due

APPS = 50
UNITS_OF_AN_APP = 4
DEVICE_TYPES = (4, 5, 2)
OFFERS = 12
CLICK_RATE = 0.01
CONVERSION_RATE = 0.05
SECOND = 1_000_000
HOUR = 3600 * SECOND


def make_tenant(campaigns: int):
    """Any release can run its source."""
    from benchmarks.harness import many_campaigns
    from campaigns.models import AdUnit, App
    from campaigns.tenancy import tenant_scope

    tenant = many_campaigns("Busy", campaigns, advertisers=campaigns // 10)
    with tenant_scope(tenant.pk):
        apps = App.objects.bulk_create(App(name=f"app{n}", bundle=f"com.app{n}") for n in range(APPS))
        tags = [f"unit{n}" for n in range(UNITS_OF_AN_APP)]
        AdUnit.objects.bulk_create(AdUnit(name=tag, tag=tag, app=app) for app in apps for tag in tags)
    return tenant


def rows_of(query: str, *parameters) -> list[tuple]:
    with connection.cursor() as cursor:
        cursor.execute(query, parameters or None)
        return cursor.fetchall() if cursor.description else []


class BusyMarket:
    def __init__(self) -> None:
        self._rng = random.Random(0)
        [(uid,)] = rows_of("SELECT uid FROM campaigns_tenant")
        self._keys = store.Keys(uid)
        self._units = rows_of("SELECT id, app_id FROM campaigns_adunit ORDER BY id")
        ads = rows_of(
            """SELECT exchange_id, advertiser_id, budget_id, campaign_id, ad.id, ad.name, cpm, cpc,
                targeting #>> '{country,include}'
            FROM campaigns_ad ad
            JOIN campaigns_campaign campaign ON campaign.id = campaign_id
            JOIN campaigns_budget budget ON budget.id = budget_id
            ORDER BY ad.id"""
        )
        self._ads_in = {country: [ad[:-1] for ad in ads if country in ad[-1]] for country in COUNTRIES}
        self._last_sampled = 0

    def entries(self, auctions: int, start: int, per_second: int = 1000) -> Iterator[dict]:
        """Every auction is filled and shown."""
        for number in range(auctions):
            call, winner = self._auction(start + int((number + self._rng.random()) * SECOND / per_second))
            outcomes = b"o" * winner + b"+" + b"o" * (len(call.offers) - winner - 1)
            yield {"outcomes": outcomes, "call": msgpack.encode(call)}
            yield self._hit(Kind.IMPRESSION, call, winner)
            if self._rng.random() < CLICK_RATE:
                yield self._hit(Kind.CLICK, call, winner)
                if self._rng.random() < CONVERSION_RATE:
                    yield self._hit(Kind.CONVERSION, call, winner)

    def append(self, entries: Iterator[dict]) -> None:
        epoch, sequence = map(int, store.client().hmget(self._keys.ledger, "epoch", "sequence"))
        with store.client().pipeline(transaction=False) as batch:
            for entry in entries:
                sequence += 1
                batch.xadd(self._keys.events, entry, id=f"{epoch}-{sequence}")
                if sequence % 1000 == 0:
                    batch.execute()
            batch.hset(self._keys.ledger, "sequence", sequence)
            batch.execute()

    def _auction(self, at: int) -> tuple[CallEvent, int]:
        country = self._rng.choice(COUNTRIES)
        unit_id, app_id = self._rng.choice(self._units)
        ads = self._ads_in[country]
        offers = [self._offer(ad, unit_id) for ad in self._rng.sample(ads, min(OFFERS, len(ads)))]
        facts = AuctionFacts(
            app_id=app_id,
            country=country,
            refusals=[],
            ad_unit_ids=[unit_id],
            media=[1],
            device_type=self._rng.choice(DEVICE_TYPES),
        )
        if abs(at - self._last_sampled) > 10 * SECOND:
            self._last_sampled = at
            traits = {"format": ("banner",), "size": ("320x50",), "country": (country,), "app": (f"com.app{app_id}",)}
            facts.sample = Sample(weight=10_000, traits=traits, floor=0, request=0)[:4]  # as version 1 reads it
        call = CallEvent(
            token=new_token(at),
            call_id=None,
            at=at,
            horizon=to_datetime(at).date(),
            period_start=at - at % HOUR,
            offers=offers,
            microseconds=self._rng.randrange(200, 900),
            auction=facts,
        )
        return call, self._rng.randrange(len(offers))

    def _offer(self, ad: tuple, unit_id: int) -> SeenInCall:
        exchange_id, advertiser_id, budget_id, campaign_id, ad_id, name, cpm, cpc = ad
        terms = EventTerms(
            fixed=cpm // 1000,
            cost=0,
            later=int(cpc * CLICK_RATE * 2 * self._rng.random()),
            click_price=cpc,
            conversion_price=0,
            show_seconds=3600,
            attribution_days=30,
        )
        return SeenInCall(
            id="1",
            request=0,
            exchange_id=exchange_id,
            advertiser_id=advertiser_id,
            budget_id=budget_id,
            ad=name,
            revenue=terms.fixed + terms.later,
            expense=terms.fixed + terms.later,
            ratios=NO_RATIOS,
            terms=terms,
            campaign_id=campaign_id,
            ad_id=ad_id,
            ad_unit_id=unit_id,
            media=1,
        )

    def _hit(self, kind: Kind, call: CallEvent, winner: int) -> dict:
        claim = claim_of(call, winner)
        facts = call.auction
        claim.context = context_of([facts.app_id, claim.ad_unit_id, facts.country, facts.device_type, *range(6)])
        # It arrives now, for an ad that was placed a while ago.
        claim.at -= int(self._rng.lognormvariate(0, 1.5) * SECOND) % (call.at % HOUR + 1)
        claim.reference = f"{new_token(claim.at)}-{winner}"
        hit = Hit(kind, call.at, claim, booked_at=call.at, horizon=call.horizon, period_start=call.period_start)
        return {"result": "counted", "billed": amount_due(kind, claim)[1], "hit": msgpack.encode(hit)}
