"""Says in plain words whether a campaign is delivering and, if not, why.

A campaign is delivering only if nothing in today's records stops it, and it has won lately on its present terms
and against its present rivals. All of this goes by its tenant's clock.
"""

from datetime import date, datetime, timedelta
from math import ceil
from typing import Any, NamedTuple

import msgspec
from django.utils import timezone

from campaigns.models import Campaign
from campaigns.models.delivery import LOST_ON_PRICE
from campaigns.reports.rivals import Rival, covers
from campaigns.reports.standing_facts import total_of, with_standing
from campaigns.reports.surroundings import Surroundings
from campaigns.rules.contradictions import contradicted_dimension
from campaigns.rules.open_spaces import AdOutline
from campaigns.rules.schedules import window_of
from campaigns.rules.targeting import DIMENSIONS

__all__ = ["Standing", "can_enter_auctions", "standing_of", "total_of", "with_standing"]


class Standing(NamedTuple):
    code: str
    label: str
    advice: str = ""


_OUTBID = Standing("outbid", "Outbid", "Other ads earn more for the ad spaces that it matches. Raise its price.")
_OUT_OF_BUDGET = Standing("out_of_budget", "Out of budget", "Raise the budget to go on.")
_OUT_OF_CREDIT = Standing("credit_limit", "Credit limit reached", "It goes on when a payment is recorded.")
_BY_REJECTION = {
    "credit_limit_reached": _OUT_OF_CREDIT,
    "outbid": _OUTBID,
    "repeated_ad": _OUTBID,
    "below_value": _OUTBID,
    "below_threshold": _OUTBID,
    "below_floor": Standing("outbid", "Outbid", "Its price is below the floors of the apps that it matches. Raise it."),
    "budget_spent": _OUT_OF_BUDGET,
    "daily_cap_reached": Standing("daily_cap", "Daily cap reached", "It starts again tomorrow."),
    "pacing_limit": Standing("pacing", "Waiting for pacing", "It has spent what its pacing has released so far."),
    "ahead_of_promise": Standing("ahead", "Ahead of its promise", "It waits until more is due."),
    "frequency_cap": Standing("frequency_cap", "Frequency capped", "The devices that it matches have seen it enough."),
}
_STANDING_BY = Standing("standing_by", "Standing by", "Paid ads are filling the ad spaces that it matches.")
_NO_ROOM = Standing("no_room", "No ad space left", "The platform's limits on placements have been reached for now.")
_DAILY_CAP = _BY_REJECTION["daily_cap_reached"]
_NO_TRAFFIC = Standing("no_traffic", "No matching traffic", "No request in the last hour fitted its targeting and ads.")
_NO_SPACE = Standing(
    "no_traffic",
    "No ad space takes it",
    "Each app or ad unit is paused, is outside its targeting, blocks its ads, or takes other sizes and formats.",
)
_BELOW_EVERY_FLOOR = Standing(
    "outbid", "Below every floor", "No ad space that it matches sells at its price. Raise it."
)
_SHUT_OUT = _NO_TRAFFIC._replace(advice="The apps in which it last won no longer take it, and it has won in no other.")
_EDITED = Standing("edited", "No win since its edit", "It has yet to win with its new settings.")
_OUTSIDE_HOURS = Standing("outside_hours", "Outside its hours", "It goes on when its weekdays and hours next begin.")
_OUTBID_BY_A_NEWCOMER = _OUTBID._replace(
    advice="A dearer campaign now bids for every ad space that it matches, and it has not won since. Raise its price."
)
_BY_THE_CLOCK = ("ended", "scheduled", "outside_hours", "no_traffic")
_IN_THE_RUNNING = (
    "delivering",
    "edited",
    "no_traffic",
    "outbid",
    "pacing",
    "frequency_cap",
    "no_room",
    "standing_by",
    "ahead",
)
_OUT_OF_ROOM = ("budget_spent", "credit_limit_reached", "daily_cap_reached", "slots_full")

