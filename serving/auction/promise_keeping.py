"""The steps of an auction that only promised ads need."""

from collections.abc import Iterable

from msgspec.structs import replace

from allocation.engine.reasons import Reason
from serving.auction.context import Auction
from serving.auction.live import Screened
from serving.auction.stored import Matches, StoredOffer
from serving.ledger.arguments import Share
from serving.ledger.events import PLACED
from serving.ledger.ledger import RedisLedger
from serving.tracking.links import device_digest


async def stop_capped_promises(auction: Auction, stored: list[Matches], bids: Screened, ledger: RedisLedger) -> None:
    """The ledger would refuse them, but only after their bids had set a second price or taken a pod's time."""
    index = auction.snapshot.index
    if not (index.promised and auction.device_id and (bids.eligible or any(each.space.pod for each in stored))):
        return
    promised = {offer.ad.campaign_id for matches in stored for offer in matches.offers if offer.progress}
    caps = [(pk, cap) for pk in promised for cap in index.frequency_caps.get(pk, ())]
    if not caps:
        return
    keys = auction.snapshot.keys
    device = device_digest(keys.uid, auction.device_id)
    are_reached = await ledger.are_reached(keys, device, [cap for _, cap in caps], auction.at)
    capped = {pk for (pk, _), is_reached in zip(caps, are_reached, strict=True) if is_reached}
    for matches in stored:
        matches.offers[:] = [_capped(offer) if offer.ad.campaign_id in capped else offer for offer in matches.offers]


def _capped(offer: StoredOffer) -> StoredOffer:
    progress = offer.progress and offer.progress.stopped_by(Reason.FREQUENCY_CAP)
    return replace(offer, candidate=None, progress=progress)


def matched_shares(stored: list[Matches]) -> list[Share]:
    """Each share of voice, once for each ad space that it matches."""
    shares = {
        (matches.space.number, offer.ad.campaign_id): offer.progress.share
        for matches in stored
        for offer in matches.offers
        if offer.progress and offer.progress.share
    }
    return list(shares.values())


def note_promises(auction: Auction, stored: list[Matches], outcomes: Iterable[tuple[StoredOffer, int]]) -> None:
    if not auction.snapshot.index.promised:
        return
    for share in matched_shares(stored):
        auction.promises.note_match(share)
    for offer, outcome in outcomes:
        if offer.progress is None:
            continue
        show_rate = auction.show_rates[offer.seen.exchange_id or 0]
        auction.promises.note_rival(offer.ad.campaign_id, (offer.seen.displaces or 0) / show_rate)
        if outcome == PLACED:
            auction.promises.note_placement(offer.ad.campaign_id, offer.progress)
