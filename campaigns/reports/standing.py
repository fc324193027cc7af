"""Says in plain words whether a campaign is delivering and, if not, why."""

from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce
from django.utils import timezone

from campaigns.models import Ad, AdDelivery, Campaign, Delivery, Rejections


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


def total_of(records: QuerySet, key: str, counter: str) -> Coalesce:
    total = records.values(key).annotate(sum=Sum(counter)).values("sum")
    return Coalesce(Subquery(total), 0)


def with_standing(campaigns: QuerySet[Campaign]) -> QuerySet[Campaign]:
    """Adds what `standing_of` needs, in the same query."""
    ads = Ad.objects.filter(campaign=OuterRef("pk"), paused=False)
    delivered = AdDelivery.objects.filter(campaign=OuterRef("pk"))
    lately = {"hour__gte": timezone.now() - timedelta(minutes=75)}
    rejected = Rejections.objects.filter(campaign=OuterRef("pk"), **lately).order_by("-hour", "-offers")
    annotated: QuerySet[Campaign] = campaigns.select_related("budget__advertiser", "budget__exchange").annotate(
        **{f"has_{review}": Exists(ads.filter(review=review)) for review in Ad.Review.values},
        budget_spent=total_of(Delivery.objects.filter(budget=OuterRef("budget")), "budget", "spend"),
        shown=total_of(delivered, "campaign", "impressions"),
        is_placing=Exists(delivered.filter(placements__gt=0, **lately)),
        main_rejection=Subquery(rejected.values("reason")[:1]),
    )
    return annotated


def standing_of(campaign: Any, today: date) -> Standing:
    return _by_goal(campaign) or _by_settings(campaign, today) or _by_ads(campaign) or _by_delivery(campaign)


def _by_goal(campaign: Any) -> Standing | None:
    if campaign.is_running and campaign.impression_goal and campaign.shown >= campaign.impression_goal:
        return Standing("goal_reached", "Goal delivered", f"It has had all {campaign.impression_goal:,} impressions.")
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


def _by_times(campaign: Campaign, today: date) -> Standing | None:
    now = timezone.localtime().time()
    if campaign.start_time and campaign.start_date == today and now < campaign.start_time:
        return Standing("scheduled", "Scheduled", f"It starts today at {campaign.start_time:%H:%M}.")
    if campaign.end_time and campaign.end_date == today and now >= campaign.end_time:
        return Standing("ended", "Ended", f"It ended today at {campaign.end_time:%H:%M}.")
    return None


def _by_ads(campaign: Any) -> Standing | None:
    if campaign.has_approved:
        return None
    if campaign.has_pending:
        return Standing("awaiting_approval", "Awaiting approval", "An operator has yet to approve its ads.")
    if campaign.has_rejected:
        return Standing("rejected", "Ads rejected", "Edit an ad to submit it again.")
    return Standing("no_ads", "No ads", "Add an ad, or resume one.")


def _by_delivery(campaign: Any) -> Standing:
    money_left = campaign.budget.amount - campaign.budget_spent
    impression_price = max(campaign.cpm // 1000, 1)
    is_spent = money_left < impression_price
    if not campaign.house and (is_spent or campaign.main_rejection == "budget_spent"):
        return _OUT_OF_BUDGET
    if campaign.is_placing and campaign.main_rejection not in ("daily_cap_reached", "credit_limit_reached"):
        return Standing("delivering", "Delivering")
    if campaign.main_rejection:
        standing = _BY_REJECTION.get(campaign.main_rejection, _NO_ROOM)
        return _STANDING_BY if campaign.house and standing == _OUTBID else standing
    return Standing("no_traffic", "No matching traffic", "No request in the last hour fitted its targeting and ads.")
