"""A round of learning reads only the events that came since the last. Use the tenant's scope."""

from collections import defaultdict
from dataclasses import replace
from datetime import timedelta
from itertools import chain

from django.db import transaction

from allocation.engine.floors import add_bids
from allocation.engine.response.delays import STAGE_ENDS
from allocation.engine.response.learner import Learner, play_round
from allocation.engine.show_rates import Showing, Source, add_showings
from allocation.learning.accuracy import record_round
from allocation.learning.knowledge import Knowledge
from allocation.learning.lessons import Count, Fresh, Maturing, added_up, as_examples, leave_lessons, take_lessons
from allocation.learning.stored import store_knowledge, stored_knowledge
from allocation.models import LearnedRates, Lesson, Predictions
from campaigns.units.instants import to_datetime

LEARN_EVERY = timedelta(minutes=5)
MOST_BYTES_A_ROUND = 40 * 2**20  # about 500,000 cases. The rest wait for the next round
# Clicks that were placed further apart than this do not move through the stages of delay together.
_COHORT = STAGE_ENDS[0]


def is_learning_due(now: int) -> bool:
    moment = to_datetime(now)
    is_recent = LearnedRates.objects.filter(as_of__gt=moment - LEARN_EVERY).exists()
    return not is_recent and Lesson.objects.filter(due_at__lte=moment).exists()


@transaction.atomic
def learn_rates(now: int) -> None:
    lessons = take_lessons(now, MOST_BYTES_A_ROUND)
    if not lessons:
        return
    fresh = [lesson for lesson in lessons if isinstance(lesson, Fresh)]
    matured = _through_their_stages([lesson for lesson in lessons if isinstance(lesson, Maturing)], now)
    knowledge = stored_knowledge()
    age = max(now - knowledge.as_of, 0)
    clicks = list(chain.from_iterable(lesson.clicks for lesson in fresh))
    knowledge = replace(
        knowledge,
        as_of=max(now, knowledge.as_of),
        showings=add_showings(knowledge.showings, age, _showings(fresh)),
        replays=add_bids(knowledge.replays, age, chain.from_iterable(lesson.bids for lesson in fresh)),
        clicks=_learn(knowledge.clicks, clicks, Predictions.Kind.CLICKS, now),
    )
    store_knowledge(_learn_conversions(knowledge, matured, age, now), now)


def _showings(lessons: list[Fresh]) -> dict[Source, Showing]:
    sums: dict[Source, Showing] = {}
    for shown in chain.from_iterable(lesson.shown for lesson in lessons):
        source = (shown.exchange_id, shown.app_id)
        earlier = sums.get(source, Showing(0, 0))
        sums[source] = Showing(earlier.placements + shown.placements, earlier.impressions + shown.impressions)
    return sums


def _learn(learner: Learner, counts: list[Count], kind: Predictions.Kind, now: int) -> Learner:
    if not counts:
        return learner
    examples = as_examples(counts)
    played = play_round(learner, examples, now)
    record_round(kind, examples, played, now)
    return played.learner


def _through_their_stages(lessons: list[Maturing], now: int) -> list[Maturing]:
    """With each later stage that their clicks have finished too. Those then wait for the next, if there is one."""
    cohorts: defaultdict[tuple[int, int], list[Maturing]] = defaultdict(list)
    for lesson in lessons:
        cohorts[lesson.placed_at // _COHORT, lesson.stage].append(lesson)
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


def _learn_conversions(knowledge: Knowledge, lessons: list[Maturing], age: int, now: int) -> Knowledge:
    clicks = [0.0] * len(STAGE_ENDS)
    conversions = [0.0] * len(STAGE_ENDS)
    for lesson in lessons:
        clicks[lesson.stage] += sum(count.trials for count in lesson.conversions)
        conversions[lesson.stage] += sum(count.events for count in lesson.conversions)
    delays = knowledge.delays.after(age, clicks, conversions)
    shares = delays.shares()
    counts = [
        count._replace(trials=count.trials * shares[lesson.stage]) for lesson in lessons for count in lesson.conversions
    ]
    learner = _learn(knowledge.conversions, counts, Predictions.Kind.CONVERSIONS, now)
    return replace(knowledge, delays=delays, conversions=learner)