_TIME_TO_PUBLISH = timedelta(seconds=2)  # a win this soon after an edit may have been on the old terms
_SHORTEST_LOSING_RUN = 3
_BAD_LUCK = 0.001  # a run of losses that is less likely than this shows that its odds have changed
_MOST_RIVALS_READ = 5  # for one list, since each takes a query
_HOUR = timedelta(hours=1)
# Serving learns each ad's rates by app and country. Until it has refused the price, allow for far better ones.
_RATE_HEADROOM = 10
_RATE_HEADROOM_ONCE_REFUSED = 2


def standing_of(campaign: Any) -> Standing:
    """Of a campaign that was read through `with_standing`."""
    standing = _by_records(campaign) or _by_delivery(campaign)
    now = _local_time(campaign)
    if standing.code in _BY_THE_CLOCK and abs(now - timezone.now()) > _HOUR:
        return standing._replace(advice=f"{standing.advice} This sandbox's clock stands at {now:%Y-%m-%d %H:%M}.")
    return standing


def _by_records(campaign: Any) -> Standing | None:
    return (
        _by_goal(campaign)
        or _by_settings(campaign, _local_time(campaign).date())
        or _by_ads(campaign)
        or _by_targeting(campaign)
        or _by_money(campaign)
        or _by_daily_caps(campaign)
        or _by_supply(campaign)
        or _by_hours(campaign)
    )


def can_enter_auctions(standing: Standing) -> bool:
    """False if a setting stops it outright."""
    return standing.code in _IN_THE_RUNNING and standing.label not in (_NO_SPACE.label, _BELOW_EVERY_FLOOR.label)


def _by_goal(campaign: Any) -> Standing | None:
    goal = campaign.impression_goal
    if campaign.is_running and goal and _count(campaign, "impressions_in_flight") >= goal:
        return Standing("goal_reached", "Goal delivered", f"It has had all {goal:,} impressions.")
    return None


def _by_settings(campaign: Campaign, today: date) -> Standing | None:
    budget = campaign.budget
    start = max(budget.start_date, campaign.start_date or date.min)
    end = min(budget.end_date or date.max, campaign.end_date or date.max)
    if (campaign.paused_by_operator and campaign.is_paused) or (budget.paused_by_operator and campaign.is_running):
        return Standing("paused", "Paused", "An operator has paused it, and only an operator can resume it.")
    if campaign.status != Campaign.Status.ACTIVE:
        return Standing(campaign.status, campaign.get_status_display(), "Set it to active to run it.")
    if end < today:
        whose = "Its" if end == campaign.end_date else "Its budget's"
        return Standing("ended", "Ended", f"{whose} last day was {end}.")
    if budget.paused or budget.advertiser.paused or budget.exchange.paused:
        return Standing("paused", "Paused", f"Its {'budget' if budget.paused else 'account or exchange'} is paused.")
    return Standing("scheduled", "Scheduled", f"It starts on {start}.") if start > today else _by_times(campaign, today)


def _by_times(campaign: Any, today: date) -> Standing | None:
    now = _local_time(campaign).time()
    if campaign.start_time and campaign.start_date == today and now < campaign.start_time:
        return Standing("scheduled", "Scheduled", f"It starts today at {campaign.start_time:%H:%M}.")
    if campaign.end_time and campaign.end_date == today and now >= campaign.end_time:
        return Standing("ended", "Ended", f"It ended today at {campaign.end_time:%H:%M}.")
    return None


def _by_ads(campaign: Any) -> Standing | None:
    if campaign.running_ads:
        return None
    if campaign.has_pending:
        return Standing("awaiting_approval", "Awaiting approval", "An operator has yet to approve its ads.")
    if campaign.has_rejected:
        return Standing("rejected", "Ads rejected", "Edit an ad to submit it again.")
    return Standing("no_ads", "No ads", "Add an ad, or resume one.")


def _by_targeting(campaign: Campaign) -> Standing | None:
    name = contradicted_dimension(campaign.targeting)
    if name is None:
        return None
    advice = f"The rest of its targeting rules out all of its {DIMENSIONS[name].label.lower()}."
    return Standing("no_traffic", "Targeting matches nothing", advice)


