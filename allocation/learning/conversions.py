"""Learns from clicks and conversions, as the stages of their delay end. Use the tenant's scope."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from itertools import chain

import numpy as np

from allocation.engine.model import DAY, Floats
from allocation.engine.response.delays import STAGE_ENDS, Delays
from allocation.engine.response.features import Examples
from allocation.engine.response.learner import play_round
from allocation.learning.accuracy import record_round
from allocation.learning.knowledge import ALL_CAMPAIGNS, Knowledge
from allocation.learning.lessons import COHORT, Maturing, added_up, as_examples, leave_lessons
from allocation.models import Predictions

FORGOTTEN_AFTER = 60 * DAY
_TINY = 1e-300


def through_their_stages(lessons: list[Maturing], now: int) -> list[Maturing]:
    """With each later stage that their clicks have finished too. Those then wait for the next, if there is one."""
    cohorts: defaultdict[tuple[int, int], list[Maturing]] = defaultdict(list)
    for lesson in lessons:
        cohorts[lesson.placed_at // COHORT, lesson.stage].append(lesson)
    matured = list(lessons)
    waiting = []
    for (_, stage), cohort in cohorts.items():
        placed_at = sum(lesson.placed_at for lesson in cohort) // len(cohort)
        counts = chain.from_iterable(lesson.conversions for lesson in cohort)
        clicks = added_up(count._replace(events=0) for count in counts if count.trials)
        later = [Maturing(placed_at, each, clicks) for each in range(stage + 1, len(STAGE_ENDS)) if clicks]
        matured += [lesson for lesson in later if lesson.due_at <= now]
        waiting += [lesson for lesson in later if lesson.due_at > now][:1]
    leave_lessons(waiting)
    return matured


def _with_delays_of(lessons: list[Maturing], known: Mapping[int, Delays], now: int) -> dict[int, Delays]:
    sums: defaultdict[int, Floats] = defaultdict(lambda: np.zeros((2, len(STAGE_ENDS))))
    for lesson in lessons:
        for case, clicks, conversions in lesson.conversions:
            sums[case.campaign_id][:, lesson.stage] += clicks, conversions
    sums[ALL_CAMPAIGNS] = np.sum(list(sums.values()), axis=0)
    kept = {campaign: own for campaign, own in known.items() if now - own.as_of < FORGOTTEN_AFTER}
    return kept | {campaign: known.get(campaign, Delays()).after(now, *own) for campaign, own in sums.items()}


def _weighed(lessons: list[Maturing], weights_of: Callable[[int], Floats]) -> Examples:
    """Each click counts as much as its campaign's weight for the stage that it has finished."""
    weights_of = cache(weights_of)
    return as_examples(
        count._replace(trials=count.trials * weights_of(count.case.campaign_id)[lesson.stage])
        for lesson in lessons
        for count in lesson.conversions
    )


def learn_conversions(known: Knowledge, lessons: list[Maturing], now: int) -> Knowledge:
    """Each campaign's own rate is counted. The model learns only how its ads and requests differ from that."""
    if not any(lesson.conversions for lesson in lessons):
        return known
    expected = _weighed(lessons, known.stage_rates)
    played = play_round(known.conversions, _shared_out(expected), now)

    clicks = _weighed(lessons, lambda campaign: known.stage_rates(campaign) / known.stage_rates(campaign).sum())
    campaign_rates = expected.trials / clicks.trials.clip(min=_TINY)
    predicted = np.minimum(campaign_rates * played.predicted, 1)
    record_round(Predictions.Kind.CONVERSIONS, clicks, played._replace(predicted=predicted), now)
    return replace(known, conversions=played.learner, delays=_with_delays_of(lessons, known.delays, now))


def _shared_out(expected: Examples) -> Examples:
    """Expects of each campaign just the conversions that came. One with no click has nothing to be compared with."""
    _, campaigns = np.unique(expected.owners[:, -1], return_inverse=True)
    events = expected.events * (expected.trials > 0)
    scales = np.bincount(campaigns, events) / np.bincount(campaigns, expected.trials).clip(min=_TINY)
    return replace(expected, trials=expected.trials * scales[campaigns], events=events)
