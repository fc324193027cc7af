"""For ?debug=1: why each campaign and each live bid won or lost, and what each privacy signal withheld."""

from campaigns.rules.macros import macros_in
from campaigns.rules.targeting import DIMENSIONS
from campaigns.units.money import format_micros
from serving.auction.context import Auction
from serving.auction.eligibility import category_blocks
from serving.auction.pricing import PricedBid
from serving.auction.result import Result
from serving.auction.spaces import Space
from serving.auction.stored import Matches
from serving.auction.traits import TraitReader, has_user_data, objection_to_user_data
from serving.ledger.events import PLACED, REASON_OF
from serving.openrtb.documents import Json
from serving.openrtb.losses import Loss
from serving.openrtb.taxonomies import KNOWN
from serving.privacy.permissions import Data
from serving.tenants.ad_sets import members
from serving.tenants.index import AdIndex
from serving.tenants.promises import Progress


def explain(result: Result) -> Json:
    traits = TraitReader(result.auction, DIMENSIONS, with_user=True)
    return {
        "debug": [_space(result, matches, traits) for matches in result.lineup.stored],
        "bidders": _bidders(result),
        "privacy": _privacy(result.auction),
    }


def _privacy(auction: Auction) -> Json:
    objections = {
        Data.IDS: auction.privacy.objection_to_keeping_ids(auction.snapshot.catalog.gvl_vendor_id),
        Data.PROFILE: objection_to_user_data(auction) if has_user_data(auction) else None,
    }
    return {
        "gdpr_applies": bool(auction.privacy.signals.gdpr),
        "withheld_from_us": {kind: signal for kind, signal in objections.items() if signal},
        "withheld_from_exchanges": {
            bidder.name: auction.privacy.withheld_from_exchange(
                bidder.gvl_vendor_id, needs_consent=bidder.needs_consent
            )
            for bidder in auction.snapshot.rules.bidders
        },
    }


def _untranslated_blocks(result: Result, space: Space) -> Json:
    """By taxonomy. An ad that declares its categories in one of these is refused, since it may be a blocked one."""
    blocks = category_blocks(result.auction.request, space.own_rules)
    found = {taxonomy: [block for each in blocks for block in each.untranslated(taxonomy)] for taxonomy in KNOWN}
    return {taxonomy: untranslated for taxonomy, untranslated in found.items() if untranslated}


def _space(result: Result, matches: Matches, traits: TraitReader) -> Json:
    space = matches.space
    return {
        "imp": space.imp.id,
        "floor": format_micros(space.floor),
        "learned_floor": format_micros(space.learned_floor) if space.learned_floor else None,
        "no_bid": result.no_bid_reason(space),
        "untranslated_blocks": _untranslated_blocks(result, space),
        "targeting": {name: list(filter(None, values)) for name, values in traits.of(space.imp).items()},
        "campaigns": _campaigns(result, matches),
    }


def _campaigns(result: Result, matches: Matches) -> list[Json]:
    """A campaign is explained by the ad of its that got furthest, so each stage overwrites the one before."""
    snapshot = result.auction.snapshot
    explained: dict[int, Json] = {}
    for _, listed in sorted(snapshot.index.listed.items()):
        campaign = listed.campaign
        status = "no_approved_ad" if campaign.status == "active" else campaign.status
        explained[campaign.id] = {"id": campaign.id, "name": campaign.name, "result": status}

    remaining = snapshot.index.everything
    for name, ads in [*matches.refusals, ("not_shortlisted", remaining)]:
        for position in members(ads & remaining).tolist():
            ad = snapshot.index.ads[position]
            explained[ad.campaign_id] |= {"result": name, "ad": ad.id}
        remaining &= ~ads

    entered = [(offer, outcome) for offer, outcome in result.stored_outcomes if offer.space is matches.space]
    for offer, outcome in sorted(entered, key=lambda each: (each[1] == PLACED, each[0].seen.revenue)):
        revenue, _ = offer.seen.face_value
        name = "won" if outcome == PLACED else REASON_OF[outcome]
        name = result.kept_out.get((offer.space.number, offer.ad.id), name)
        explained[offer.ad.campaign_id] |= {"result": name, "ad": offer.ad.id, "cpm": format_micros(revenue * 1000)}
        explained[offer.ad.campaign_id] |= _ad_settings(snapshot.index, offer.index_position)
        if offer.progress:
            explained[offer.ad.campaign_id]["promise"] = _promise(offer.progress)
    return list(explained.values())


def _ad_settings(index: AdIndex, position: int) -> Json:
    ad = index.ads[position]
    settings: Json = {}
    if len(index.siblings(position)) > 1:
        weights = {str(index.ads[each].id): index.ads[each].weight for each in index.siblings(position)}
        settings |= {"rotation": index.campaigns[position].rotation, "weights": weights}
    tags = [ad.html, ad.vast_url, ad.video_url, *ad.impression_trackers, *ad.click_trackers]
    macros = macros_in(tags, destinations=[ad.landing_url, ad.fallback_url])
    if macros.known or macros.unknown:
        settings["macros"] = macros._asdict()
    return settings


def _promise(progress: Progress) -> Json:
    is_overdue = progress.delivered < progress.corridor.least
    return {
        "delivered": round(progress.delivered),
        "due": round(progress.corridor.due),
        "most": progress.corridor.most,
        "overdue": is_overdue,
        "bid_cpm": None if progress.bid is None or is_overdue else format_micros(progress.bid * 1000),
    }


def _bidders(result: Result) -> list[Json]:
    verdicts = [(loser.bid, loser.loss) for loser in result.losers]
    entrants = (winner.entrant for winner in result.winners.values())
    verdicts += [(entrant.live.bid, Loss.WON) for entrant in entrants if isinstance(entrant, PricedBid)]
    causes = {loser.bid: loser.cause for loser in result.losers if loser.cause}
    verdicts.sort(key=lambda verdict: verdict[0].number)
    return [
        {
            "exchange": result.auction.snapshot.buyers.exchange_names.get(reply.exchange_id),
            "outcome": reply.outcome,
            "ms": round(reply.seconds * 1000, 1),
            "bids": [
                {"seat": bid.seat, "price": bid.price, "loss": loss.value, "result": causes.get(bid, loss.name.lower())}
                for bid, loss in verdicts
                if bid.exchange_id == reply.exchange_id
            ],
        }
        for reply in sorted(result.lineup.replies, key=lambda reply: reply.exchange_id)
    ]