def _by_money(campaign: Any) -> Standing | None:
    if campaign.house:
        return None
    if _cannot_pay(campaign, campaign.budget.amount - campaign.budget_spent, "budget_spent"):
        return _OUT_OF_BUDGET
    advertiser = campaign.budget.advertiser
    if advertiser.credit_limit is None:
        return None
    credit_left = campaign.surroundings.credit_left(advertiser.pk)
    return _OUT_OF_CREDIT if _cannot_pay(campaign, credit_left, "credit_limit_reached") else None


def _by_daily_caps(campaign: Any) -> Standing | None:
    caps = {"impressions_today": campaign.daily_impression_cap, "clicks_today": campaign.daily_click_cap}
    if any(cap and _count(campaign, name) >= cap for name, cap in caps.items()):
        return _DAILY_CAP
    daily_cap = campaign.budget.daily_cap
    if campaign.house or daily_cap is None:
        return None
    if daily_cap < _placement_cost(campaign):
        return _DAILY_CAP._replace(advice="Its budget's daily cap is less than one placement costs. Raise it.")
    return _DAILY_CAP if _cannot_pay(campaign, daily_cap - campaign.budget_spent_today, "daily_cap_reached") else None


def _cannot_pay(campaign: Any, money: int, rejection: str) -> bool:
    """The cost is an estimate, so the ledger's refusal counts too, where the dearest placement would not fit."""
    dearest = campaign.cpm // 1000 + campaign.cpc + campaign.cpa
    return bool(money < _placement_cost(campaign) or (money < dearest and rejection in campaign.rejections))


