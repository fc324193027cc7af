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
ENTRIES_PER_READ = 250
# A larger one adds to the same totals less often, but keeps other tenants waiting longer.
OFFERS_PER_TRANSACTION = 150_000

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


def _next_entries(stream: str, cursor: DrainCursor, until: str) -> list[list[bytes]]:
    """Each is its fields' names and values in turn. Moves the cursor past them."""
    after_cursor = f"({cursor}"
    # A command named in bytes gets its reply as it came. Making dicts of it would take longer than decoding it.
    entries = store.node_of(stream).execute_command(b"XRANGE", stream, after_cursor, until, "COUNT", ENTRIES_PER_READ)
    if entries:
        last_id, _ = entries[-1]
        cursor.epoch, cursor.sequence = map(int, last_id.split(b"-"))
    return [fields for _, fields in entries]


def _add_entry(entry: list[bytes], tally: Tally) -> int:
    """An entry is a call or a hit on a tracking link. Gives its size: a call's offers, and one at the least."""
    match entry:
        case [b"outcomes", outcomes, b"call", call]:
            tally.add_call(decode_call(call), outcomes)
            return len(outcomes) or 1
        case [b"result", result, b"billed", billed, b"hit", hit]:
            tally.add_hit(_decode_hit(hit), result=result.decode(), billed=int(billed))
            return 1
    raise ValueError(f"The ledger wrote an entry with unknown fields: {entry[::2]}")
