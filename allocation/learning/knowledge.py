"""What the learner keeps between rounds, and the rates that follow from it."""

from dataclasses import dataclass, field
from functools import cached_property

from allocation.engine.floors import Replays, Segment, best_floors
from allocation.engine.model import Floats
from allocation.engine.rates import EXPLORED_EVENTS, PRIOR_CLICK_RATE, Rates, campaign_owner
from allocation.engine.response.beliefs import Beliefs
from allocation.engine.response.delays import Delays, new_campaign_rates
from allocation.engine.response.fitting import DAMPING
from allocation.engine.response.learner import Learner
from allocation.engine.response.links import Link
from allocation.engine.show_rates import Showing, Source, estimate_show_rates

ALL_CAMPAIGNS = 0


@dataclass(frozen=True)
class Knowledge:
    as_of: int = 0
    clicks: Learner = Learner.starting_at(Link.LOGISTIC, PRIOR_CLICK_RATE)  # noqa: RUF009
    conversions: Learner = Learner.starting_at(Link.POISSON, 1.0)  # noqa: RUF009
    delays: dict[int, Delays] = field(default_factory=dict)  # by campaign, and of ALL_CAMPAIGNS
    showings: dict[Source, Showing] = field(default_factory=dict)
    replays: dict[Segment, Replays] = field(default_factory=dict)

    @cached_property
    def _new_campaign_rates(self) -> Floats:
        return new_campaign_rates(self.delays.get(ALL_CAMPAIGNS, Delays()))

    def stage_rates(self, campaign_id: int | None) -> Floats:
        """Its conversions for each click, by the stage of their delay. None is a new campaign."""
        own = self.delays.get(campaign_id) if campaign_id else None
        return own.rates(self._new_campaign_rates) if own else self._new_campaign_rates

    def rates(self) -> Rates:
        campaigns = self.delays.keys() - {ALL_CAMPAIGNS}
        shown = estimate_show_rates(self.showings)
        return Rates(
            clicks=self.clicks.in_use.model(),
            conversions=self.conversions.in_use.model(),
            conversions_by_campaign={campaign_owner(each): float(self.stage_rates(each).sum()) for each in campaigns},
            conversions_of_new_campaign=float(self.stage_rates(None).sum()),
            clicks_tried=_tried(self.clicks.in_use),
            conversions_tried=_tried(self.conversions.in_use),
            shown_by_exchange=shown.by_exchange,
            shown_by_app=shown.factor_by_app,
            shown_by_new_exchange=shown.overall,
            floors=best_floors(self.replays),
        )


def _tried(beliefs: Beliefs) -> dict[int, float]:
    return {ad: min(evidence / DAMPING, EXPLORED_EVENTS) for ad, evidence in beliefs.evidence_by_ad().items()}
