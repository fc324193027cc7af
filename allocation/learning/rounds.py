"""A round of learning reads only the events that came since the last. Use the tenant's scope."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import chain

from django.db import transaction

from allocation.engine.floors import add_bids
from allocation.engine.response.learner import Learner, play_round
from allocation.engine.show_rates import Showing, Source, add_showings
from allocation.learning.accuracy import record_round
from allocation.learning.conversions import learn_conversions, through_their_stages
from allocation.learning.lessons import Count, Fresh, Maturing, as_examples, take_lessons
from allocation.learning.stored import store_knowledge, stored_knowledge
from allocation.models import LearnedRates, Lesson, Predictions
from campaigns.units.instants import to_datetime

LEARN_EVERY = timedelta(minutes=5)
MOST_BYTES_A_ROUND = 40 * 2**20  # about 500,000 cases. The rest wait for the next round


def is_learning_due(now: int) -> bool:
    learned_at = LearnedRates.objects.values_list("as_of", flat=True).first()
    first_lesson_due_at = Lesson.objects.order_by("due_at").values_list("due_at", flat=True).first()
    return is_round_due(now, learned_at, first_lesson_due_at)


def is_round_due(now: int, learned_at: datetime | None, first_lesson_due_at: datetime | None) -> bool:
    moment = to_datetime(now)
    is_recent = learned_at is not None and learned_at > moment - LEARN_EVERY
    return not is_recent and first_lesson_due_at is not None and first_lesson_due_at <= moment


@transaction.atomic
def learn_rates(now: int) -> None:
    lessons = take_lessons(now, MOST_BYTES_A_ROUND)
    if not lessons:
        return
    fresh = [lesson for lesson in lessons if isinstance(lesson, Fresh)]
    matured = through_their_stages([lesson for lesson in lessons if isinstance(lesson, Maturing)], now)
    known = stored_knowledge()
    age = max(now - known.as_of, 0)
    clicks = list(chain.from_iterable(lesson.clicks for lesson in fresh))
    learned = replace(
        learn_conversions(known, matured, now),
        as_of=max(now, known.as_of),
        clicks=_learn_clicks(known.clicks, clicks, now),
        showings=add_showings(known.showings, age, _showings(fresh)),
        replays=add_bids(known.replays, age, chain.from_iterable(lesson.bids for lesson in fresh)),
    )
    store_knowledge(learned, now)


def _showings(lessons: list[Fresh]) -> dict[Source, Showing]:
    sums: dict[Source, Showing] = {}
    for shown in chain.from_iterable(lesson.shown for lesson in lessons):
        source = (shown.exchange_id, shown.app_id)
        earlier = sums.get(source, Showing(0, 0))
        sums[source] = Showing(earlier.placements + shown.placements, earlier.impressions + shown.impressions)
    return sums


def _learn_clicks(learner: Learner, counts: list[Count], now: int) -> Learner:
    if not counts:
        return learner
    examples = as_examples(counts)
    played = play_round(learner, examples, now)
    record_round(Predictions.Kind.CLICKS, examples, played, now)
    return played.learner
