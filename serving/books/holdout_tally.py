"""What each arm of each holdout was billed, in a batch of events."""

from collections import Counter
from collections.abc import Iterable
from datetime import date

from campaigns.models import HoldoutBucket, Tenant
from campaigns.rules.holdouts import Assignment
from serving.books.bulk import Row, add_to


class HoldoutTally:
    def __init__(self) -> None:
        self._auctions: Counter[Row] = Counter()
        self._sales: Counter[Row] = Counter()
        self._revenue: Counter[Row] = Counter()

    def add_auction(self, day: date, assignments: Iterable[Assignment]) -> None:
        self._auctions.update((day, *assignment) for assignment in assignments)

    def add_sale(self, day: date, assignments: Iterable[Assignment], revenue: int) -> None:
        """The day is its auction's."""
        for assignment in assignments:
            self._sales[day, *assignment] += 1
            self._revenue[day, *assignment] += revenue

    def store(self, tenant: Tenant) -> None:
        keys = self._auctions.keys() | self._sales.keys()
        rows = ((*key, self._auctions[key], self._sales[key], self._revenue[key]) for key in keys)
        add_to(tenant, HoldoutBucket, rows)
