"""Keeps the shortlist's shadow prices and its bench up to date, before and after an auction."""

from allocation.engine.adaptive.policy import Adaptive
from allocation.engine.reasons import Reason
from serving.auction.context import Auction
from serving.auction.stored import StoredOffer
from serving.ledger.events import OUTCOME_OF
from serving.ledger.ledger import RedisLedger
from serving.tenants.ledger_view import LedgerView
from serving.tenants.shortlist import BEST, BY_CHANCE

_PRICED = {OUTCOME_OF[reason] for reason in (Reason.BUDGET, Reason.PACING, Reason.BELOW_VALUE)}
_UNAFFORDABLE = _PRICED | {OUTCOME_OF[reason] for reason in (Reason.DAILY_CAP, Reason.EXPOSURE, Reason.CREDIT)}


async def refresh_shadow_prices(auction: Auction, ledger: RedisLedger) -> None:
    prices = auction.shortlister.shadow_prices
    policy = _pricing_policy(auction)
    if policy is None:
        prices.clear()
    elif auction.period is not None:
        await prices.sweep(ledger, auction.snapshot.view(auction.today, auction.period), policy, auction.at)


def update_shortlist(auction: Auction, outcomes: list[tuple[StoredOffer, int]], view: LedgerView) -> None:
    """Shadow prices follow the spend that the decision has read. The bench takes the ads that they know nothing of."""
    policy = _pricing_policy(auction)
    if policy:
        budgets = [offer.candidate.budget for offer, _ in outcomes if offer.candidate]
        auction.shortlister.shadow_prices.note(budgets, view, policy, auction.at)
    for offer, outcome in outcomes:
        is_priced = policy and outcome in _PRICED and not offer.progress
        if outcome in _UNAFFORDABLE and not is_priced:
            auction.shortlister.bench(offer.index_position)


def _pricing_policy(auction: Auction) -> Adaptive | None:
    """None if it prices nothing, or every ad fits on the list."""
    policy = auction.snapshot.policy
    is_crowded = len(auction.snapshot.index.ads) > BEST + BY_CHANCE
    return policy if is_crowded and isinstance(policy, Adaptive) and policy.reads_ledger else None
