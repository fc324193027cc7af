"""Reasons in plain words: why an ad space stayed empty, and why traffic was invalid."""

INVALID_TRAFFIC = {
    "rate_limited": "One address asked for too many ads in a minute.",
    "no_impression": "The ad was never shown.",
    "click_too_soon": "The click came sooner than a person can react.",
    "click_rate": "The address, or the whole app, clicks more often than any audience.",
    "click_limit": "One address had billed its part of the budget.",
    "bot": "A crawler or a link previewer sent it.",
    "key_needed": "It came without the advertiser's API key.",
}

_WORDS = {
    "unknown_app": "The app is not registered. If you have just added it, try again in a moment.",
    "not_approved": "An operator has not approved this ad unit or its app.",
    "app_paused": "This ad unit, its app or its publisher is paused.",
    "ad_unit_mismatch": "This ad unit does not take that format or size.",
    "unknown_currency": "The request's currency has no rate under Currency rates.",
    "private_auction": "A private deal covers this app, and nobody bid on it.",
    "not_secure": "The request needs HTTPS, and the platform's public URL is not.",
    "outside_periods": "It is now outside all of this sandbox's periods.",
    "no_matching_ad": "No approved ad of a running campaign fits its format, sizes and blocks, or is targeted at it.",
    "overloaded": "The server was too busy to hold the auction in time. Try again.",
    "below_floor": "The best ad pays less than the floor of this ad unit or its app.",
    "frequency_cap": "This device has seen the best ad as often as its campaign allows.",
    "repeated_ad": "The best ad already fills another space of this request, and the app forbids repeats.",
    "goal_reached": "The best ad's campaign has had all the impressions of its goal.",
    "ahead_of_promise": "The best ad's campaign is ahead of its goal or share of voice, and is waiting.",
    "paused": "The best ad's advertiser, exchange or budget is paused.",
    "no_budget": "The best ad has no budget that runs today.",
    "budget_spent": "The best ad's budget is spent.",
    "credit_limit_reached": "The best ad's advertiser has reached its credit limit.",
    "daily_cap_reached": "The best ad's budget or campaign has reached a daily cap.",
    "pacing_limit": "The best ad's budget is ahead of its pacing, and is waiting.",
    "below_value": "The policy expects more from the best ad's money later.",
    "below_threshold": "The best ad fails one of the policy's thresholds.",
    "slots_full": "This period has no slots left.",
    "exposure_reached": "The best ad's exchange has had its required impressions today.",
}


def in_plain_words(reason: str) -> str:
    return _WORDS.get(reason, f"The best ad was turned down: {reason.replace('_', ' ')}.")
