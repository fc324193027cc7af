"""How much of a budget one address may move with public keys. docs/invalid-traffic.md gives the reasons."""

from allocation.engine.model import HOUR, BudgetLimits, Period
from campaigns.rules.tenant import AddressLimits
from serving.ledger.arguments import Allowance, Stake
from serving.ledger.events import EventTerms

MINUTES_WORTH_IN_AN_HOUR = 10
CLICK_HEADROOM = 2  # times what clicks are expected to bill, so that an honest crowd's are seldom refused
LEAST_PERCENT_FOR_ADS = 10  # of an allowance, beside the room that is kept for one click


def allowance_of(money: int, paced_per_hour: int | None, limits: AddressLimits) -> Allowance:
    """`money` is what the budget can spend today."""
    minute = int(money * limits.address_budget_percent / 100)
    hour = minute * MINUTES_WORTH_IN_AN_HOUR
    if paced_per_hour is not None:  # or one address could take all that is released
        hour = min(hour, paced_per_hour // 2)
    minute = max(minute, limits.address_least_amount)
    return Allowance(minute, max(hour, minute))


def paced_per_hour(budget: BudgetLimits, periods: tuple[Period, ...], period: int) -> int | None:
    """None if it is not paced."""
    length = periods[period].end - periods[period].start
    return None if budget.is_hurried else budget.paced[period] * HOUR // length


def stake_of(terms: EventTerms, allowance: Allowance) -> Stake:
    """The allowance is widened for a dear ad, so that any address may see it and click it once."""
    for_impression = terms.fixed + terms.cost
    for_clicks = CLICK_HEADROOM * terms.later
    for_ads = max(for_impression + for_clicks, allowance.minute * LEAST_PERCENT_FOR_ADS // 100)
    needed = for_ads + terms.click_price
    if needed > allowance.minute:
        allowance = Allowance(needed, max(needed, allowance.hour))
    return Stake(
        for_impression=for_impression,
        for_clicks=for_clicks,
        room_needed=for_impression + for_clicks + terms.click_price,
        allowance=allowance,
    )
