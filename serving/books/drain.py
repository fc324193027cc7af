"""Moves a tenant's events from Redis to PostgreSQL. A crash or a repeat counts nothing twice."""

import msgspec
from django.db import transaction

from campaigns.models import Tenant
from serving.books.tally import Tally
from serving.ledger import store
from serving.ledger.events import decode_call
from serving.models import DrainCursor, locked_cursor
from serving.tracking.records import Hit

# Calls vary in size by a thousand times, so they are read a few at a time until a transaction has enough offers.
ENTRIES_PER_READ = 100
OFFERS_PER_TRANSACTION = 50_000

_decode_hit = msgspec.msgpack.Decoder(Hit).decode


def drain(tenant: Tenant, until: str = "+") -> bool:
    """Store one batch, and say whether it was full, so that more may be waiting. Call it in the tenant's scope."""
    stream = store.Keys(tenant.uid).events
    batch_size = 0
    with transaction.atomic():
        cursor = locked_cursor()
        tally = Tally(tenant)
        while batch_size < OFFERS_PER_TRANSACTION:
            entries = _next_entries(stream, cursor, until)
            if not entries:
                break
            for entry in entries:
                batch_size += _add_entry(entry, tally)
        if batch_size:
            tally.store()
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


def _add_entry(entry: dict[bytes, bytes], tally: Tally) -> int:
    """An entry is a call or a hit on a tracking link. Gives its size: a call's offers, and one at the least."""
    if b"call" in entry:
        outcomes = entry[b"outcomes"]
        tally.add_call(decode_call(entry[b"call"]), outcomes)
        return len(outcomes) or 1
    hit = _decode_hit(entry[b"hit"])
    tally.add_hit(hit, result=entry[b"result"].decode(), billed=int(entry[b"billed"]))
    return 1
