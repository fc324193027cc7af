"""The forecast for a campaign form as it stands, saved or not."""

from contextlib import suppress
from datetime import date
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files import File
from django.forms import IntegerField
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_POST

from allocation.campaign_forecast import Proposal, forecast_campaign
from allocation.promises.availability import availability
from allocation.promises.proposals import Terms, proposed_promise
from campaigns.access.console import Seat, seat_of
from campaigns.access.visibility import may_edit
from campaigns.admin.kept_uploads import restore_uploads
from campaigns.models import Budget, Campaign, Role
from campaigns.models.campaigns import PROMISE_FIELDS
from campaigns.models.fields import CountFormField, DateFormField, ListFormField, MoneyFormField, PercentFormField
from campaigns.models.rollups import spend_by_budget
from campaigns.models.targeting_names import settle_targeting
from campaigns.models.uploads import check_image
from campaigns.rules.targeting import DIMENSIONS, SIDES, parse_targeting

MOST_ADS = 50
_ID = IntegerField(min_value=1, max_value=2**62, required=False)
_READERS = {
    "impression_goal": CountFormField,
    "share_of_voice": PercentFormField,
    "start_date": DateFormField,
    "end_date": DateFormField,
}
_TERMS = (*PROMISE_FIELDS, "start_date", "end_date", "start_time", "end_time")
_LIMITS_LEFT_OUT = ("start_time", "end_time", "daily_click_cap", "frequency_cap", "more_frequency_caps")


@require_POST
def campaign_forecast(request: HttpRequest) -> HttpResponse:
    if (seat := seat_of(request)) is None or not may_edit(seat.grant, Campaign):
        raise PermissionDenied
    restore_uploads(request)
    try:
        text = _describe(request, seat)
    except (ValueError, ValidationError) as error:
        text = f"Correct this first: {error.messages[0] if isinstance(error, ValidationError) else error}"
    return HttpResponse(text, content_type="text/plain; charset=utf-8")


def _describe(request: HttpRequest, seat: Seat) -> str:
    tenant = seat.tenant
    proposal = _proposal(request, tenant.today())
    if seat.grant.role != Role.OPERATOR or not any(map(request.POST.get, PROMISE_FIELDS)):
        return forecast_campaign(proposal).describe(tenant.currency)
    found = availability(proposed_promise(tenant, proposal, _terms(request)))
    if found is None:
        return "There has been too little traffic to forecast a promise from."
    return " ".join([found.describe(tenant.currency), *forecast_campaign(proposal).caveats])


def _terms(request: HttpRequest) -> Terms:
    """Where the form is silent, its budget's dates and amount stand."""
    form = request.POST
    values = {name: _read(name, form.get(name)) for name in _TERMS}
    campaign = Campaign.objects.filter(pk=_ID.clean(request.GET.get("campaign"))).first()
    budget = campaign.budget if campaign else Budget.objects.filter(pk=_ID.clean(form.get("budget"))).first()
    amount = MoneyFormField().to_python(form.get("amount"))
    daily_cap = MoneyFormField().to_python(form.get("daily_cap"))
    if budget:
        values["start_date"] = values["start_date"] or budget.start_date
        follows_campaign = campaign and campaign.end_date == budget.end_date  # as Campaign.save extends it
        ends = [values["end_date"], None if follows_campaign and values["end_date"] else budget.end_date]
        values["end_date"] = min(filter(None, ends), default=None)
        spent = spend_by_budget(budget=budget).get(budget.pk, 0)
        amount = max((amount or budget.amount) - spent, 0)
    return Terms(**values, budget=amount, daily_cap=daily_cap, campaign=campaign.pk if campaign else None)


def _read(name: str, text: str | None) -> Any:
    field: Any = Campaign._meta.get_field(name)
    form_field = field.formfield(**({"form_class": _READERS[name]} if name in _READERS else {}))
    return field.clean(form_field.clean(text), None)


def _proposal(request: HttpRequest, today: date) -> Proposal:
    form = request.POST
    cpm, cpc, cpa, amount, cap = (
        MoneyFormField().to_python(form.get(name)) for name in ("cpm", "cpc", "cpa", "amount", "daily_cap")
    )
    if amount and form.get("pacing") != "asap":
        with suppress(ValueError, ZeroDivisionError):
            start = date.fromisoformat(form.get("start_date") or str(today))
            amount //= max((date.fromisoformat(form.get("end_date", "")) - start).days + 1, 1)
    targeting = {
        name: {side: ListFormField().to_python(form.get(f"{side}_{name}")) for side in SIDES} for name in DIMENSIONS
    }
    formats = set()
    sizes = set()
    for prefix in [key.removesuffix("format") for key in form if key.endswith("-format") and "__" not in key][
        :MOST_ADS
    ]:
        formats.add(kind if (kind := form.get(f"{prefix}format", "")) in ("video", "native") else "banner")
        width = form.get(f"{prefix}width")
        height = form.get(f"{prefix}height")
        if (image := request.FILES.get(f"{prefix}image")) and not width:
            with suppress(ValidationError):  # the form says what is wrong with it
                width, height = map(str, check_image(File(image)))
        if width and kind in ("image", "html"):
            sizes.add(f"{width}x{height}")
    return Proposal(
        settle_targeting(parse_targeting(targeting), {}),
        cpm or 0,
        cpc or 0,
        cpa or 0,
        min(filter(None, (amount, cap)), default=None),
        formats,
        sizes,
        daily_impression_cap=CountFormField(min_value=1, required=False).clean(form.get("daily_impression_cap")),
        has_other_limits=any(map(form.get, _LIMITS_LEFT_OUT)),
    )
