"""Why an ad unit is not being filled. Use the tenant's scope."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Q, Sum
from django.urls import reverse

from campaigns.access.console import Seat
from campaigns.models import AdUnit, ApiKey, App, AppDelivery, RequestSample, Role, UnknownAdUnit
from campaigns.rules.catalog import CampaignRule
from campaigns.rules.targeting import DIMENSIONS
from serving.tenants.snapshot import Snapshot
from ssp_platform.funnels import replay
from ssp_platform.funnels.funnel import Fix, Funnel, Problem, Step, page_of

TAGS_NAMED = 3
_SUMS = {"asked": Sum("requests", default=0), "won": Sum("filled", default=0), "shown": Sum("impressions", default=0)}


def ad_unit_funnel(seat: Seat, unit: AdUnit) -> Funnel:
    today = replay.latest_day(seat.tenant)
    snapshot = replay.current_snapshot(seat.tenant)
    positions = _running_ads(snapshot, today)
    funnel = Funnel(f"{unit} in {unit.app}", outcomes=_outcomes(unit, today))
    funnel.problems += _settings_problems(seat, unit)
    if not funnel.outcomes:
        funnel.problems.append(_why_no_requests(unit))
    if not (positions or snapshot.rules.bidders):
        funnel.problems.append(Problem("No campaign is running, and no exchange bids.", _add_a_campaign(seat)))
    own = RequestSample.objects.filter(traits__app__contains=[unit.app.bundle], traits__ad_unit__contains=[unit.tag])
    samples = replay.recent_samples(own) if positions else []
    if samples:
        funnel.samples = len(samples)
        funnel.matching = _matching(seat, unit, replay.Replay(snapshot, positions, with_price=False).sift(samples))
    return funnel


def _running_ads(snapshot: Snapshot, today: date) -> list[int]:
    advertisers = {advertiser.id for advertiser in snapshot.rules.advertisers if not advertiser.paused}

    def is_funded(campaign: CampaignRule) -> bool:
        budget = snapshot.budgets.rule(campaign.budget_id)
        return bool(budget and budget.runs_on(today) and not budget.paused and budget.advertiser_id in advertisers)

    campaigns = enumerate(snapshot.index.campaigns)
    return [position for position, each in campaigns if each.runs_on(today) and is_funded(each)]


def _add_a_campaign(seat: Seat) -> Fix | None:
    is_operator = seat.grant.role == Role.OPERATOR
    return Fix("Add a campaign", reverse("admin:campaigns_campaign_add")) if is_operator else None


def _settings_problems(seat: Seat, unit: AdUnit) -> Iterator[Problem]:
    spaces: list[App | AdUnit] = [unit.app, unit]
    for space in spaces:
        kind = space._meta.verbose_name
        open_it = Fix(f"Open the {kind}", page_of(space))
        if space.review == space.Review.PENDING:
            review = Fix("Review it", reverse("review-queue")) if seat.grant.role == Role.OPERATOR else None
            yield Problem(f"The {kind} awaits an operator's approval.", review)
        if space.review == space.Review.REJECTED:
            yield Problem(f"The {kind} was rejected. {space.review_note}", open_it)
        if space.paused:
            yield Problem(f"The {kind} is paused.", open_it)
    publisher = unit.app.publisher
    if publisher and publisher.paused:
        yield Problem("An operator has paused its publisher.", Fix("Open the publisher", page_of(publisher)))


def _why_no_requests(unit: AdUnit) -> Problem:
    snippets = page_of(unit, "unit-setup")
    if not ApiKey.objects.filter(Q(app=unit.app) | Q(app=None), role=Role.SUPPLY, revoked_at=None).exists():
        return Problem("No request has come for it, and its app has no key.", Fix("Make a key", snippets))
    known = AdUnit.objects.filter(app=unit.app).values("tag")
    unknown = UnknownAdUnit.objects.filter(app=unit.app).exclude(tag__in=known).values_list("tag", flat=True)
    if tags := ", ".join(f"“{tag}”" for tag in unknown[:TAGS_NAMED]):
        text = f"No request has named “{unit.tag}”, but its app asks for {tags}."
        return Problem(text, Fix("Correct its tag", page_of(unit, "id_tag")))
    return Problem("No request has come for it today or yesterday.", Fix("Get the code to paste", snippets))


def _matching(seat: Seat, unit: AdUnit, sieve: replay.Sieve) -> list[Step]:
    lost = dict(sieve.lost, targeting=sum(count for test, count in sieve.lost.items() if test in DIMENSIONS))
    tests = {
        replay.FORMAT: ("Fit a running campaign's ad", Fix("Take more formats or sizes", page_of(unit, "id_sizes"))),
        "targeting": ("Are targeted by such a campaign", _add_a_campaign(seat)),
        replay.BLOCKS: ("Do not block all of those ads", Fix("Review the app's blocks", page_of(unit.app))),
        replay.FLOOR: ("Have a floor that one of them pays", Fix("Lower the floor", page_of(unit, "id_floor"))),
    }
    left = sieve.total
    steps = [Step("requests", "Requests for ads", round(left))]
    for test, (label, fix) in tests.items():
        left -= lost[test]
        steps.append(Step(test, label, round(left), round(lost[test]), replay.mostly(sieve, test), fix))
    return steps


def _outcomes(unit: AdUnit, today: date) -> list[Step]:
    lately = AppDelivery.objects.filter(ad_unit=unit, day__gte=today - timedelta(days=1))
    sums = lately.aggregate(**_SUMS)
    asked, won, shown = (int(sums[name]) for name in _SUMS)
    if not asked:
        return []
    test = Fix("Run a live test", page_of(unit, "unit-setup"))
    unfilled = "For the rest, no ad matched, or those that did had no money left or were held by their pacing or caps."
    unshown = "The rest were loaded, and their impression has not come. Check that the app shows what it loads."
    return [
        Step("requests", "Requests for ads", asked),
        Step("won", "Were filled", won, asked - won, unfilled, test),
        Step("shown", "Were shown", shown, max(won - shown, 0), unshown, test),
    ]
