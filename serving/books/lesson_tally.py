"""What a batch of events has to teach about show, click and conversion rates, and floors."""

from collections import defaultdict
from collections.abc import Iterable

from allocation.engine.floors import BidsSeen
from allocation.engine.response.delays import stage_of
from allocation.learning.lessons import COHORT, Case, Content, Count, Fresh, Maturing, Shown, added_up, leave_lessons
from serving.ledger.events import CallEvent, SeenInCall
from serving.tracking.links import Claim, Kind


class LessonTally:
    def __init__(self) -> None:
        self._placements: defaultdict[tuple[int, int], int] = defaultdict(int)  # by exchange and app
        self._shown: defaultdict[tuple[int, int], int] = defaultdict(int)
        self._impressions: defaultdict[Case, int] = defaultdict(int)
        self._clicks: defaultdict[Case, int] = defaultdict(int)
        self._maturing: defaultdict[tuple[int, int], list[Count]] = defaultdict(list)  # by cohort and stage
        self._bids: list[BidsSeen] = []

    def add_bids(self, bids: list[BidsSeen]) -> None:
        self._bids += bids

    def add_placements(self, call: CallEvent, placed: Iterable[SeenInCall]) -> None:
        """One that is billed at placement counts as shown, and teaches nothing."""
        app_id = call.auction.app_id if call.auction else None
        for offer in placed:
            if offer.terms and offer.exchange_id:
                self._placements[offer.exchange_id, app_id or 0] += 1

    def add_hit(self, kind: Kind, claim: Claim, at: int) -> None:
        if kind is Kind.IMPRESSION:
            self._shown[claim.exchange_id, claim.app_id or 0] += 1
        if not (claim.ad_id and claim.campaign_id and claim.context):
            return
        case = Case(claim.ad_id, claim.campaign_id, claim.context)
        if kind is Kind.IMPRESSION:
            self._impressions[case] += 1
        elif kind is Kind.CLICK:
            self._clicks[case] += 1
        # An ad that pays nothing for conversions may not report them.
        if claim.terms.conversion_price and kind is Kind.CLICK:
            self._maturing[claim.at // COHORT, 0].append(Count(case, trials=1, events=0))
        elif claim.terms.conversion_price and kind is Kind.CONVERSION:
            self._maturing[claim.at // COHORT, stage_of(at - claim.at)].append(Count(case, trials=0, events=1))

    def store(self) -> None:
        lessons: list[Content] = [
            Maturing(placed_at=cohort * COHORT + COHORT // 2, stage=stage, conversions=added_up(counts))
            for (cohort, stage), counts in self._maturing.items()
        ]
        sources = self._placements.keys() | self._shown.keys()
        shown = [Shown(*source, self._placements[source], self._shown[source]) for source in sources]
        clicks = [Count(case, trials, self._clicks.pop(case, 0)) for case, trials in self._impressions.items()]
        clicks += [Count(case, 0, events) for case, events in self._clicks.items()]
        if shown or clicks or self._bids:
            lessons.append(Fresh(shown, clicks, self._bids))
        leave_lessons(lessons)
