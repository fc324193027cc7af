"""The request that each exchange gets: the app's own, as privacy allows, with our blocks and supply chain."""

from typing import NamedTuple

from campaigns.rules.tenant import BidderRule
from serving.bidders import context
from serving.bidders.audience import Audience, audience_of
from serving.bidders.context import only, present, without_extensions
from serving.bidders.outgoing_imps import write_deal, write_imp
from serving.bidders.sale import Sale
from serving.bidders.version_2_5 import imp_in_2_5, request_in_2_5
from serving.openrtb.category_lists import category_list
from serving.openrtb.documents import Json, write_document
from serving.openrtb.fields import field_or_ext, obj, text, texts, whole
from serving.openrtb.taxonomies import taxonomy_of
from serving.privacy.permissions import Data

MOST_EARLIER_SELLERS = 20


class Invitation(NamedTuple):
    fields: Json
    imps: list[Json]

    def body(self, tmax: int) -> bytes:
        return write_document(self.fields | {"imp": self.imps, "tmax": tmax})


class Outgoing:
    """What several exchanges get is built once."""

    def __init__(self, sale: Sale) -> None:
        self._sale = sale
        self._has_deals = any(lot.deals or lot.is_private for lot in sale.lots)
        self._by_audience: dict[Audience, Invitation] = {}

    def invitation_for(self, bidder: BidderRule) -> Invitation | None:
        """None if privacy forbids the call."""
        audience = audience_of(bidder, self._sale)
        if Data.CALL in audience.withheld:
            return None
        if audience not in self._by_audience:
            self._by_audience[audience] = _invitation(self._sale, audience)
        invitation = self._by_audience[audience]
        return (
            Invitation(invitation.fields, self._with_deals(invitation.imps, bidder.id))
            if self._has_deals
            else invitation
        )

    def _with_deals(self, imps: list[Json], exchange_id: int) -> list[Json]:
        """It does not hear of a private auction that it has no deal in, nor of another exchange's deals."""
        offered = []
        for imp, lot in zip(imps, self._sale.lots, strict=True):
            deals = [write_deal(deal, self._sale.currency) for deal in lot.deals if deal.is_open_to(exchange_id)]
            if deals:
                offered.append(imp | {"pmp": {"private_auction": int(lot.is_private), "deals": deals}})
            elif not lot.is_private:
                offered.append(imp)
        return offered


def _invitation(sale: Sale, audience: Audience) -> Invitation:
    fields = _request_fields(sale, audience)
    imps = [write_imp(lot, sale.currency, audience) for lot in sale.lots]
    if audience.version == "2.5":
        return Invitation(request_in_2_5(fields), list(map(imp_in_2_5, imps)))
    return Invitation(fields, imps)


def _request_fields(sale: Sale, audience: Audience) -> Json:
    request = sale.request
    source = request.source
    place = next((name for name in ("app", "site", "dooh") if source.get(name)), "app")
    fields = {
        "id": request.id,
        "at": sale.auction_type,
        "test": int(sale.is_test) or None,
        "cur": sorted(sale.accepted_currencies, key=lambda code: code != sale.currency),
        **_blocks(sale, knows_taxonomies=audience.version != "2.5"),
        "wseat": request.allowed_seats,
        "bseat": request.blocked_seats,
        "wlang": texts(source.get("wlang")),
        place: context.place(obj(source.get(place)), audience, sale.seller_id),
        "device": context.device(request, audience),
        "user": context.user(request, audience),
        "regs": context.regulations(request, sale.privacy),
        "source": _source(sale),
    }
    return present(fields)


def _blocks(sale: Sale, *, knows_taxonomies: bool) -> Json:
    """A request has one taxonomy. A block that it cannot hold is left out here, and still enforced on the bids."""
    request = sale.request
    cattax = request.blocked_categories.cattax if knows_taxonomies else None
    taxonomy = taxonomy_of(cattax)
    asked = request.blocked_categories
    categories = set(asked.written) if asked.cattax == cattax or not asked else asked.blocked_ids(taxonomy)
    domains = set(request.blocked_domains)
    apps = set(texts(request.source.get("bapp")))
    for lot in sale.lots:
        for rule in lot.own_rules:
            if rule.blocked_categories:
                categories |= category_list(rule.blocked_categories).blocked_ids(taxonomy)
            domains.update(rule.blocked_domains)
            apps.update(rule.blocked_apps)
    # OpenRTB allows only one of the two lists.
    allowed = request.allowed_categories.written if knows_taxonomies and not categories else []
    return {
        "cattax": cattax,
        "bcat": sorted(categories),
        "acat": allowed,
        "badv": sorted(domains),
        "bapp": sorted(apps),
    }


def _source(sale: Sale) -> Json:
    source = obj(sale.request.source.get("source"))
    fields = {
        "tid": text(source.get("tid")) or sale.transaction_id,
        "schain": _chain(sale, source),
        "ext": only(obj(source.get("ext")), ("omidpn", "omidpv")),
    }
    return present(fields)


def _chain(sale: Sale, source: Json) -> Json:
    earlier = obj(field_or_ext(source, "schain") or obj(sale.request.source.get("ext")).get("schain"))
    earlier_nodes = without_extensions(earlier.get("nodes"))[:MOST_EARLIER_SELLERS]
    ours = {"asi": sale.seller_domain, "sid": sale.seller_id, "rid": sale.request.id, "hp": 1}
    is_complete = sale.app_id is not None and (not earlier or bool(whole(earlier.get("complete"))))
    return {"ver": "1.0", "complete": int(is_complete), "nodes": [*earlier_nodes, ours]}