def _placement_cost(campaign: Any, headroom: int = 1) -> int:
    """What the ledger holds for one. As in serving, a new campaign starts from 2% of clicks, and 5% of those."""
    clicks = _count(campaign, "clicks")
    click_rate = min(headroom * (clicks + 2) / (_count(campaign, "impressions") + 100), 1)
    conversion_rate = click_rate * min((_count(campaign, "conversions") + 0.1) / (clicks + 2), 1)
    return int(campaign.cpm // 1000 + ceil(click_rate * campaign.cpc + conversion_rate * campaign.cpa))


def _by_supply(campaign: Any, among: tuple[int | None, ...] = ()) -> Standing | None:
    headroom = _RATE_HEADROOM_ONCE_REFUSED if "below_floor" in campaign.rejections else _RATE_HEADROOM
    best_price = 1000 * _placement_cost(campaign, headroom)
    standing = _NO_SPACE
    for floor in campaign.surroundings.supply.floors(campaign.targeting, _ads(campaign), among):
        if campaign.house or floor <= best_price:
            return None
        standing = _BELOW_EVERY_FLOOR
    return standing


def _by_hours(campaign: Any) -> Standing | None:
    now = _local_time(campaign)
    window = window_of(None, None, campaign.targeting)
    if window.weekdays >> now.weekday() & 1 and window.hours >> now.hour & 1:
        return None
    # Hours go by a device's clock, so it may be winning in another time zone.
    has_won_this_hour = campaign.is_placing and now < campaign.latest_hour + _HOUR
    return None if has_won_this_hour and _has_won_since_its_edit(campaign) else _OUTSIDE_HOURS


def _by_delivery(campaign: Any) -> Standing:
    main_rejection = next(iter(campaign.rejections), None)
    # Ads that wait to be shown hold money too, and only the ledger's refusals tell of that.
    was_given_room = campaign.edited_at and campaign.is_placing and _has_won_since_its_edit(campaign)
    if main_rejection in _OUT_OF_ROOM and not was_given_room:
        return _by_rejection(campaign, main_rejection)
    if "exposure_reached" in campaign.rejections:  # which lasts for the rest of the day
        return _NO_ROOM
    if not campaign.is_placing:
        return _by_rejection(campaign, main_rejection) if main_rejection else _NO_TRAFFIC
    if not _has_won_since_its_edit(campaign):
        return _by_rejection(campaign, "below_floor") if main_rejection == "below_floor" else _EDITED
    if _by_supply(campaign, among=tuple(campaign.latest_apps)):
        return _SHUT_OUT
    return _by_competition(campaign) or Standing("delivering", "Delivering")


def _by_competition(campaign: Any) -> Standing | None:
    """Of one that has won lately. Its next win clears either finding."""
    if campaign.is_promised:  # it takes what is due to it, whatever others pay
        return None
    if any(_is_shut_out_by(rival, campaign) for rival in campaign.surroundings.new_rivals):
        return _STANDING_BY if campaign.house else _OUTBID_BY_A_NEWCOMER
    if not _is_on_a_losing_run(campaign):
        return None
    advice = f"Its ads have lost {campaign.losses_since_win:,} times since its last win. Raise its price."
    return _STANDING_BY if campaign.house else Standing("outbid", "Outbid since its last win", advice)


def _by_rejection(campaign: Campaign, reason: str) -> Standing:
    standing = _BY_REJECTION.get(reason, _NO_ROOM)
    return _STANDING_BY if campaign.house and standing == _OUTBID else standing


def _has_won_since_its_edit(campaign: Any) -> bool:
    """Of one that has won lately."""
    if campaign.edited_at is None:
        return True
    return bool(campaign.last_won_at >= campaign.edited_at + _TIME_TO_PUBLISH)


def _is_on_a_losing_run(campaign: Any) -> bool:
    """One that always won is found out at once. One that wins now and then is allowed its usual gaps."""
    run = campaign.losses_since_win
    earlier_losses = campaign.losses_lately - run
    chance_of_losing = (earlier_losses + 1) / (earlier_losses + campaign.wins_lately + 2)
    return bool(run >= _SHORTEST_LOSING_RUN and chance_of_losing**run < _BAD_LUCK)


def _is_shut_out_by(rival: Rival, campaign: Any) -> bool:
    if rival.id == campaign.pk or campaign.last_won_at >= rival.arrived_at:
        return False
    best_price = campaign.cpm
    if campaign.cpc or campaign.cpa:
        best_price = 1000 * _placement_cost(campaign, _RATE_HEADROOM)
    if rival.cpm <= best_price or not covers(rival.targeting, campaign.targeting):
        return False
    rival_ads = _ads_in_the_running(rival, campaign.surroundings)
    return all(_is_shadowed(ad, rival_ads, campaign) for ad in _ads(campaign))


def _ads_in_the_running(rival: Rival, surroundings: Surroundings) -> list[AdOutline]:
    """Empty if something stops it, or has lately held it back, as pacing does."""
    known = surroundings.ads_of_rivals
    if rival.id not in known and len(known) < _MOST_RIVALS_READ:
        campaign: Any = with_standing(Campaign.objects.all(), surroundings).get(pk=rival.id)
        is_held_back = _by_records(campaign) or not LOST_ON_PRICE.issuperset(campaign.rejections)
        known[rival.id] = [] if is_held_back else _ads(campaign)
    return known.get(rival.id, [])


def _is_shadowed(ad: AdOutline, rival_ads: list[AdOutline], campaign: Any) -> bool:
    """Whether every ad space that takes this ad takes one of the rival's too."""
    alike = [each for each in rival_ads if each.shape == ad.shape]
    if not alike:
        return False
    supply = campaign.surroundings.supply
    taking_the_rival = list(supply.floors(campaign.targeting, alike))
    taking_either = list(supply.floors(campaign.targeting, [ad, *alike]))
    return len(taking_either) == len(taking_the_rival)


def _ads(campaign: Any) -> list[AdOutline]:
    return msgspec.convert(campaign.running_ads, list[AdOutline])


def _count(campaign: Any, name: str) -> int:
    return int(campaign.counts[name]) if campaign.counts else 0


def _local_time(campaign: Any) -> datetime:
    surroundings: Surroundings = campaign.surroundings
    return surroundings.now
