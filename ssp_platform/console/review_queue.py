"""All that awaits an operator's approval, oldest first, each with what it looks like."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from campaigns.access.console import operator_seat, render_page
from campaigns.admin.renditions import with_link
from campaigns.admin.reviews import RejectionForm
from campaigns.models import Ad, AdUnit, App
from campaigns.models.reviews import Reviewed

ADS_ON_A_PAGE = 12
SPACES_LISTED = 24
_MODELS: dict[str, Any] = {"ad": Ad, "app": App, "adunit": AdUnit}
_PENDING = Reviewed.Review.PENDING


def review_queue(request: HttpRequest) -> HttpResponse:
    operator_seat(request)
    if request.method == "POST":
        _review(request)
        return redirect(request.get_full_path())
    waiting = Ad.objects.filter(review=_PENDING).select_related("campaign__budget__advertiser").order_by("id")
    ads = Paginator(waiting, ADS_ON_A_PAGE).get_page(request.GET.get("page"))
    return render_page(
        request,
        "console/review_queue.html",
        title="Review queue",
        page=ads,
        ads=[(ad, list(map(with_link, ad.renditions))) for ad in ads],
        apps=App.objects.filter(review=_PENDING).select_related("publisher").order_by("id")[:SPACES_LISTED],
        units=AdUnit.objects.filter(review=_PENDING).select_related("app__publisher").order_by("id")[:SPACES_LISTED],
    )


@transaction.atomic
def _review(request: HttpRequest) -> None:
    model = _MODELS.get(request.POST.get("kind", ""))
    pk = request.POST.get("id", "")
    if model is None or not pk.isdecimal():
        raise Http404
    record = get_object_or_404(model.objects.select_for_update(no_key=True), pk=pk[:18])
    rejection = RejectionForm(request.POST)
    if request.POST.get("version") != record.version:
        messages.warning(request, f"“{record}” was edited after you saw it. Look at it again.")
    elif "approve" in request.POST:
        record.set_review(Reviewed.Review.APPROVED)
        messages.success(request, f"Approved “{record}”.")
    elif rejection.is_valid():
        record.set_review(Reviewed.Review.REJECTED, rejection.cleaned_data["note"])
        messages.success(request, f"Rejected “{record}”. Its owner is told why.")
    else:
        messages.error(request, f"Say why “{record}” is rejected. {rejection.errors['note'][0]}")
