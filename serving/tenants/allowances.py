"""How much of a budget one address may move with public keys. docs/invalid-traffic.md gives the reasons."""

from allocation.engine.model import HOUR, BudgetLimits, Period
from campaigns.rules.tenant import AddressLimits
from serving.ledger.arguments import Allowance, Stake
from serving.ledger.events import EventTerms

MINUTES_WORTH_IN_AN_HOUR = 10
CLICK_HEADROOM = 2  # times what clicks are expected to bill, so that an honest crowd's are seldom refused


def allowance_of(budget: BudgetLimits, paced: int, period: Period, limits: AddressLimits) -> Allowance:
    """`paced` is what the budget's pacing releases in that period."""
    minute = int(budget.total * limits.address_budget_percent / 100)
    hour = minute * MINUTES_WORTH_IN_AN_HOUR
    if not budget.is_hurried:  # or one address could take all that is released
        hour = min(hour, paced * HOUR // (period.end - period.start) // 2)
    return Allowance(max(minute, limits.address_least_amount), max(hour, minute, limits.address_least_amount))


def stake_of(terms: EventTerms, allowance: Allowance) -> Stake:
    """However dear the ad is, an address may see it, and click it once."""
    fixed = terms.fixed + terms.cost
    hoped = CLICK_HEADROOM * terms.later
    least = terms.click_price + max(fixed + hoped, allowance.minute // 10)
    if least > allowance.minute:
        allowance = Allowance(least, max(least, allowance.hour))
    return Stake(fixed=fixed, hoped=hoped, room_needed=fixed + hoped + terms.click_price, allowance=allowance)
