"""Stores the offers that a tenant has seen, placed or not, as a sample of bounded size.

Every request gets a random draw. A quarter of an hour at level L keeps the requests that drew under 2**-L, each
standing for 2**L. Its level rises whenever it holds too many.
"""

import struct
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from math import ceil, log2
from random import random
from zoneinfo import ZoneInfo

import msgspec
import numpy as np
from django.db.models import Count, Max, Min, Sum
from numpy.typing import NDArray

from allocation.engine.formulation import groups
from allocation.engine.model import MINUTE, NO_BUDGET, Ints, Offers
from allocation.engine.pricing import Ratios
from allocation.limits import Account, HorizonLimits
from allocation.models import HistoryChunk
from campaigns.units.instants import to_datetime, to_instant

BLOCK = 15 * MINUTE
BLOCKS_PER_DAY = 96
MAX_OFFERS_PER_BLOCK = 5000
MAX_CHUNKS_PER_BLOCK = 30
MAX_LOADED_OFFERS = 1_000_000
RETENTION = timedelta(days=8)

Records = NDArray[np.void]
# HistoryChunk.format 1. The fields before `draw` are those of SeenOffer.
RECORD = np.dtype(
    [
        ("at", "<i8"),
        ("opens_request", "?"),
        ("exchange_id", "<i8"),
        ("advertiser_id", "<i8"),
        ("revenue", "<i8"),
        ("expense", "<i8"),
        ("ratios", "<f8", 3),
        ("draw", "<f4"),
    ]
)
_pack_record = struct.Struct("<q?qqqqdddf").pack  # the same layout; several times faster than building an array


class SeenOffer(msgspec.Struct, gc=False):
    at: int
    opens_request: bool
    exchange_id: int
    advertiser_id: int
    revenue: int
    expense: int
    ratios: Ratios


class BlockSample:
    """New requests of one quarter of an hour. Only those that it keeps need their offers listed.

    Use it in a transaction, from one writer at a time.
    """

    def __init__(self, block: int) -> None:
        self._start = to_datetime(block * BLOCK)
        chunks = HistoryChunk.objects.filter(start=self._start)
        self._level: int = chunks.aggregate(level=Max("level", default=0))["level"]
        self._requests = 0
        self._latest_at = 0
        self._kept = bytearray()

    def draw(self, at: int, requests: Collection[int]) -> dict[int, float]:
        """Counts them all, and gives the draw of each that is to be kept."""
        self._requests += len(requests)
        self._latest_at = max(at, self._latest_at)
        chance = 0.5**self._level
        return {request: draw for request in requests if (draw := random()) < chance}

    def keep(self, offers: Iterable[SeenOffer], draw: float) -> None:
        """Those of one request."""
        if draw >= 0.5**self._level:
            return  # the level has risen since it was drawn
        for offer in offers:
            self._kept += _packed(offer, draw)
        while len(self._kept) > MAX_OFFERS_PER_BLOCK * RECORD.itemsize:
            self._level += 1
            self._kept = bytearray(_sampled(self._records(), self._level).tobytes())

    def store(self) -> None:
        _add_to_block(self._start, self._records(), self._requests, self._latest_at, self._level)

    def _records(self) -> Records:
        return np.frombuffer(bytes(self._kept), dtype=RECORD)


def _packed(offer: SeenOffer, draw: float) -> bytes:
    account = (offer.exchange_id, offer.advertiser_id)
    return _pack_record(offer.at, offer.opens_request, *account, offer.revenue, offer.expense, *offer.ratios, draw)


