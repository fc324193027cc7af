"""An auction, from top to bottom. Each step is in the module that it is imported from."""

from functools import partial

from serving.auction.conditions import meet_conditions
from serving.auction.context import Auction
from serving.auction.entrants import contests_of
from serving.auction.lineup import line_up
from serving.auction.live import could_win, screen_bids
from serving.auction.notices import notice_urls
from serving.auction.pod_losses import with_pod_losses
from serving.auction.pods import fill_pods
from serving.auction.pricing import read_market
from serving.auction.promise_keeping import note_promises, stop_capped_promises
from serving.auction.result import Result, settle
from serving.auction.shortlist_upkeep import refresh_shadow_prices, update_shortlist
from serving.auction.spaces import Space, ad_spaces, sale_of
from serving.auction.stored import match_stored_ads
from serving.bidders.bidding import Bidding
from serving.bidders.outbox import Outbox
from serving.bidders.outcomes import Reply
from serving.decision import decide
from serving.ledger.ledger import RedisLedger


async def run_auction(auction: Auction, ledger: RedisLedger, bidding: Bidding, outbox: Outbox) -> Result:
    # The request's ad spaces, each with its floor, its deals and the rules of eligibility.
    spaces = ad_spaces(auction)

    # The stored ads and the live bids that are eligible. Every refusal keeps its name.
    await refresh_shadow_prices(auction, ledger)
    stored = match_stored_ads(auction, spaces)
    replies = await _ask_exchanges(auction, spaces, ledger, bidding)
    bids = screen_bids(auction, spaces, replies)
    await stop_capped_promises(auction, stored, bids, ledger)

    # What each bid would pay, by auction type and deal. One in a group, or with no markup, must first be set to win.
    market = await read_market(auction, stored, bids, ledger)
    bids = await meet_conditions(market, bids, bidding)
    priced = market.price(bids.eligible)

    # A space is one contest, and a pod is several. The policy ranks each, and one ledger call reserves for the winners.
    contests = fill_pods(market, contests_of(stored, priced))
    lineup = line_up(market, stored, contests, replies, bids.refused)
    answer = await decide(ledger, lineup.decision)
    result = with_pod_losses(settle(auction, lineup, answer.outcomes))

    if answer.is_flooding:
        auction.snapshot.floods.note(auction.address, auction.at)
    if not auction.is_dry:
        outbox.send_later(notice_urls(result))
        update_shortlist(auction, result.stored_outcomes, market.view)
        note_promises(auction, stored, result.stored_outcomes)
    return result


async def _ask_exchanges(auction: Auction, spaces: list[Space], ledger: RedisLedger, bidding: Bidding) -> list[Reply]:
    snapshot = auction.snapshot
    for_sale = [space for space in spaces if space.is_for_sale] if snapshot.rules.bidders else []
    if not for_sale:
        return []
    if bidding.makes_calls:
        # The ledger would notice stale rules only after a paused exchange had been sent the request.
        await ledger.check_version(snapshot.keys, snapshot.version)
    sale = sale_of(auction, for_sale)
    return await bidding.ask(snapshot.keys, snapshot.rules.bidders, sale, partial(could_win, auction, for_sale))
