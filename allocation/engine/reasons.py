"""Why an offer was not placed."""

from enum import StrEnum


class Reason(StrEnum):
    UNKNOWN_EXCHANGE = "unknown_exchange"
    UNKNOWN_ADVERTISER = "unknown_advertiser"
    PAUSED = "paused"
    NO_BUDGET = "no_budget"
    OUTSIDE_PERIODS = "outside_periods"
    FLOOR = "below_floor"
    FREQUENCY_CAP = "frequency_cap"
    BELOW_THRESHOLD = "below_threshold"
    BELOW_VALUE = "below_value"
    SLOTS = "slots_full"
    EXPOSURE = "exposure_reached"
    BUDGET = "budget_spent"
    DAILY_CAP = "daily_cap_reached"
    PACING = "pacing_limit"
    CREDIT = "credit_limit_reached"
    ADDRESS_LIMIT = "address_limit"
    RATE_LIMITED = "rate_limited"
    GOAL_REACHED = "goal_reached"
    AHEAD_OF_PROMISE = "ahead_of_promise"
    REPEAT = "repeated_ad"
    OUTBID = "outbid"
