"""Each imp of a request, with what the tenant knows about it. Floors are gross, and per thousand."""

from decimal import Decimal
from enum import StrEnum

from allocation.engine.response.features import Context
from campaigns.rules.catalog import AdUnitRule, AppRule, DealRule
from campaigns.rules.shares import gross_floor
from serving.auction.context import Auction
from serving.auction.eligibility import Eligibility, eligibility_of
from serving.auction.facts import context_of_space, segment_of
from serving.auction.fitting import fitted
from serving.auction.traits import TraitReader
from serving.bidders.floors import FloorScale
from serving.bidders.sale import DealTerms, Lot, Pricing, Sale
from serving.openrtb.formats import Pod
from serving.openrtb.imp import Imp
from serving.openrtb.request import Traits
from serving.openrtb.secure import is_secure_address

LONGEST_SHOW_SECONDS = 3600
FULL_SCREEN_SHOW_SECONDS = 1800  # an SDK loads these long before it shows them, and sends no `exp`
_PRICING_OF = {pricing.value: pricing for pricing in Pricing}


class NoBid(StrEnum):
    """Why an imp had no candidate. One that had some takes the best one's Reason."""

    UNKNOWN_APP = "unknown_app"
    RATE_LIMITED = "rate_limited"
    NOT_APPROVED = "not_approved"
    APP_PAUSED = "app_paused"
    AD_UNIT_MISMATCH = "ad_unit_mismatch"
    UNKNOWN_CURRENCY = "unknown_currency"
    PRIVATE_AUCTION = "private_auction"
    NOT_SECURE = "not_secure"
    OUTSIDE_PERIODS = "outside_periods"
    NO_MATCH = "no_matching_ad"


class Space(Lot, frozen=True, kw_only=True, eq=False):
    number: int
    ad_unit_id: int | None
    unknown_tag: str  # what it calls its ad unit, if its app has none of that name
    traits: Traits  # a dimension that no campaign targets may be missing
    context: Context  # for the click and conversion models
    eligibility: Eligibility
    pod: Pod | None
    asked_floor: int  # the request's own; `floor` has the tenant's too
    refusal: NoBid | None  # why nothing at all may fill it

    @property
    def is_for_sale(self) -> bool:
        return self.refusal is None and bool(self.imp.formats)

    @property
    def reason_if_empty(self) -> NoBid:
        return self.refusal or (NoBid.PRIVATE_AUCTION if self.is_private else NoBid.NO_MATCH)

    def video_floor(self, seconds: int) -> int:
        """The request's floor for a video of this length. It is 0 for any other ad."""
        video = self.imp.video
        return self.floor_scale.gross_for(seconds, video.duration_floors) if video else 0


def ad_spaces(auction: Auction) -> list[Space]:
    traits = TraitReader(auction, auction.snapshot.index.targeted, with_user=True)
    own_deals = _own_deals(auction)
    return [_space(auction, number, traits, own_deals) for number in range(len(auction.request.imps))]


def _own_deals(auction: Auction) -> list[DealRule]:
    """A deal counts only while its exchange can bid. Otherwise a private one would close its apps to everyone."""
    snapshot = auction.snapshot
    return [
        deal
        for deal in snapshot.catalog.deals
        if deal.app_id in (None, auction.app_id) and deal.exchange_id in snapshot.buyers.bidders
    ]


def _space(auction: Auction, number: int, traits: TraitReader, own_deals: list[DealRule]) -> Space:
    asked = auction.request.imps[number]
    unit = _ad_unit(auction, asked)
    imp = fitted(asked, auction.request, unit)
    own_rules: list[AppRule | AdUnitRule] = [rule for rule in (auction.app, unit) if rule]
    floor_scale = _floor_scale(auction, imp.floor_currency)
    asked_floor = floor_scale.gross(imp.floor)
    own_floor = gross_floor(max([rule.floor for rule in own_rules], default=0), auction.share)
    blocked_ads = auction.seller.blocked_ads if auction.seller else frozenset()
    has_lost_its_formats = bool(asked.formats) and not imp.formats
    ad_unit_id = unit.id if unit else None
    own_traits = traits.of(imp)
    return Space(
        number=number,
        ad_unit_id=ad_unit_id,
        imp=imp,
        unknown_tag=imp.tags[0] if imp.tags and auction.app and not unit else "",
        own_rules=own_rules,
        traits=own_traits,
        context=context_of_space(auction, imp, ad_unit_id, own_traits),
        eligibility=eligibility_of(auction.snapshot.eligibilities, auction.request, imp, own_rules, blocked_ads),
        pod=video.pod if (video := imp.video) else None,
        asked_floor=asked_floor,
        floor=max(asked_floor, own_floor),
        learned_floor=_learned_floor(auction, imp, ad_unit_id),
        floor_scale=floor_scale,
        show_seconds=_show_seconds(auction, imp),
        deals=[*map(_terms_of, own_deals), *_requested_deals(auction, imp)] if own_deals or imp.deals else [],
        is_private=imp.is_private_auction or any(deal.private_auction for deal in own_deals),
        refusal=_refusal(auction, imp, own_rules) or (NoBid.AD_UNIT_MISMATCH if has_lost_its_formats else None),
    )


