"""The ads that compete for one pod: what each is worth, and which are alike."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import chain
from typing import NamedTuple

from serving.auction.entrants import Entrant
from serving.auction.pod_room import Break, Usage
from serving.auction.pricing import Market
from serving.auction.separation import AdSet, alike, separation_of
from serving.auction.stored import StoredOffer

FILLER_WORTH = 1e-3  # so that an ad that earns nothing is still better than an empty slot


class Option(NamedTuple):
    """An ad, for one of the pod's imps."""

    ad: int  # its place in the field
    entrant: Entrant
    usage: Usage
    worth: float  # 0 if it would not be placed even with no rival


class Field(NamedTuple):
    """Each list has an item for each ad, and the best ads come first."""

    pod: Break
    options: list[list[Option]]  # its best first
    unwanted: list[AdSet]  # the others that had better not be beside it
    forbidden: list[AdSet]  # of those, the ones that must not
    kinds: dict[int, int]  # by space. Those with the same options are of one kind


def field_of(market: Market, pod: Break, entrants: list[Entrant]) -> Field:
    by_identity: defaultdict[Hashable, list[tuple[Entrant, float]]] = defaultdict(list)
    valued = [(entrant, worth_of(market, entrant)) for entrant in entrants]
    for entrant, worth in sorted(valued, key=lambda each: -each[1]):
        by_identity[identity(entrant)].append((entrant, worth))
    options = [
        [Option(ad=ad, entrant=entrant, usage=pod.usage_of(entrant), worth=worth) for entrant, worth in own]
        for ad, own in enumerate(by_identity.values())
    ]
    unwanted = [0] * len(options)
    forbidden = [0] * len(options)
    ads = [[option.entrant for option in own] for own in options]
    separation = separation_of(market.auction, pod.spaces)
    for likeness in separation.wanted:
        for ad, others in enumerate(alike(market.auction, likeness, ads)):
            unwanted[ad] |= others
            if likeness in separation.required:
                forbidden[ad] |= others
    return Field(pod=pod, options=options, unwanted=unwanted, forbidden=forbidden, kinds=_kinds(options))


def _kinds(options: list[list[Option]]) -> dict[int, int]:
    by_space: defaultdict[int, list[Hashable]] = defaultdict(list)
    for option in chain.from_iterable(options):
        room = (option.usage.seconds, option.usage.shared_ads, bool(option.usage.slots))
        by_space[option.entrant.space.number].append((option.ad, option.worth, room))
    first_with: dict[Hashable, int] = {}
    return {number: first_with.setdefault(tuple(own), number) for number, own in by_space.items()}


def worth_of(market: Market, entrant: Entrant) -> float:
    worth = market.worth_of(entrant.candidate) if entrant.candidate else None
    return 0 if worth is None else max(worth, FILLER_WORTH)


def identity(entrant: Entrant) -> Hashable:
    if isinstance(entrant, StoredOffer):
        return entrant.ad.id
    bid = entrant.live.bid
    return bid.exchange_id, bid.creative_id or bid.number
