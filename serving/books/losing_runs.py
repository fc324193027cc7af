"""Counts each campaign's losses on price since its last win, which tell whether it is still delivering."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta

from campaigns.models import Rejections
from campaigns.models.delivery import LOST_ON_PRICE
from campaigns.reports.surroundings import LATELY
from serving.ledger.events import REASON_OF, CallEvent, SeenInCall

_LOST_ON_PRICE = frozenset(outcome for outcome, reason in REASON_OF.items() if reason in LOST_ON_PRICE)


class LosingRuns:
    """Of one batch. Use the tenant's scope."""

    def __init__(self) -> None:
        self._losses: defaultdict[int | None, int] = defaultdict(int)
        self._winners: set[int] = set()
        self._hours_of_wins: set[datetime] = set()

    def add_auction(self, hour: datetime, call: CallEvent, outcomes: bytes, placed: Iterable[SeenInCall]) -> None:
        losses = self._losses
        for offer, outcome in zip(call.offers, outcomes, strict=True):
            if outcome in _LOST_ON_PRICE and offer.campaign_id:
                losses[offer.campaign_id] += 1
        for offer in placed:  # afterwards, since what a winner's other ads lost in the same call starts no run
            if offer.campaign_id:
                losses[offer.campaign_id] = 0
                self._winners.add(offer.campaign_id)
                self._hours_of_wins.add(hour)

    def end_stored_runs(self) -> None:
        """Call it before this batch's losses are stored. Older hours are left, since no standing reads them."""
        if not self._winners:
            return
        since = min(self._hours_of_wins) - LATELY
        first_day = since.date() - timedelta(days=1)  # in any time zone; the index starts with the day
        runs = Rejections.objects.filter(day__gte=first_day, hour__gte=since, lost_since_win__gt=0)
        runs.filter(campaign__in=self._winners).update(lost_since_win=0)

    def take(self, campaign_id: int | None, most: int) -> int:
        """Gives as much of the campaign's run as one row can hold."""
        taken = min(self._losses[campaign_id], most)
        self._losses[campaign_id] -= taken
        return taken
