"""Teaches the learner the made-up past week. Use the tenant's scope."""

from collections.abc import Mapping, Sequence

from allocation.engine.rates import Facts
from allocation.engine.response.features import context_of
from allocation.learning.lessons import Case, Count, Fresh, Maturing, Shown, added_up, leave_lessons
from allocation.learning.rounds import learn_rates
from campaigns.models import Ad


class Teacher:
    def __init__(self) -> None:
        self._shown: list[Shown] = []
        self._clicks: list[Count] = []
        self._conversions: list[Count] = []

    def add(self, ad: Ad, facts: Facts, counts: Mapping[str, int]) -> None:
        case = Case(ad.pk, ad.campaign_id, context_of(facts))
        exchange_id = ad.campaign.budget.exchange_id
        self._shown.append(Shown(exchange_id, int(facts.app), counts["placements"], counts["impressions"]))
        self._clicks.append(Count(case, counts["impressions"], counts["clicks"]))
        if ad.campaign.cpa and counts["clicks"]:
            self._conversions.append(Count(case, counts["clicks"], counts["conversions"]))

    def teach(self, since: int, now: int) -> None:
        """Its conversions all come at once."""
        leave_lessons([Fresh(self._shown, self._clicks), Maturing(since, 0, added_up(self._conversions))])
        learn_rates(now)
        for counts in (self._shown, self._clicks, self._conversions):
            counts.clear()


def facts_of(app_id: int, ad_unit_id: int, traits: Mapping[str, Sequence[str]], hour: int) -> Facts:
    told = {name: traits[name][0] for name in ("size", "format", "device_type", "os", "country")}
    return Facts(app=app_id, ad_unit=ad_unit_id, hour=str(hour), position=None, **told)
