"""The OpenRTB answer: each winner's price, markup and tracking links."""

from decimal import ROUND_CEILING, Decimal
from typing import NamedTuple

from campaigns.rules.catalog import AdRule
from campaigns.rules.macros import Meaning, fill_macros, has_click_macro
from campaigns.rules.shares import net_price
from campaigns.rules.targeting import ascii_domain, ascii_name
from serving.auction.context import Auction
from serving.auction.macros import winner_macros
from serving.auction.pricing import PricedBid
from serving.auction.result import Result, Winner
from serving.auction.stored import StoredOffer
from serving.markup.adm import live_markup, stored_markup
from serving.markup.agency_tags import needs_filling, placement_values, with_macros_filled
from serving.markup.links import AdLinks, event_link
from serving.openrtb.creative import Media, Size
from serving.openrtb.documents import Json
from serving.openrtb.imp import Imp
from serving.openrtb.macros import at_impression, filled
from serving.tenants.allowances import stake_of
from serving.tenants.creatives import MEDIA_OF_FORMAT
from serving.tracking.destinations import destination_of
from serving.tracking.links import Claim, Visitor, claim_of, impression_links, make_links

_LONGEST_DSA_NAME = 100
_BASIC_ADVERTISING = 2
_MACROS = "?auction=${AUCTION_ID}&price=${AUCTION_PRICE}&cur=${AUCTION_CURRENCY}"


class WrittenBid(NamedTuple):
    imp: Imp
    seat: str
    fields: Json


class _ConstantPart(NamedTuple):
    """What is the same in every bid of one stored ad."""

    fields: Json
    destination: str
    has_macros: bool
    has_own_link: bool


def write_bids(result: Result) -> list[WrittenBid]:
    """A bid's seat is the id of the advertiser that pays."""
    auction = result.auction
    bids = []
    for winner in result.winners.values():
        entrant = winner.entrant
        imp = entrant.space.imp
        claim = claim_for(result, winner)
        revenue, _ = entrant.seen.face_value
        fields = {
            "id": claim.reference,
            "impid": imp.id,
            "price": _price(auction, net_price(revenue, auction.share)),
            "exp": claim.terms.show_seconds,
        }
        if isinstance(entrant, StoredOffer):
            fields |= _stored_bid(auction, entrant, claim)
        else:
            fields |= _live_bid(auction, entrant, claim)
        bids.append(WrittenBid(imp, str(claim.advertiser_id), fields))
    return bids


def claim_for(result: Result, winner: Winner) -> Claim:
    """The links keep the limits and the share that stand now, so that no later edit changes what they bill."""
    auction = result.auction
    snapshot = auction.snapshot
    claim = claim_of(result.lineup.decision.event, winner.position, is_test=auction.is_dry)
    claim.limits = snapshot.billing_limits(claim.budget_id, claim.advertiser_id)
    claim.publisher_id = auction.seller.id if auction.seller else None
    claim.share = auction.share
    if claim.ad_id:
        claim.context = winner.entrant.space.context
    if auction.address and (candidate := winner.entrant.candidate):
        view = snapshot.view(auction.today, auction.period or 0)
        allowance = stake_of(claim.terms, view.allowance(candidate.budget)).allowance
        claim.visitor = Visitor(auction.address, allowance.minute, allowance.hour)
    return claim


def write_answer(auction: Auction, bids: list[WrittenBid]) -> Json:
    seats: dict[str, list[Json]] = {}
    for bid in bids:
        seats.setdefault(bid.seat, []).append(bid.fields)
    return {
        "id": auction.request.id,
        "bidid": auction.token,
        "cur": auction.currency,
        "seatbid": [{"seat": seat, "bid": own} for seat, own in seats.items()],
    }


def _link_fields(auction: Auction, win_url: str, tracking: dict[str, str], extension: Json) -> Json:
    macros = "" if auction.request.prebid else _MACROS  # Prebid's clients fill few, and iOS then drops the URL
    return {
        "nurl": win_url + macros,
        "burl": tracking["impression"] + macros,
        "ext": {**extension, "tracking": tracking, "viewable": event_link(tracking["impression"], "viewable")},
    }


def _price(auction: Auction, micros_each: int) -> Decimal:
    """Per thousand. It is rounded up where it is converted, so that a bid that passed a floor never shows below it."""
    price = Decimal(micros_each).scaleb(-3)
    rate = auction.snapshot.catalog.currency_rates[auction.currency]
    return price if rate == 1 else (price / rate).quantize(Decimal("1e-6"), ROUND_CEILING)


