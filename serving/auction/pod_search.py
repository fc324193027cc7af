"""Finds the ads that are worth most together, of those that fit a pod and are kept apart."""

from collections.abc import Iterable
from operator import attrgetter
from typing import NamedTuple

from serving.auction.pod_field import Field, Option
from serving.auction.pod_room import Usage
from serving.auction.separation import AdSet

MOST_CONSIDERED = 30  # different ads
KEPT_FOR_VARIETY = 10  # of those: the least like any better ad, so that one advertiser cannot crowd out the rest
MOST_PLANS = 120  # kept at each step of the search
MOST_PLACES = 4  # that are tried for one ad in one plan

_WORTH = attrgetter("worth")


class Plan(NamedTuple):
    options: tuple[Option, ...] = ()
    worth: float = 0.0
    usage: Usage = Usage()
    barred: AdSet = 0  # its own ads, and those that are like them


def best_plan(field: Field, without: int | None = None) -> Plan:
    """The separated pod that is worth most. Where repeats are allowed, they get the room that it leaves."""
    ads = [ad for ad, own in enumerate(field.options) if ad != without and any(map(_WORTH, own))]
    if _are_all_alike(field, ads):  # there is no other ad to prefer
        return _best(field, ads, field.forbidden, Plan())
    plans = _plans(field, ads, field.unwanted, Plan())
    separated = _topped_up(field, ads, field.unwanted, max(plans, key=_WORTH))
    if field.unwanted == field.forbidden:
        return separated
    forbidden = as_set(option.ad for option in separated.options)
    for option in separated.options:
        forbidden |= field.forbidden[option.ad]
    filled = _best(field, ads, field.forbidden, separated._replace(barred=forbidden))
    as_full = [plan for plan in plans if field.pod.is_as_full(plan.usage, filled.usage)]
    if len(filled.options) == len(separated.options) or not as_full:
        return filled
    return _topped_up(field, ads, field.unwanted, max(as_full, key=_WORTH))


def as_set(ads: Iterable[int]) -> AdSet:
    return sum(1 << ad for ad in ads)


def _are_all_alike(field: Field, ads: list[int]) -> bool:
    everyone = as_set(ads)
    return all(everyone & ~field.unwanted[ad] == 1 << ad for ad in ads)


def _best(field: Field, ads: list[int], clashes: list[AdSet], start: Plan) -> Plan:
    return _topped_up(field, ads, clashes, max(_plans(field, ads, clashes, start), key=_WORTH))


def _plans(field: Field, ads: list[int], clashes: list[AdSet], start: Plan) -> list[Plan]:
    """A knapsack: of the plans that take up the same, and bar the same of the ads to come, only the best is kept."""
    considered = _considered([ad for ad in ads if _extensions(field, ad, clashes, start)], clashes)
    to_come = as_set(considered)
    plans = [start]
    for ad in _alike_together(considered, clashes):
        to_come ^= 1 << ad
        longer = [each for plan in plans for each in _extensions(field, ad, clashes, plan)]
        plans = _pruned(plans + longer, to_come)
    return plans


def _extensions(field: Field, ad: int, clashes: list[AdSet], plan: Plan) -> list[Plan]:
    """Of imps that are interchangeable, only the first that is free is tried."""
    if plan.barred >> ad & 1:
        return []
    barred = plan.barred | clashes[ad] | 1 << ad
    by_kind: dict[tuple[int, int], Plan] = {}
    for option in field.options[ad]:
        kind = (field.kinds[option.entrant.space.number], option.usage.seconds)
        usage = option.worth and kind not in by_kind and field.pod.added(plan.usage, option.usage)
        if usage:
            options = (*plan.options, option)
            by_kind[kind] = Plan(options=options, worth=plan.worth + option.worth, usage=usage, barred=barred)
            if len(by_kind) == MOST_PLACES:
                break
    return list(by_kind.values())


def _considered(ads: list[int], clashes: list[AdSet]) -> list[int]:
    by_worth = MOST_CONSIDERED - KEPT_FOR_VARIETY
    everyone = as_set(ads)
    rest = sorted(ads[by_worth:], key=lambda ad: (clashes[ad] & everyone & ((1 << ad) - 1)).bit_count())
    return ads[:by_worth] + sorted(rest[:KEPT_FOR_VARIETY])


def _alike_together(ads: list[int], clashes: list[AdSet]) -> list[int]:
    """Once an ad's likes have been tried, plans no longer differ by it, and fewer of them need keeping."""
    ordered = []
    waiting = ads.copy()
    to_come = as_set(ads)
    reached = 0
    while waiting:
        likes = [ad for ad in waiting if reached >> ad & 1]
        ad = min(likes, key=lambda ad: (clashes[ad] & to_come & ~reached).bit_count(), default=waiting[0])
        waiting.remove(ad)
        ordered.append(ad)
        to_come ^= 1 << ad
        reached |= clashes[ad]
    return ordered


def _pruned(plans: list[Plan], to_come: AdSet) -> list[Plan]:
    """Half of the places go first to the best plan of each size, since a small one may yet grow."""
    by_usage: dict[Usage, Plan] = {}
    distinct: dict[tuple[Usage, AdSet], Plan] = {}
    for plan in sorted(plans, key=_WORTH, reverse=True):
        distinct.setdefault((plan.usage, plan.barred & to_come), plan)
        by_usage.setdefault(plan.usage, plan)
    leaders = list(by_usage.values())[: MOST_PLANS // 2]
    kept = set(map(id, leaders))
    others = [plan for plan in distinct.values() if id(plan) not in kept]
    return (leaders + others)[:MOST_PLANS]


def _topped_up(field: Field, ads: list[int], clashes: list[AdSet], plan: Plan) -> Plan:
    """With whatever still fits, of the ads that the search had no time for."""
    for ad in ads:
        plan = max(_extensions(field, ad, clashes, plan), key=_WORTH, default=plan)
    return plan
