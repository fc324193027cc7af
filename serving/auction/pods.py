"""Fills a pod, a break of several videos. Each chosen ad gets a contest of its own, with its stand-ins as rivals."""

from serving.auction.entrants import Contest, Entrant
from serving.auction.live import LiveBid
from serving.auction.pod_field import Field, Option, field_of, worth_of
from serving.auction.pod_room import Break, breaks_of
from serving.auction.pod_search import Plan, best_plan
from serving.auction.pricing import Market, PricedBid
from serving.auction.stand_ins import with_stand_ins


def fill_pods(market: Market, contests: list[Contest]) -> list[Contest]:
    """The contests of a pod's imps are replaced by one for each ad that it will show."""
    filled = [contest for contest in contests if not contest.space.pod]
    if len(filled) < len(contests):
        for pod in breaks_of(market.spaces):
            filled += _fill(market, pod, [contests[space.number] for space in pod.spaces])
    return filled


def pod_leaders(market: Market, bids: list[LiveBid]) -> list[PricedBid]:
    """The bids that are set to win a place in a pod, whether or not they have their markup yet."""
    priced = market.price([live for live in bids if live.space.pod])
    leaders = _leaders(market, priced)
    with_markup = [each for each in priced if each.live.bid.markup]
    if len(with_markup) < len(priced) and all(leader.live.bid.markup for leader in leaders):
        return _leaders(market, with_markup)  # the pod is filled without the rest, which can change what is repeated
    return leaders


def _leaders(market: Market, priced: list[PricedBid]) -> list[PricedBid]:
    leaders = []
    for pod in breaks_of(market.spaces) if priced else ():
        entrants: list[Entrant] = []
        for space in pod.spaces:
            entrants += market.stored_in(space)
            entrants += [each for each in priced if each.space is space]
        plan = best_plan(field_of(market, pod, entrants))
        leaders += [option.entrant for option in plan.options if isinstance(option.entrant, PricedBid)]
    return leaders


def _fill(market: Market, pod: Break, contests: list[Contest]) -> list[Contest]:
    field = field_of(market, pod, [entrant for contest in contests for entrant in contest.rivals])
    plan = best_plan(field)
    if not plan.options:  # none can be paid for. The ledger tries those of one imp, and says why
        first = contests[0]
        fitting = [each for each in first.rivals if pod.holds([pod.usage_of(each)])]
        return _with_bystanders([Contest(first.space, fitting, [])], contests, [])
    best_first = sorted(plan.options, key=lambda option: option.ad)
    chosen = [_at_its_price(market, field, plan, option) for option in best_first]
    rivals = with_stand_ins(field, chosen, is_whole_request=len(pod.spaces) == len(market.spaces))
    slots = [Contest(own[0].space, own, []) for own in rivals]
    return _with_bystanders(slots, contests, [option.entrant for option in plan.options])


def _at_its_price(market: Market, field: Field, plan: Plan, option: Option) -> Option:
    winner = option.entrant
    if not (isinstance(winner, PricedBid) and market.is_second_price(winner.live)):
        return option
    # With no time for another search, it pays what it offered.
    displaced = option.worth if market.auction.deadline.is_near else _displaced(field, plan, option)
    show_rate = market.auction.show_rates[winner.live.bid.exchange_id]
    priced = market.price_against(winner.live, displaced, show_rate)
    return option._replace(entrant=priced, worth=worth_of(market, priced))


def _displaced(field: Field, plan: Plan, winner: Option) -> float:
    """What the others would bring without this winner, beyond what they bring beside it."""
    return max(best_plan(field, without=winner.ad).worth - (plan.worth - winner.worth), 0)


def _with_bystanders(slots: list[Contest], originals: list[Contest], chosen: list[Entrant]) -> list[Contest]:
    """Every entrant is recorded, with the first slot of its imp or in an empty one."""
    standing = {id(entrant) for slot in slots for entrant in slot.rivals}
    standing.update(map(id, chosen))  # as they were before their second prices
    for original in originals:
        first = next((slot for slot in slots if slot.space is original.space), None)
        if first is None:
            first = Contest(original.space, [], [])
            slots.append(first)
        first.bystanders.extend(each for each in original.rivals + original.bystanders if id(each) not in standing)
    return slots