def _stored_bid(auction: Auction, offer: StoredOffer, claim: Claim) -> Json:
    ad = offer.ad
    memo = auction.snapshot.constant_parts
    constant = memo.get(ad.id) or memo.remember(ad.id, _constant_part(ad))
    values = placement_values(auction.privacy) if constant.has_macros else {}
    links = make_links(auction.origin, auction.snapshot.keys.uid, claim, fill_macros(constant.destination, values))
    if values:
        values |= {Meaning.CLICK: links.click, Meaning.DESTINATION: fill_macros(ad.landing_url, values)}
        ad = with_macros_filled(ad, values)
    ad_links = AdLinks(auction.origin, links.impression, links.click)
    return {
        "adm": stored_markup(ad, offer.space.imp, ad_links, claim.reference, has_own_link=constant.has_own_link),
        **constant.fields,
        **_link_fields(auction, links.win, links.tracking, _stored_dsa(auction, offer, claim)),
    }


def _constant_part(ad: AdRule) -> _ConstantPart:
    domain = ascii_name(ad.domain) or ascii_domain(ad.web_page)
    fields = {
        "adid": str(ad.id),
        "crid": str(ad.id),
        "cid": str(ad.campaign_id),
        "mtype": MEDIA_OF_FORMAT[ad.format],
        "adomain": [domain] if domain else [],
        "w": ad.width,
        "h": ad.height,
        "cat": ad.categories,
        "attr": list(map(int, ad.attributes)),
        "bundle": ad.advertised_app,
        "dur": ad.duration,
    }
    return _ConstantPart(
        fields=_without_blanks(fields),
        destination=str(destination_of(ad)),
        has_macros=needs_filling(ad),
        has_own_link=has_click_macro(ad.html),
    )


def _stored_dsa(auction: Auction, offer: StoredOffer, claim: Claim) -> Json:
    """The app shows it. A stored ad is chosen by its context, and never by a profile."""
    if not (auction.request.dsa and auction.request.dsa.is_wanted):
        return {}
    payer = auction.snapshot.buyers.advertiser_names[claim.advertiser_id]
    dsa = {
        "behalf": (offer.ad.sponsor or payer)[:_LONGEST_DSA_NAME],
        "paid": payer[:_LONGEST_DSA_NAME],
        "adrender": 0,
        "transparency": [{"domain": auction.seller_domain, "dsaparams": [_BASIC_ADVERTISING]}],
    }
    return {"dsa": dsa}


def _live_bid(auction: Auction, priced: PricedBid, claim: Claim) -> Json:
    bid = priced.live.bid
    macros = winner_macros(auction, priced)
    billing_url = filled(bid.billing_url, macros)
    win_url, impression_url = impression_links(auction.origin, auction.snapshot.keys.uid, claim, billing_url)
    markup = at_impression(filled(bid.markup, macros), None)
    width, height = _size_of(priced)
    declared = {
        "crid": bid.creative_id,
        "adid": bid.ad_id,
        "bundle": bid.bundle,
        "dealid": bid.deal_id,
        "adomain": bid.domains,
        "cat": bid.categories,
        "cattax": bid.cattax,
        "attr": sorted(bid.attributes),
        "apis": sorted(bid.apis),
        "protocol": bid.protocol,
        "language": bid.language,
        "w": width,
        "h": height,
        "dur": priced.live.duration,
    }
    return {
        "adm": live_markup(markup, priced.live.media, priced.space.imp, impression_url),
        "mtype": priced.live.media,
        **_without_blanks(declared),
        **_link_fields(auction, win_url, {"impression": impression_url}, bid.extension),
    }


def _size_of(priced: PricedBid) -> Size:
    """A client cannot draw a banner with no size. One that leaves it out takes the only size that it can mean."""
    live = priced.live
    size = live.bid.size
    banner = live.space.imp.banner
    video = live.space.imp.video
    if live.media is Media.VIDEO and video and video.sizes and not any(size):
        return video.sizes[0]
    if all(size) or live.media is not Media.BANNER or banner is None:
        return size
    possible = banner.sizes_meant_by(size)
    is_clear = len(possible) == 1 or (possible and live.space.imp.is_interstitial)
    return possible[0] if is_clear else size


def _without_blanks(fields: Json) -> Json:
    return {name: value for name, value in fields.items() if value}