def _learned_floor(auction: Auction, imp: Imp, ad_unit_id: int | None) -> int:
    if not auction.arms.uses_learned_floors or (imp.video and imp.video.pod):
        return 0
    return auction.snapshot.rates.floors.get(segment_of(auction, imp, ad_unit_id), 0)


def _floor_scale(auction: Auction, currency: str) -> FloorScale:
    return FloorScale(auction.snapshot.catalog.currency_rates.get(currency, Decimal(0)), auction.share)


def _ad_unit(auction: Auction, imp: Imp) -> AdUnitRule | None:
    units = auction.snapshot.inventory.ad_units
    app_id = auction.app_id or 0
    for tag in imp.tags:
        if unit := units.get((app_id, tag)):
            return unit
    return None


def _show_seconds(auction: Auction, imp: Imp) -> int:
    is_preloaded = auction.request.prebid is not None and (imp.is_interstitial or imp.is_rewarded)
    asked = imp.expires_in or (FULL_SCREEN_SHOW_SECONDS if is_preloaded else 0)
    return min(max(asked, auction.snapshot.rules.reservation_seconds), LONGEST_SHOW_SECONDS)


def _refusal(auction: Auction, imp: Imp, own_rules: list[AppRule | AdUnitRule]) -> NoBid | None:
    catalog = auction.snapshot.catalog
    if auction.address and auction.snapshot.floods.has(auction.address, auction.at):
        return NoBid.RATE_LIMITED
    if auction.app is None and not catalog.serves_unregistered_apps:
        return NoBid.UNKNOWN_APP
    if any(rule.review != "approved" for rule in own_rules):
        return NoBid.NOT_APPROVED
    if any(rule.paused for rule in own_rules) or (auction.seller and auction.seller.paused):
        return NoBid.APP_PAUSED
    if not auction.currency or (imp.has_floor and imp.floor_currency not in catalog.currency_rates):
        return NoBid.UNKNOWN_CURRENCY
    if auction.period is None:
        return NoBid.OUTSIDE_PERIODS
    if imp.is_secure and not is_secure_address(auction.origin):
        return NoBid.NOT_SECURE  # our own links would not be
    return None


def _terms_of(deal: DealRule) -> DealTerms:
    pricing = Pricing.FIXED_PRICE if deal.fixed_price else None
    return DealTerms(id=deal.code, exchange_id=deal.exchange_id, floor=deal.floor, pricing=pricing)


def _requested_deals(auction: Auction, imp: Imp) -> list[DealTerms]:
    """One whose floor is in a currency with no rate is left out."""
    rates = auction.snapshot.catalog.currency_rates
    return [
        DealTerms(
            id=deal.id,
            exchange_id=None,
            floor=_floor_scale(auction, deal.floor_currency).gross(deal.floor),
            pricing=_PRICING_OF.get(deal.auction_type or 0),
            requested=deal,
            floor_scale=_floor_scale(auction, deal.floor_currency),
        )
        for deal in imp.deals
        if deal.floor_currency in rates or not (deal.floor or deal.duration_floors)
    ]


def sale_of(auction: Auction, spaces: list[Space]) -> Sale:
    catalog = auction.snapshot.catalog
    return Sale(
        request=auction.request,
        privacy=auction.privacy,
        lots=spaces,
        currency=catalog.currency,
        accepted_currencies=list(catalog.currency_rates),
        auction_type=auction.arms.auction_type,
        is_test=auction.is_dry,
        transaction_id=auction.token,
        seller_domain=auction.seller_domain,
        app_id=auction.app_id,
    )
