"""What a promise bids for an ad space, from how far along it is.

Delivery moves in a corridor around its curve. In the middle a promise bids its price. It bids less as it
gets ahead, and more as it falls behind, so it settles at the price that wins just enough of the cheapest requests.
"""

from math import ceil, exp, floor
from typing import NamedTuple

# Micros for one impression. No rival is worth this much.
OVERDUE = 10**10
# It rises steeply with the shortfall, so that in a pod one long ad that is far behind beats several short ones.
OVERDUE_STEEPNESS = 12
# How steeply the bid moves. A price that is only a guess must be able to get far from it.
PLANNED_GAIN = 0.35
GUESSED_GAIN = 0.7

# A goal may lead its curve by this part of the whole, or by a third of a day if that is less.
MOST_LEAD = 0.045
LEAD_IN_DAYS = 1 / 3
# The corridor's lower edge, in leads from the curve. It ends ahead, in case the last hours' traffic fails.
FIRST_LOWER_EDGE = -0.75
LAST_LOWER_EDGE = 0.95
LAST_EDGE_FROM = 0.95  # of the flight
EDGE_STEEPNESS = 8
FASTEST_CATCH_UP = 0.5  # of a day's part, on top of it
SHARE_LEAD = 1.02  # a share of voice may get this many times its due


class Curve(NamedTuple):
    """The parts of a goal that are due, each from 0 to 1."""

    at_dawn: float
    now: float
    at_dusk: float
    days: int  # of the whole flight


class Corridor(NamedTuple):
    """In impressions."""

    due: float
    least: float  # below this it is overdue
    most: int  # at this it waits


class Price(NamedTuple):
    """What a promise bids in the middle of its corridor, for one shown impression."""

    micros: float
    is_planned: bool


def goal_corridor(goal: int, curve: Curve, delivered_by_dawn: int) -> Corridor:
    put_off = _put_off(curve, delivered_by_dawn / goal)
    still_ahead = _still_ahead(curve, (delivered_by_dawn - 1) / goal)  # one may be only rounding
    line = curve.now - put_off + still_ahead
    least = goal * (line + _lower_edge(curve.now, curve.days))
    most = max(floor(goal * (line + _lead(curve.now, curve.days))), ceil(least), ceil(goal * line), 1)
    return Corridor(due=goal * curve.now, least=least, most=min(most, goal))


def share_corridor(basis_points: int, matched: int) -> Corridor:
    """`matched` counts the request at hand."""
    due = basis_points * matched / 10_000
    return Corridor(due=due, least=due, most=max(ceil(due), floor(due * SHARE_LEAD)))


def bid_of(corridor: Corridor, delivered: float, price: Price) -> int | None:
    """For one shown impression. None if it must wait.

    Of those that are overdue, the one with the smallest part of its due bids most. So they share a shortfall.
    """
    if delivered >= corridor.most:
        return None
    if delivered < corridor.least:
        part_of_due = delivered / corridor.due
        return round(OVERDUE * (1 + exp(OVERDUE_STEEPNESS * (1 - part_of_due))))
    room_ahead = corridor.most - delivered
    room_behind = delivered - corridor.least + 0.5
    gain = PLANNED_GAIN if price.is_planned else GUESSED_GAIN
    bid = max(price.micros, 1) * (room_ahead / room_behind) ** gain
    return min(ceil(bid), OVERDUE)


def _lead(due: float, days: int) -> float:
    """It is built up by degrees, so that a flight starts with no burst."""
    return min(MOST_LEAD, LEAD_IN_DAYS / days, due / 2)


def _lower_edge(due: float, days: int) -> float:
    risen = min(due / LAST_EDGE_FROM, 1) ** EDGE_STEEPNESS
    return _lead(due, days) * (FIRST_LOWER_EDGE + (LAST_LOWER_EDGE - FIRST_LOWER_EDGE) * risen)


def _put_off(curve: Curve, delivered_by_dawn: float) -> float:
    """What earlier days missed is made up over the coming ones, not in a burst. This much is still to come."""
    missed = curve.at_dawn + _lower_edge(curve.at_dawn, curve.days) - delivered_by_dawn
    todays_part = curve.at_dusk - curve.at_dawn
    if missed <= 0 or todays_part <= 0:
        return 0
    spread_evenly = missed * todays_part / (1 - curve.at_dawn)
    made_up_today = min(missed, max(spread_evenly, FASTEST_CATCH_UP * todays_part))
    return missed - made_up_today * (curve.now - curve.at_dawn) / todays_part


def _still_ahead(curve: Curve, delivered_by_dawn: float) -> float:
    """A goal that was lowered, or given more days, is far ahead. It goes on more slowly, and does not stop."""
    surplus = delivered_by_dawn - curve.at_dawn - _lead(curve.at_dawn, curve.days)
    return surplus * (1 - curve.now) / (1 - curve.at_dawn) if surplus > 0 and curve.at_dawn < 1 else 0
