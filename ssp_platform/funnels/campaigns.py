"""Why a campaign is not serving. Use the tenant's scope."""

from datetime import date, timedelta

from django.db.models import Sum
from django.urls import reverse

from campaigns.access.console import Seat
from campaigns.models import AdDelivery, Campaign, Rejections, RequestSample, Role
from campaigns.models.targeting_warnings import targeting_warnings
from campaigns.reports.standing import can_enter_auctions, standing_of, with_standing
from campaigns.rules.targeting import DIMENSIONS
from ssp_platform.funnels import replay
from ssp_platform.funnels.funnel import Fix, Funnel, Problem, Step, page_of

# Each step has its label, the reasons that it stands for, the advice, and the field that it leads to.
_LEDGER_STEPS = {
    "floor": ("Passed the floor", ["below_floor"], "Raise its price", "id_cpm"),
    "promise": (
        "Was not ahead of its promise",
        ["ahead_of_promise", "goal_reached"],
        "See its promise",
        "id_impression_goal",
    ),
    "price": (
        "Beat the other ads",
        ["outbid", "repeated_ad", "below_value", "below_threshold"],
        "Raise its price",
        "id_cpm",
    ),
    "budget": ("Had money left", ["budget_spent", "credit_limit_reached"], "Raise its budget or credit", "id_amount"),
    "daily_cap": ("Was under its daily caps", ["daily_cap_reached"], "Raise its daily caps", "id_daily_cap"),
    "pacing": ("Was within its pacing", ["pacing_limit"], "Raise its budget, or change its pacing", "id_pacing"),
    "frequency": ("Was under its frequency caps", ["frequency_cap"], "Raise its frequency caps", "id_frequency_cap"),
}


def campaign_funnel(seat: Seat, campaign: Campaign) -> Funnel:
    today = replay.latest_day(seat.tenant)
    funnel = Funnel(campaign.name, problems=_problems(seat, campaign), outcomes=_outcomes(campaign, today))
    correct_it = Fix("Correct its targeting", page_of(campaign, "targeting"))
    funnel.problems += [Problem(warning, correct_it) for warning in targeting_warnings(campaign.targeting)]
    snapshot = replay.current_snapshot(seat.tenant)
    positions = snapshot.index.ads_of(campaign.pk)
    samples = replay.recent_samples(RequestSample.objects.all()) if positions else []
    if samples:
        with_price = not (campaign.is_promised or campaign.house)
        funnel.samples = len(samples)
        funnel.matching = _matching(campaign, replay.Replay(snapshot, positions, with_price=with_price).sift(samples))
    return funnel


def _problems(seat: Seat, campaign: Campaign) -> list[Problem]:
    standing = standing_of(with_standing(Campaign.objects.all()).get(pk=campaign.pk))
    if can_enter_auctions(standing):
        return []
    fix = Fix("Open the campaign", page_of(campaign))
    if standing.code == "awaiting_approval" and seat.grant.role == Role.OPERATOR:
        fix = Fix("Review its ads", reverse("review-queue"))
    return [Problem(f"{standing.label}. {standing.advice}", fix)]


def _matching(campaign: Campaign, sieve: replay.Sieve) -> list[Step]:
    tests = {
        replay.FORMAT: ("Take one of its ads' formats and sizes", "Add an ad of another size", "ads-group"),
        **{
            name: (f"Match its {DIMENSIONS[name].label.lower()}", "Widen its targeting", f"id_include_{name}")
            for name in campaign.targeting
        },
        replay.BLOCKS: ("Do not block its ads", "Check its ads' categories and domains", "ads-group"),
        replay.FLOOR: ("Have a floor under its price", "Raise its price", "id_cpm"),
        replay.PRICE: ("Have no better offer", "Raise its price", "id_cpm"),
    }
    left = sieve.total
    steps = [Step("requests", "Requests for ads", round(left))]
    for test, lost in sieve.lost.items():
        if test in tests:
            label, advice, anchor = tests[test]
            left -= lost
            fix = Fix(advice, page_of(campaign, anchor))
            steps.append(Step(test, label, round(left), round(lost), replay.mostly(sieve, test), fix))
    return steps


def _outcomes(campaign: Campaign, today: date) -> list[Step]:
    lately = {"campaign": campaign, "day__gte": today - timedelta(days=1)}
    lost_by_reason = dict(Rejections.objects.filter(**lately).values_list("reason").annotate(Sum("offers")))
    totals = AdDelivery.objects.filter(**lately).aggregate(
        won=Sum("placements", default=0), shown=Sum("impressions", default=0)
    )
    won = int(totals["won"])
    shown = int(totals["shown"])
    left = won + int(sum(lost_by_reason.values()))
    if not left:
        return []
    steps = [Step("entered", "Entered an auction", left)]
    for code, (label, reasons, advice, anchor) in _LEDGER_STEPS.items():
        if lost := int(sum(lost_by_reason.get(reason, 0) for reason in reasons)):
            left -= lost
            steps.append(Step(code, label, left, lost, fix=Fix(advice, page_of(campaign, anchor))))
    other_limits = "The rest met the platform's limits on placements, or on one address."
    unshown = "The rest were loaded by an app, and have not been shown."
    return [
        *steps,
        Step("won", "Won", won, left - won, other_limits),
        Step("shown", "Was shown", shown, max(won - shown, 0), unshown),
    ]
