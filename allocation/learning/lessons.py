"""Events that wait for the learner, added up. The drain leaves them, and the learner reads each once.

They are stored as MessagePack: add fields only with defaults. Use the tenant's scope.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from msgspec import Struct, msgpack

from allocation.engine.floors import BidsSeen
from allocation.engine.rates import Facts, ad_owners
from allocation.engine.response.delays import STAGE_ENDS
from allocation.engine.response.features import Context, Examples, feature
from allocation.models import Lesson
from campaigns.units.instants import to_datetime

# Clicks that were placed further apart than this do not move through the stages together.
COHORT = STAGE_ENDS[0]
_UNKNOWN_FACTS = tuple(feature(slot, None) for slot in range(len(Facts._fields)))


class Case(NamedTuple):
    """An ad, in one kind of request."""

    ad_id: int
    campaign_id: int
    context: Context


class Count(NamedTuple):
    case: Case
    trials: float
    events: float


class Shown(NamedTuple):
    exchange_id: int
    app_id: int  # 0 if it is not registered
    placements: int
    impressions: int


class Fresh(Struct, tag=True):
    """A batch of the drain's."""

    shown: list[Shown]
    clicks: list[Count]  # of impressions
    bids: list[BidsSeen] = []


class Maturing(Struct, tag=True):
    """Clicks and conversions of ads that pay for conversions. They wait until one stage of the delay has ended."""

    placed_at: int  # on average
    stage: int
    conversions: list[Count]  # of clicks

    @property
    def due_at(self) -> int:
        return self.placed_at + STAGE_ENDS[self.stage]


Content = Fresh | Maturing
_decode = msgpack.Decoder(Content).decode


def leave_lessons(contents: Iterable[Content]) -> None:
    Lesson.objects.bulk_create(
        Lesson(due_at=to_datetime(each.due_at if isinstance(each, Maturing) else 0), content=msgpack.encode(each))
        for each in contents
    )


def take_lessons(now: int, most_bytes: int) -> list[Content]:
    """The oldest that are due. Call it in the transaction that stores what they teach."""
    due = Lesson.objects.filter(due_at__lte=to_datetime(now)).order_by("pk")
    taken = {}
    for pk, content in due.values_list("pk", "content").iterator(chunk_size=100):
        taken[pk] = _decode(content)
        most_bytes -= len(content)
        if most_bytes <= 0:
            break
    Lesson.objects.filter(pk__in=taken).delete()
    return list(taken.values())


def added_up(counts: Iterable[Count]) -> list[Count]:
    sums: defaultdict[Case, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for case, trials, events in counts:
        own = sums[case]
        own[0] += trials
        own[1] += events
    return [Count(case, *own) for case, own in sums.items()]


def as_examples(counts: Iterable[Count]) -> Examples:
    """A link from an earlier release may have fewer facts."""
    cases, trials, events = zip(*added_up(counts), strict=True)
    return Examples(
        owners=np.array([ad_owners(case.ad_id, case.campaign_id) for case in cases]),
        contexts=np.array([case.context + _UNKNOWN_FACTS[len(case.context) :] for case in cases]),
        trials=np.array(trials),
        events=np.array(events),
    )
