"""What each live bid would pay if it won. Prices here are for one impression, in micros."""

from collections.abc import Sequence
from math import ceil

from msgspec import Struct

from allocation.engine.adaptive.policy import Adaptive
from allocation.engine.model import Candidate
from allocation.engine.pricing import NO_RATIOS
from serving.auction.context import Auction
from serving.auction.live import LiveBid, Screened
from serving.auction.spaces import Space
from serving.auction.stored import Matches, StoredOffer
from serving.bidders.sale import Pricing
from serving.ledger.events import EventTerms, SeenInCall
from serving.ledger.ledger import RedisLedger
from serving.tenants.ledger_view import LedgerView

INCREMENT = 10  # 0.01 per thousand
CLOSE_SHOW_RATE = 0.85  # of the best


class PricedBid(Struct, frozen=True, kw_only=True):
    live: LiveBid
    clearing_price: int
    price_to_beat: int  # the least that it could have paid and won
    seen: SeenInCall  # as the ledger will record it
    candidate: Candidate

    @property
    def space(self) -> Space:
        return self.live.space


class Market:
    """A bid's price depends on its rivals, stored and live, and a rival counts only if its budget could pay."""

    def __init__(self, auction: Auction, stored: list[Matches], view: LedgerView) -> None:
        self.auction = auction
        self.spaces = [matches.space for matches in stored]
        self._stored = stored
        self.view = view

    def price(self, bids: Sequence[LiveBid]) -> list[PricedBid]:
        """Space by space, best first."""
        if not bids:
            return []
        return [priced for number, own in _by_space(bids).items() for priced in self._price_space(number, own)]

    def leaders(self, bids: Sequence[LiveBid]) -> list[PricedBid]:
        """Those that are set to win their spaces, if each space has one winner."""
        leaders = (self._leader(number, own) for number, own in _by_space(bids).items())
        return [leader for leader in leaders if leader]

    def stored_in(self, space: Space) -> list[StoredOffer]:
        return [offer for offer in self._stored[space.number].offers if offer.candidate]

    def is_second_price(self, live: LiveBid) -> bool:
        return self._pricing(live) == Pricing.SECOND_PRICE

    def price_against(self, live: LiveBid, expected_of_rival: float, show_rate: float) -> PricedBid:
        """Rivals are compared by what they are expected to bring: their price, times the chance of being shown."""
        floor = ceil(live.floor / 1000)
        rivals_price = round(expected_of_rival / show_rate)
        clearing_price = self._offered(live)
        if self.is_second_price(live):
            clearing_price = min(clearing_price, max(floor, rivals_price + INCREMENT))
        price_to_beat = min(max(floor, rivals_price), clearing_price)
        return self._priced(live, clearing_price, price_to_beat, show_rate)

    def worth_of(self, candidate: Candidate) -> float | None:
        """None if it would not be placed even with no rival."""
        if not (self._fits(candidate) and self._ranked([candidate])):
            return None
        return self._net_revenues([candidate])[0]

    def best_worth(self, candidates: list[Candidate]) -> float:
        """The best one's expected revenue, less the shadow price of the money that it would use."""
        worths = self._net_revenues(candidates)
        best_first = sorted(range(len(candidates)), key=worths.__getitem__, reverse=True)
        return next((max(worths[place], 0) for place in best_first if self._fits(candidates[place])), 0)

    def _price_space(self, number: int, bids: list[LiveBid]) -> list[PricedBid]:
        show_rates = self._show_rates(bids)
        expected = {live: self._offered(live) * show_rates[live] for live in bids}
        expected_of_rival = self.best_worth(self._stored_candidates(number))
        priced = []
        for live in sorted(bids, key=lambda live: (expected[live], live.cpm, live.tie_rank)):
            # In a pod a bid stands at its full price, until it is known whom it displaces.
            rival = expected[live] if live.space.pod else expected_of_rival
            priced.append(self.price_against(live, rival, show_rates[live]))
            if self._fits(priced[-1].candidate):
                expected_of_rival = max(expected_of_rival, expected[live])
        return priced[::-1]

    def _pricing(self, live: LiveBid) -> int:
        return (live.deal and live.deal.pricing) or self.auction.arms.auction_type

    def _offered(self, live: LiveBid) -> int:
        floor = max(ceil(live.floor / 1000), 1)
        return floor if self._pricing(live) == Pricing.FIXED_PRICE else max(live.cpm // 1000, floor)

    def _show_rates(self, bids: list[LiveBid]) -> dict[LiveBid, float]:
        """Equal bids whose rates are close get the same, or the noise in the estimates would decide every tie."""
        own = {live: self.auction.show_rates[live.bid.exchange_id] for live in bids}
        best_at_price = {live.cpm: own[live] for live in sorted(bids, key=own.__getitem__)}
        return {
            live: best_at_price[live.cpm] if rate >= CLOSE_SHOW_RATE * best_at_price[live.cpm] else rate
            for live, rate in own.items()
        }

    def _priced(self, live: LiveBid, clearing_price: int, price_to_beat: int, show_rate: float) -> PricedBid:
        budget = self.auction.today.budgets[live.budget]
        expected = min(ceil(clearing_price * show_rate), clearing_price)
        terms = EventTerms(
            fixed=clearing_price,
            cost=0,
            later=0,
            click_price=0,
            conversion_price=0,
            show_seconds=live.show_seconds,
            attribution_days=1,
        )
        seen = SeenInCall(
            id=live.space.imp.id[:200],
            request=live.space.number,
            exchange_id=budget.exchange_id,
            advertiser_id=budget.advertiser_id,
            budget_id=budget.id,
            ad=live.bid.creative_id,
            revenue=expected,
            expense=expected,
            ratios=NO_RATIOS,
            terms=terms,
            domain=live.bid.domain,
            ad_unit_id=live.space.ad_unit_id,
            media=live.media,
        )
        return PricedBid(
            live=live,
            clearing_price=clearing_price,
            price_to_beat=price_to_beat,
            seen=seen,
            candidate=seen.as_candidate(live.budget),
        )

    def _net_revenues(self, candidates: list[Candidate]) -> Sequence[float]:
        policy = self.auction.snapshot.policy
        if not (isinstance(policy, Adaptive) and policy.reads_ledger):
            return [candidate.revenue for candidate in candidates]
        # A slot costs the same whoever takes it, and a candidate that uses no money shows how much.
        moneyless = [Candidate(candidate.budget, 0, 0, NO_RATIOS) for candidate in candidates]
        scores = policy.scores(candidates, self.view, self.view.period, self.auction.at)
        baselines = policy.scores(moneyless, self.view, self.view.period, self.auction.at)
        return [score - baseline for score, baseline in zip(scores, baselines, strict=True)]

    def _leader(self, number: int, bids: list[LiveBid]) -> PricedBid | None:
        """None if a stored ad leads, or nothing can be placed."""
        stored = self._stored_candidates(number)
        priced = self._price_space(number, bids)
        candidates = stored + [each.candidate for each in priced]
        for place in self._ranked(candidates):
            if self._fits(candidates[place]):
                return priced[place - len(stored)] if place >= len(stored) else None
        return None

    def _stored_candidates(self, number: int) -> list[Candidate]:
        return [offer.candidate for offer in self._stored[number].offers if offer.candidate]

    def _ranked(self, candidates: list[Candidate]) -> list[int]:
        return self.auction.snapshot.policy.rank(candidates, self.view, self.view.period, self.auction.at)

    def _fits(self, candidate: Candidate) -> bool:
        return self.view.refusal(candidate, self.view.period) is None


async def read_market(auction: Auction, stored: list[Matches], bids: Screened, ledger: RedisLedger) -> Market:
    """It reads what the rivals' budgets have spent, if anything but the decision needs their worth."""
    view = auction.snapshot.view(auction.today, auction.period or 0)
    if bids.eligible or auction.sample_weight or any(each.space.pod or each.has_promise for each in stored):
        budgets = [offer.candidate.budget for matches in stored for offer in matches.offers if offer.candidate]
        await view.load(ledger, budgets + [live.budget for live in bids.eligible])
    return Market(auction, stored, view)


def _by_space(bids: Sequence[LiveBid]) -> dict[int, list[LiveBid]]:
    grouped: dict[int, list[LiveBid]] = {}
    for live in bids:
        grouped.setdefault(live.space.number, []).append(live)
    return grouped
