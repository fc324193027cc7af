"""The results that a campaign's page opens on. Use the tenant's scope."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db.models import Sum

from campaigns.access.console import Seat
from campaigns.access.visibility import may_see
from campaigns.admin.campaigns import STANDING_COLOURS
from campaigns.admin.targeting.choices import Choices
from campaigns.admin.targeting.sentence import describe_targeting
from campaigns.models import Ad, AdDelivery, AuditEntry, Campaign, PromiseDay
from campaigns.models.targeting_warnings import targeting_warnings
from campaigns.reports.standing import standing_of, with_standing
from campaigns.units.money import MICROS, display_micros
from ssp_platform.console.campaign_progress import Progress, progress_of
from ssp_platform.console.figures import Figure, percent, price, table

_COUNTERS = ("impressions", "clicks", "conversions", "spend", "starts", "completes")
_ON_PACE = range(90, 111)  # percent of what is due

Counts = Mapping[str, int]


def campaign_results(seat: Seat, campaign_id: int) -> dict[str, Any]:
    tenant = seat.tenant
    campaign = with_standing(Campaign.objects.all()).get(pk=campaign_id)
    standing = standing_of(campaign)
    by_ad = _counts_by_ad(campaign)
    totals = {name: sum(counts[name] for counts in by_ad.values()) for name in _COUNTERS}
    progress = progress_of(campaign, tenant)
    return {
        "campaign": campaign,
        "may_see_history": may_see(seat.grant, AuditEntry),
        "standing": standing,
        "colour": STANDING_COLOURS.get(standing.code, ""),
        "sentence": describe_targeting(campaign.targeting, Choices(seat.grant).names),
        "warnings": targeting_warnings(campaign.targeting),
        "figures": [*_promise_figures(campaign, progress), *_figures(totals, tenant.currency)],
        "progress": _summary(progress, totals, tenant.currency),
        "chart": _chart(progress, tenant.currency),
        "ads": _ads_table(campaign, by_ad, tenant.currency),
    }


def _counts_by_ad(campaign: Campaign) -> dict[int, Counts]:
    rows = AdDelivery.objects.filter(campaign=campaign).values_list("ad").annotate(*map(Sum, _COUNTERS))
    return {ad_id: dict(zip(_COUNTERS, map(int, sums), strict=True)) for ad_id, *sums in rows}


def _rate(part: int, whole: int) -> str:
    return f"{part / whole:.2%}" if whole else percent(None)


def _figures(totals: Counts, currency: str) -> list[Figure]:
    spend = totals["spend"]

    def cost(name: str, unit: str, per: int = 1) -> str:
        return f"{price(spend, totals[name], per)} {currency} {unit}" if totals[name] else ""

    figures = [
        Figure(f"Spend ({currency})", display_micros(spend)),
        Figure("Impressions", f"{totals['impressions']:,}", cost("impressions", "per thousand", 1000)),
        Figure("Clicks", f"{totals['clicks']:,}", cost("clicks", "per click")),
        Figure("CTR", _rate(totals["clicks"], totals["impressions"]), "Clicks per impression"),
        Figure("Conversions", f"{totals['conversions']:,}", cost("conversions", "per conversion")),
    ]
    if totals["starts"]:
        figures.append(Figure("Completed views", f"{totals['completes']:,}", cost("completes", "per view")))
    return figures


def _promise_figures(campaign: Campaign, progress: Progress) -> list[Figure]:
    if campaign.impression_goal:
        goal = campaign.impression_goal
        return [Figure("Goal delivered", percent(progress.done / goal), f"of {goal:,} impressions")]
    if not campaign.share_of_voice:
        return []
    days = PromiseDay.objects.filter(campaign=campaign)
    kept = days.aggregate(matched=Sum("requests"), won=Sum("placements"))
    share = float(kept["won"] / kept["matched"]) if kept["matched"] else None
    return [Figure("Share of voice", percent(share), f"{campaign.share_of_voice.normalize():f}% is promised")]


def _summary(progress: Progress, totals: Counts, currency: str) -> str:
    def amount(number: int) -> str:
        return display_micros(number) if progress.is_money else f"{number:,}"

    unit = f"{currency} spent" if progress.is_money else "impressions delivered"
    target = "" if progress.target is None else f" of {amount(progress.target)}"
    sentences = [f"{amount(progress.done)}{target} {unit}."]
    if progress.is_money and progress.done > totals["spend"]:
        sentences.append(f"Others that share its budget spent {amount(progress.done - totals['spend'])} of that.")
    is_first_day = sum(total is not None for total in progress.done_by_day) <= 1  # it may have been saved just now
    if progress.due and (progress.done or not is_first_day):
        pace = round(100 * progress.done / progress.due)
        verdict = "on pace" if pace in _ON_PACE else "behind" if pace < 100 else "ahead"
        sentences.append(f"Its curve is at {amount(progress.due)} by now, so it is {verdict} ({pace:,}%).")
    return " ".join(sentences)


def _chart(progress: Progress, currency: str) -> dict[str, Any]:
    unit = MICROS if progress.is_money else 1
    lines: dict[str, Sequence[int | None]] = {
        "Spent" if progress.is_money else "Delivered": progress.done_by_day,
        "Curve": progress.due_by_day,
    }
    title = f"Spend against its budget ({currency})" if progress.is_money else "Impressions against its goal"
    return {
        "title": "Impressions" if progress.target is None else title,
        "labels": [f"{day.day} {day:%b}" for day in progress.days],
        "series": [
            {"label": label, "data": [None if value is None else value / unit for value in values]}
            for label, values in lines.items()
            if values
        ],
    }


def _ads_table(campaign: Campaign, by_ad: Mapping[int, Counts], currency: str) -> dict[str, Any]:
    rows = []
    for ad in Ad.objects.filter(campaign=campaign).only("name", "review", "paused").order_by("id"):
        counts = by_ad.get(ad.pk) or dict.fromkeys(_COUNTERS, 0)
        spend = counts["spend"]
        rows.append(
            [
                ad.name,
                "Paused" if ad.paused else ad.get_review_display(),
                f"{counts['impressions']:,}",
                f"{counts['clicks']:,}",
                _rate(counts["clicks"], counts["impressions"]),
                f"{counts['conversions']:,}",
                display_micros(spend),
                price(spend, counts["impressions"], 1000),
                price(spend, counts["clicks"]),
                price(spend, counts["conversions"]),
            ]
        )
    counted = ["Impressions", "Clicks", "CTR", "Conversions"]
    return table(["Ad", "Status", *counted, f"Spend ({currency})", "Per thousand", "Per click", "Per conversion"], rows)