def record_offers(offers: Iterable[SeenOffer], rng: np.random.Generator | None = None) -> None:
    """Call it in a transaction, from one writer at a time. The offers of a request must be adjacent."""
    packed = [_packed(offer, 0) for offer in offers]
    records = np.frombuffer(bytearray().join(packed), dtype=RECORD)
    request = np.cumsum(records["opens_request"]) - 1
    records["draw"] = (rng or np.random.default_rng()).random(len(records), dtype=np.float32)[request]
    for block, rows in groups(records["at"] // BLOCK):
        new = records[rows]
        _add_to_block(to_datetime(block * BLOCK), new, int(new["opens_request"].sum()), int(new["at"].max()))


def _add_to_block(start: datetime, records: Records, requests: int, latest: int, level: int = 0) -> None:
    """`records` are a sample of the new `requests`, at `level`."""
    chunks = HistoryChunk.objects.filter(start=start)
    held = chunks.aggregate(level=Max("level", default=0), offers=Sum("offers_kept", default=0), chunks=Count("id"))
    is_thinner = level > held["level"]
    level = max(level, held["level"])
    latest_at = to_datetime(latest)
    records = _sampled(records, level)
    # Small chunks keep each drain's write small. Merging them now and then keeps their number down.
    if is_thinner or held["offers"] + len(records) > MAX_OFFERS_PER_BLOCK or held["chunks"] >= MAX_CHUNKS_PER_BLOCK:
        earlier = list(chunks.order_by("id"))
        records = _sampled(np.concatenate([*map(_unpacked, earlier), records]), level)
        requests += sum(chunk.requests_seen for chunk in earlier)
        latest_at = max([latest_at, *(chunk.latest_at for chunk in earlier)])
        while len(records) > MAX_OFFERS_PER_BLOCK:
            level += 1
            records = _sampled(records, level)
        chunks.delete()
    HistoryChunk.objects.create(
        start=start,
        latest_at=latest_at,
        requests_seen=requests,
        offers_kept=len(records),
        level=level,
        data=records.tobytes(),
    )


def _sampled(records: Records, level: int) -> Records:
    return records[records["draw"] < 0.5**level]


def _unpacked(chunk: HistoryChunk) -> Records:
    return np.frombuffer(chunk.data, dtype=RECORD)


def load_history(today: HorizonLimits, zone: ZoneInfo) -> Offers:
    """At most about MAX_LOADED_OFFERS, with each offer tied to the budget that its account has today."""
    stored = HistoryChunk.objects.aggregate(offers=Sum("offers_kept", default=0))["offers"]
    extra_levels = ceil(log2(max(stored / MAX_LOADED_OFFERS, 1)))
    parts = []
    for chunk in HistoryChunk.objects.order_by("start", "id").iterator(chunk_size=100):
        level = chunk.level + extra_levels
        records = _sampled(_unpacked(chunk), level)
        parts.append(
            Offers(
                at=records["at"] + _clock_change(chunk.start, today, zone),
                opens_request=records["opens_request"],
                budget=_budgets(records, today.position),
                revenue=records["revenue"],
                expense=records["expense"],
                ratios=records["ratios"],
                weight=np.full(len(records), 2**level),
            )
        )
    offers = Offers.joined(parts)
    return offers.select(np.argsort(offers.at, kind="stable"))


def _clock_change(then: datetime, today: HorizonLimits, zone: ZoneInfo) -> int:
    """Traffic follows the wall clock, so days before a change of daylight saving are shifted to match today's."""
    start = to_datetime(today.limits.start, zone)
    if today.horizon.wall_minutes is None or then >= start:
        return 0
    change = (then.astimezone(zone).utcoffset() or timedelta()) - (start.utcoffset() or timedelta())
    return change // timedelta(microseconds=1)


def _budgets(records: Records, position: Mapping[Account, int]) -> Ints:
    accounts = zip(records["exchange_id"].tolist(), records["advertiser_id"].tolist(), strict=True)
    return np.array([position.get(account, NO_BUDGET) for account in accounts], dtype=np.int64)


def latest_offer_at() -> int | None:
    latest = HistoryChunk.objects.order_by("-start", "-latest_at").values_list("latest_at", flat=True).first()
    return to_instant(latest) if latest else None


def traffic_shape(zone: ZoneInfo) -> Sequence[int]:
    """A weight for each quarter of an hour of the local day. Empty until a whole day has been seen."""
    span = HistoryChunk.objects.aggregate(first=Min("start"), last=Max("start"))
    # The newest block is still filling. Whole days before it count every time of day equally often.
    if not span["last"] or not (days := (span["last"] - span["first"]).days):
        return ()
    chunks = HistoryChunk.objects.filter(start__gte=span["last"] - timedelta(days=days), start__lt=span["last"])
    counts = [0] * BLOCKS_PER_DAY
    for start, requests in chunks.values_list("start", "requests_seen"):
        local = start.astimezone(zone)
        counts[local.hour * 4 + local.minute // 15] += requests
    # A twentieth is spread evenly, so that an hour that was silent can still spend.
    return [19 * BLOCKS_PER_DAY * count + sum(counts) for count in counts] if any(counts) else ()


def forget_old_history(now: int) -> None:
    """Counts back from the latest offer, so a tenant that has been idle keeps what it learned."""
    latest = min(now, latest_offer_at() or now)
    HistoryChunk.objects.filter(start__lt=to_datetime(latest) - RETENTION).delete()
