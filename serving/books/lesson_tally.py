"""What a batch of events has to teach about show, click and conversion rates, and floors."""

from collections import Counter, defaultdict

from allocation.engine.floors import BidsSeen
from allocation.engine.response.delays import stage_of
from allocation.learning.lessons import COHORT, Case, Content, Count, Fresh, Maturing, Shown, added_up, leave_lessons
from serving.ledger.events import SeenInCall
from serving.tracking.links import Claim, Kind


class LessonTally:
    def __init__(self) -> None:
        self._placements: Counter[tuple[int, int]] = Counter()  # by exchange and app
        self._shown: Counter[tuple[int, int]] = Counter()
        self._impressions: Counter[Case] = Counter()
        self._clicks: Counter[Case] = Counter()
        self._maturing: defaultdict[tuple[int, int], list[Count]] = defaultdict(list)  # by cohort and stage
        self._bids: list[BidsSeen] = []

    def add_bids(self, bids: list[BidsSeen]) -> None:
        self._bids += bids

    def add_placement(self, app_id: int | None, offer: SeenInCall) -> None:
        """One that is billed at placement counts as shown, and teaches nothing."""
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
        cases = self._impressions.keys() | self._clicks.keys()
        clicks = [Count(case, self._impressions[case], self._clicks[case]) for case in cases]
        if shown or clicks or self._bids:
            lessons.append(Fresh(shown, clicks, self._bids))
        leave_lessons(lessons)
