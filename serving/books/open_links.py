"""The events whose links still work, so that a rebuilt ledger counts none of them again. Use the tenant's scope."""

from collections.abc import Iterator, Sequence

import numpy as np

from allocation.engine.formulation import groups
from campaigns.models import Event, OpenLinks, Tenant, ViewingEvent
from campaigns.reports.packing import Unpacked, pack
from campaigns.units.instants import to_datetime, to_instant

# Links are kept with others that end about when they do, so that one conversion holds no impressions for a month.
_ENDING_TOGETHER = 3600 * 1_000_000


def store_open_links(tenant: Tenant, references: Sequence[str], kinds: Sequence[str], expiries: Sequence[int]) -> None:
    packs = []
    for _, rows in groups(np.array(expiries, np.int64) // _ENDING_TOGETHER):
        positions = rows.tolist()
        columns = {
            "reference": [references[position] for position in positions],
            "kind": [kinds[position] for position in positions],
        }
        ends = [expiries[position] for position in positions]
        packs.append(OpenLinks(tenant=tenant, last_expires=to_datetime(max(ends)), data=pack({**columns, "at": ends})))
    OpenLinks.objects.bulk_create(packs)


def open_links(now: int) -> Iterator[tuple[str, str, int]]:
    """The reference, kind and end of each. Rows come first: one that is packed meanwhile is then not missed."""
    for model in (Event, ViewingEvent):
        rows = model.objects.filter(link_expires__gt=to_datetime(now)).order_by()
        for reference, kind, expires in rows.values_list("reference", "kind", "link_expires").iterator():
            yield reference, kind, to_instant(expires)
    packs = OpenLinks.objects.filter(last_expires__gt=to_datetime(now))
    for data in packs.values_list("data", flat=True).iterator(chunk_size=20):
        links = Unpacked(data)
        columns = links.columns(links.numbers("at") > now)
        yield from zip(columns["reference"], columns["kind"], columns["at"], strict=True)
