"""What the learner keeps between rounds, and the rates that follow from it."""

from dataclasses import dataclass, field

from allocation.engine.floors import Replays, Segment, best_floors
from allocation.engine.rates import EXPLORED_EVENTS, PRIOR_CLICK_RATE, PRIOR_CONVERSION_RATE, Rates
from allocation.engine.response.beliefs import Beliefs
from allocation.engine.response.delays import Delays
from allocation.engine.response.fitting import DAMPING
from allocation.engine.response.learner import Learner
from allocation.engine.response.links import Link
from allocation.engine.show_rates import Showing, Source, estimate_show_rates


@dataclass(frozen=True)
class Knowledge:
    as_of: int = 0
    clicks: Learner = Learner.starting_at(Link.LOGISTIC, PRIOR_CLICK_RATE)  # noqa: RUF009
    conversions: Learner = Learner.starting_at(Link.POISSON, PRIOR_CONVERSION_RATE)  # noqa: RUF009
    delays: Delays = Delays()  # noqa: RUF009
    showings: dict[Source, Showing] = field(default_factory=dict)
    replays: dict[Segment, Replays] = field(default_factory=dict)

    def rates(self) -> Rates:
        shown = estimate_show_rates(self.showings)
        return Rates(
            clicks=self.clicks.in_use.model(),
            conversions=self.conversions.in_use.model(),
            clicks_tried=_tried(self.clicks.in_use),
            conversions_tried=_tried(self.conversions.in_use),
            shown_by_exchange=shown.by_exchange,
            shown_by_app=shown.factor_by_app,
            shown_by_new_exchange=shown.overall,
            floors=best_floors(self.replays),
        )


def _tried(beliefs: Beliefs) -> dict[int, float]:
    return {ad: min(evidence / DAMPING, EXPLORED_EVENTS) for ad, evidence in beliefs.evidence_by_ad().items()}
