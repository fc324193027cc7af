"""Puts samples of real requests to today's ads, with the auction's own index and rules of eligibility."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np
from django.db.models import Max, QuerySet

from allocation.samples import Sampled, read_samples
from campaigns.models import Requests, RequestSample, Tenant
from campaigns.rules.samples import PUBLISHERS_WORDS, SampleFilter
from campaigns.rules.targeting import DIMENSIONS
from serving.auction.eligibility import Eligibility
from serving.auction.fitting import fitted
from serving.ledger.refusals import LedgerUnknown
from serving.openrtb.creative import MRAID, OMID
from serving.openrtb.losses import Loss
from serving.openrtb.request import read_request
from serving.tenants.ad_sets import Ads, as_set, set_where
from serving.tenants.snapshot import Snapshot
from serving.tenants.worths import typical_revenue
from serving.web.views import worker_thread

WINDOW = timedelta(days=1)
MOST_SAMPLES = 500
FORMAT = "format_or_size"
BLOCKS = "blocks"
FLOOR = "floor"
PRICE = "price"
_ANY_NATIVE = json.dumps({"assets": [{"id": 1, "title": {"len": 90}}]})


class Sieve(NamedTuple):
    """How samples fell through a list of tests. Counts are of requests."""

    total: float
    lost: dict[str, float]  # by test, in order
    examples: dict[str, Counter[str]]  # by test: what the requests that failed it had


def latest_day(tenant: Tenant) -> date:
    """A sandbox's is that of its latest request, whether or not any ad entered for it."""
    latest = Requests.objects.aggregate(day=Max("day"))["day"] if tenant.sandbox else None
    return latest or tenant.today()


def recent_samples(samples: QuerySet[RequestSample]) -> list[Sampled]:
    """Those of the tenant's latest day of traffic."""
    latest = RequestSample.objects.aggregate(at=Max("at"))["at"]
    return read_samples(samples.filter(at__gt=latest - WINDOW), MOST_SAMPLES) if latest else []


def current_snapshot(tenant: Tenant) -> Snapshot:
    thread = worker_thread()

    async def checked(snapshot: Snapshot | None) -> Snapshot:
        if snapshot is None:
            raise LedgerUnknown
        await thread.worker.ledger.check_version(snapshot.keys, snapshot.version)
        return snapshot

    return thread.loop.run(thread.worker.snapshots.act_on(tenant.uid, checked))


class Replay:
    """For some ads. A request is lost at the test that refuses the last of them."""

    def __init__(self, snapshot: Snapshot, positions: Sequence[int], *, with_price: bool) -> None:
        self._snapshot = snapshot
        self._ads = as_set(positions)
        self._with_price = with_price
        index = snapshot.index
        self._revenues = np.full(len(index.ads), np.inf)
        self._by_words: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
        for position in positions:
            campaign = index.campaigns[position]
            if not campaign.house:
                self._revenues[position] = typical_revenue(index.ads[position], campaign, snapshot.rates)
            for name in campaign.targeting.keys() & PUBLISHERS_WORDS:
                self._by_words[name, json.dumps(campaign.targeting[name])].append(position)
        self._refused_by_space = cache(self._refusals_of_space)
        self._refused_by_words = cache(self._refusals_of_words)
        self._earning_under = cache(self._ads_earning_under)

    def sift(self, samples: list[Sampled]) -> Sieve:
        lost: dict[str, float] = {}
        examples: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for sample in samples:
            left = self._ads
            for test, refused in self._refusals(sample):
                lost.setdefault(test, 0)
                if left and not left & ~refused:
                    lost[test] += sample.requests
                    examples[test].update(_what_it_had(test, sample))
                left &= ~refused
        return Sieve(sum(sample.requests for sample in samples), lost, examples)

    def _refusals(self, sample: Sampled) -> Iterator[tuple[str, Ads]]:
        traits = sample.traits
        space = (tuple(traits.get(name, ())) for name in ("app", "ad_unit", "format", "size"))
        by_format, by_blocks = self._refused_by_space(*space)
        yield FORMAT, by_format
        for name, refused in self._snapshot.index.mistargeted(traits):
            is_digested = name in PUBLISHERS_WORDS
            yield name, self._refused_by_words(name, tuple(traits.get(name, ()))) if is_digested else refused
        yield BLOCKS, by_blocks
        yield FLOOR, self._earning_under(sample.floor / 1000)
        if self._with_price:
            yield PRICE, self._earning_under(sample.rival_worth - 1)  # it may have been its own best rival

    def _ads_earning_under(self, revenue: float) -> Ads:
        return set_where(self._revenues < revenue)

    def _refusals_of_words(self, name: str, digests: tuple[str, ...]) -> Ads:
        refused = 0
        for (own_name, sides), positions in self._by_words.items():
            if own_name == name and not SampleFilter({name: json.loads(sides)}).accepts({name: digests}):
                refused |= as_set(positions)
        return refused

    def _refusals_of_space(
        self, bundles: tuple[str, ...], tags: tuple[str, ...], formats: tuple[str, ...], sizes: tuple[str, ...]
    ) -> tuple[Ads, Ads]:
        """By format or size, and by blocks. A sample lacks the request's own blocks, and a video's limits."""
        inventory = self._snapshot.inventory
        app = next(filter(None, map(inventory.apps.get, bundles)), None)
        unit = next(filter(None, (inventory.ad_units.get((app.id, tag)) for tag in tags)), None) if app else None
        seller = inventory.sellers.get(app.publisher_id) if app else None
        request = read_request({"id": "sample", "imp": [_imp(formats, sizes)]})
        imp = fitted(request.imps[0], request, unit)
        own_rules = [rule for rule in (app, unit) if rule]
        eligibility = Eligibility(request, imp, own_rules, seller.blocked_ads if seller else frozenset())
        by_format = 0
        by_blocks = 0
        for loss, ads in eligibility.refusals(self._snapshot.index):
            if loss in (Loss.FORMAT, Loss.SIZE):
                by_format |= ads
            else:
                by_blocks |= ads
        return by_format, by_blocks


def _imp(formats: tuple[str, ...], sizes: tuple[str, ...]) -> dict[str, object]:
    sides = (map(int, size.split("x")) for size in sizes)
    every_api = sorted(MRAID | OMID)
    offers = {
        "banner": {"format": [{"w": width, "h": height} for width, height in sides], "api": every_api},
        "video": {"api": every_api},
        "native": {"request": _ANY_NATIVE},
    }
    return {"id": "1", **{name: offers[name] for name in formats if name in offers}}


def _what_it_had(test: str, sample: Sampled) -> list[str]:
    """An advertiser reads these, so they name no app, ad unit or publisher."""
    traits = sample.traits
    if test == FORMAT:
        return [*traits["size"], *(name for name in traits["format"] if name != "banner")]
    is_plain = test in DIMENSIONS and test not in ("app", "ad_unit", "publisher", *PUBLISHERS_WORDS)
    return [next(iter(traits.get(test, ())), "") or "not stated"] if is_plain else []


def mostly(sieve: Sieve, test: str) -> str:
    commonest = [value for value, _ in sieve.examples.get(test, Counter()).most_common(4)]
    return f"Those that are lost are mostly: {', '.join(commonest)}." if commonest else ""
