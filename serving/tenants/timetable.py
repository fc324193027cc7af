"""The campaigns that start or end at a time of one day."""

from bisect import bisect_right
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from campaigns.rules.catalog import CampaignRule
from campaigns.units.instants import to_instant
from serving.tenants.index import Ads, as_set


class Timetable:
    def __init__(self, campaign_of_each_ad: list[CampaignRule], day: date, zone: ZoneInfo) -> None:
        def instant(clock: time) -> int:
            return to_instant(datetime.combine(day, clock, zone))

        campaigns = list(enumerate(campaign_of_each_ad))
        self._starts = {
            n: instant(each.start_time) for n, each in campaigns if each.start_time and each.start_date == day
        }
        self._ends = {n: instant(each.end_time) for n, each in campaigns if each.end_time and each.end_date == day}
        self._changes = sorted({*self._starts.values(), *self._ends.values()})
        self._outside: dict[int, Ads] = {}  # by how many changes have passed

    def outside_at(self, at: int) -> Ads:
        passed = bisect_right(self._changes, at)
        if passed not in self._outside:
            early = (position for position, start in self._starts.items() if at < start)
            late = (position for position, end in self._ends.items() if at >= end)
            self._outside[passed] = as_set([*early, *late])
        return self._outside[passed]
