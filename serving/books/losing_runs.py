"""Counts each campaign's losses on price since its last win, which tell whether it is still delivering."""

from collections import defaultdict
from datetime import datetime, timedelta

from campaigns.models import Rejections
from campaigns.reports.surroundings import LATELY


class LosingRuns:
    """Of one batch. Use the tenant's scope."""

    def __init__(self) -> None:
        self._losses: defaultdict[int | None, int] = defaultdict(int)
        self._winners_of_call: list[int] = []
        self._winners: set[int] = set()
        self._hours_of_wins: set[datetime] = set()

    def add_loss(self, campaign_id: int) -> None:
        self._losses[campaign_id] += 1

    def add_win(self, campaign_id: int, hour: datetime) -> None:
        self._winners_of_call.append(campaign_id)
        self._hours_of_wins.add(hour)

    def end_call(self) -> None:
        """What a winner's other ads lost in the same call starts no run."""
        while self._winners_of_call:
            winner = self._winners_of_call.pop()
            self._losses.pop(winner, None)
            self._winners.add(winner)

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
