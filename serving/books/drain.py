"""Moves a tenant's events from Redis to PostgreSQL. A crash or a repeat counts nothing twice."""

from collections.abc import Iterator

import msgspec
from django.db import transaction

from allocation.engine.reasons import Reason
from allocation.history import SeenOffer, record_offers
from allocation.limits import OF_CAMPAIGNS
from campaigns.models import Placement, Tenant
from serving.books.bulk import copying
from serving.books.tally import PLACEMENT_COLUMNS, Tally
from serving.ledger import store
from serving.ledger.events import OUTCOME_OF, PLACED, CallEvent, decode_call
from serving.models import DrainCursor, locked_cursor
from serving.tracking.records import Hit

# Calls vary in size by a thousand times, so they are read a few at a time until a transaction has enough offers.
ENTRIES_PER_READ = 100
OFFERS_PER_TRANSACTION = 50_000
# No plan could have placed these, so the planner must not count on them.
_NEVER_PLACEABLE = {
    OUTCOME_OF[reason]
    for reason in (Reason.FLOOR, Reason.FREQUENCY_CAP, Reason.CREDIT, Reason.ADDRESS_LIMIT, Reason.RATE_LIMITED)
}

_decode_hit = msgspec.msgpack.Decoder(Hit).decode


def drain(tenant: Tenant, until: str = "+") -> bool:
    """Store one batch, and say whether it was full, so that more may be waiting. Call it in the tenant's scope."""
    stream = store.Keys(tenant.uid).events
    seen: list[SeenOffer] = []
    batch_size = 0
    with transaction.atomic():
        cursor = locked_cursor()
        with copying(Placement, PLACEMENT_COLUMNS) as log_placement:
            tally = Tally(tenant, log_placement)
            while batch_size < OFFERS_PER_TRANSACTION:
                entries = _next_entries(stream, cursor, until)
                if not entries:
                    break
                for entry in entries:
                    batch_size += _add_entry(entry, tally, seen)
        if batch_size:
            tally.store()
            record_offers(seen)
            cursor.save()
        # Only what PostgreSQL has committed may leave Redis.
        first_kept = f"{cursor.epoch}-{cursor.sequence + 1}"
        transaction.on_commit(lambda: store.client().xtrim(stream, minid=first_kept, approximate=False))
    return batch_size >= OFFERS_PER_TRANSACTION


def drain_all(tenant: Tenant) -> None:
    while drain(tenant):
        pass


def _next_entries(stream: str, cursor: DrainCursor, until: str) -> list[dict[bytes, bytes]]:
    """Moves the cursor past them."""
    after_cursor = f"({cursor}"
    entries = store.client().xrange(stream, after_cursor, until, count=ENTRIES_PER_READ)
    if entries:
        last_id, _ = entries[-1]
        cursor.epoch, cursor.sequence = map(int, last_id.split(b"-"))
    return [fields for _, fields in entries]


def _add_entry(entry: dict[bytes, bytes], tally: Tally, seen: list[SeenOffer]) -> int:
    """An entry is a call or a hit on a tracking link. Gives its size: a call's offers, and one at the least."""
    if b"call" in entry:
        call = decode_call(entry[b"call"])
        outcomes = entry[b"outcomes"]
        tally.add_call(call, outcomes)
        seen.extend(_seen_offers(call, outcomes))
        return len(outcomes) or 1
    hit = _decode_hit(entry[b"hit"])
    tally.add_hit(hit, result=entry[b"result"].decode(), billed=int(entry[b"billed"]))
    return 1


def _seen_offers(call: CallEvent, outcomes: bytes) -> Iterator[SeenOffer]:
    """The offers that the planner learns from, with those of each request together."""
    if call.period_start is None:
        return  # outside a sandbox's periods, so it says nothing about them
    requests = [offer.request for offer in call.offers]
    positions_by_request = sorted(range(len(requests)), key=requests.__getitem__)
    kept_for_promises = _kept_for_promises(call, outcomes)
    previous_request = None
    for position in positions_by_request:
        offer = call.offers[position]
        if not offer.exchange_id or not offer.advertiser_id or outcomes[position] in _NEVER_PLACEABLE:
            continue
        # A promise takes its requests whatever the others' money is worth, and wants no other.
        if outcomes[position] != PLACED and (offer.displaces is not None or offer.request in kept_for_promises):
            continue
        if offer.campaign_id:  # a campaign names its budget, where other offers name an exchange and an advertiser
            owner = OF_CAMPAIGNS
            payer = offer.budget_id or 0
        else:
            owner = offer.exchange_id
            payer = offer.advertiser_id
        yield SeenOffer(
            at=call.at,
            opens_request=offer.request != previous_request,
            exchange_id=owner,
            advertiser_id=payer,
            revenue=offer.revenue,
            expense=offer.expense,
            ratios=offer.ratios,
        )
        previous_request = offer.request


def _kept_for_promises(call: CallEvent, outcomes: bytes) -> set[int]:
    offers = zip(call.offers, outcomes, strict=True)
    return {offer.request for offer, outcome in offers if offer.displaces is not None and outcome == PLACED}
