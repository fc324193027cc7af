"""What each arm of each holdout was billed, in a batch of events."""

from collections import Counter
from collections.abc import Iterable
from datetime import date

from campaigns.models import HoldoutBucket, Tenant
from campaigns.rules.holdouts import Assignment
from serving.books.bulk import Row, add_to


def _key(day: date, assignment: Assignment) -> Row:
    holdout_id, is_changed, bucket = assignment
    return holdout_id, day, is_changed, bucket


class HoldoutTally:
    def __init__(self) -> None:
        self._auctions: Counter[Row] = Counter()
        self._sales: Counter[Row] = Counter()
        self._revenue: Counter[Row] = Counter()

    def add_auction(self, day: date, assignments: Iterable[Assignment]) -> None:
        self._auctions.update(_key(day, assignment) for assignment in assignments)

    def add_sale(self, day: date, assignments: Iterable[Assignment], revenue: int) -> None:
        """The day is its auction's."""
        for assignment in assignments:
            self._sales[_key(day, assignment)] += 1
            self._revenue[_key(day, assignment)] += revenue

    def store(self, tenant: Tenant) -> None:
        keys = self._auctions.keys() | self._sales.keys()
        rows = ((*key, self._auctions[key], self._sales[key], self._revenue[key]) for key in keys)
        add_to(tenant, HoldoutBucket, rows)
