"""What keeping each promise took, in a batch of calls."""

from collections import Counter
from datetime import date

from campaigns.models import PromiseDay, Tenant
from serving.books.bulk import Row, add_to
from serving.ledger.events import PLACED, CallEvent


class PromiseTally:
    def __init__(self) -> None:
        self._requests: Counter[Row] = Counter()
        self._placements: Counter[Row] = Counter()
        self._displaced: Counter[Row] = Counter()

    def add(self, day: date, call: CallEvent, outcomes: bytes) -> None:
        entered = set()
        for offer, outcome in zip(call.offers, outcomes, strict=True):
            if offer.displaces is None:
                continue
            entered.add((offer.campaign_id, offer.id))  # several of a campaign's ads may enter for one imp
            if outcome == PLACED:
                self._placements[offer.campaign_id, day] += 1
                self._displaced[offer.campaign_id, day] += offer.displaces
        for campaign_id, _ in entered:
            self._requests[campaign_id, day] += 1

    def store(self, tenant: Tenant) -> None:
        rows = ((*key, count, self._placements[key], self._displaced[key]) for key, count in self._requests.items())
        add_to(tenant, PromiseDay, rows)
