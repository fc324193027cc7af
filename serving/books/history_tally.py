"""The offers of a batch that the planner learns from."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence

from allocation.engine.reasons import Reason
from allocation.history import BLOCK, BlockSample, SeenOffer
from allocation.limits import OF_CAMPAIGNS
from serving.ledger.events import OUTCOME_OF, PLACED, CallEvent, SeenInCall

# No plan could have placed these, so the planner must not count on them.
_NEVER_PLACEABLE = {
    OUTCOME_OF[reason]
    for reason in (Reason.FLOOR, Reason.FREQUENCY_CAP, Reason.CREDIT, Reason.ADDRESS_LIMIT, Reason.RATE_LIMITED)
}


class HistoryTally:
    def __init__(self) -> None:
        self._samples: dict[int, BlockSample] = {}

    def add_call(self, call: CallEvent, outcomes: bytes, filled: Mapping[int, SeenInCall]) -> None:
        if call.period_start is None:
            return  # outside a sandbox's periods, so it says nothing about them
        requests = {offer.request for offer in call.offers}
        if len(requests) > len(filled):  # a filled request always has an offer to learn from
            requests = set(_instructive_offers(call, outcomes, requests, filled))
        if not requests:
            return
        block = call.at // BLOCK
        if block not in self._samples:
            self._samples[block] = BlockSample(block)
        sample = self._samples[block]
        if draws := sample.draw(call.at, requests):
            for request, offers in sorted(_instructive_offers(call, outcomes, draws, filled).items()):
                sample.keep(_as_seen(call.at, offers), draws[request])

    def store(self) -> None:
        for sample in self._samples.values():
            sample.store()


def _instructive_offers(
    call: CallEvent, outcomes: bytes, requests: Container[int], filled: Mapping[int, SeenInCall]
) -> dict[int, list[SeenInCall]]:
    by_request = defaultdict(list)
    for offer, outcome in zip(call.offers, outcomes, strict=True):
        if offer.request not in requests or outcome in _NEVER_PLACEABLE:
            continue
        if not offer.exchange_id or not offer.advertiser_id:
            continue
        # A promise takes its requests whatever the others' money is worth, and wants no other.
        winner = filled.get(offer.request)
        is_kept_for_promise = winner is not None and winner.displaces is not None
        if outcome == PLACED or (offer.displaces is None and not is_kept_for_promise):
            by_request[offer.request].append(offer)
    return by_request


def _as_seen(at: int, offers: Sequence[SeenInCall]) -> Iterator[SeenOffer]:
    for position, offer in enumerate(offers):
        # A campaign names its budget, where other offers name an exchange and an advertiser.
        owner = OF_CAMPAIGNS if offer.campaign_id else offer.exchange_id
        payer = offer.budget_id if offer.campaign_id else offer.advertiser_id
        yield SeenOffer(
            at=at,
            opens_request=position == 0,
            exchange_id=owner or 0,
            advertiser_id=payer or 0,
            revenue=offer.revenue,
            expense=offer.expense,
            ratios=offer.ratios,
        )
