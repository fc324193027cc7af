"""What one exchange may be told. Exchanges that may be told the same share one request."""

from typing import Any, NamedTuple

from campaigns.rules.tenant import BidderRule
from serving.bidders.sale import Sale
from serving.openrtb.fields import items, obj, text, texts
from serving.privacy.permissions import Data


class Audience(NamedTuple):
    version: str
    withheld: frozenset[Data]
    consent: str  # the TCF string
    # A Prebid client can keep first-party data and extended ids for some of its bidders.
    gets_publishers_data: bool = True
    others_eid_sources: frozenset[str] = frozenset()


def audience_of(bidder: BidderRule, sale: Sale) -> Audience:
    withheld = frozenset(sale.privacy.withheld_from_exchange(bidder.gvl_vendor_id, needs_consent=bidder.needs_consent))
    consent = sale.privacy.strictest_consent(bidder.gvl_vendor_id)
    request = sale.request
    access = obj(obj(obj(request.source.get("ext")).get("prebid")).get("data")) if request.prebid else {}
    if not access:
        return Audience(bidder.openrtb_version, withheld, consent)
    own_names = {"*", bidder.name.casefold(), *(imp.bidder_code.casefold() for imp in request.imps)}

    def is_among(bidders: Any) -> bool:
        return not own_names.isdisjoint(name.casefold() for name in texts(bidders))

    permissions = map(obj, items(access.get("eidpermissions")))
    return Audience(
        version=bidder.openrtb_version,
        withheld=withheld,
        consent=consent,
        gets_publishers_data=not access.get("bidders") or is_among(access["bidders"]),
        others_eid_sources=frozenset(
            text(each.get("source")) for each in permissions if not is_among(each.get("bidders"))
        ),
    )
