"""The ads that have run in a publisher's apps, each with a button that blocks it."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from campaigns.access.console import render_page, seat_for
from campaigns.access.visibility import visible
from campaigns.models import AdBlock, Publisher
from campaigns.reports.ads_run import DAYS, ads_run

ADS_ON_A_PAGE = 24


def ads_run_page(request: HttpRequest) -> HttpResponse:
    publishers = visible(seat_for(request, AdBlock).grant, Publisher.objects.all())
    wanted = request.GET.get("publisher", "")
    publisher = get_object_or_404(publishers, pk=wanted[:18]) if wanted.isdecimal() else publishers.first()
    if publisher and request.method == "POST":
        _block_or_allow(request, publisher)
        return redirect(request.get_full_path())
    runs = Paginator(ads_run(publisher) if publisher else [], ADS_ON_A_PAGE).get_page(request.GET.get("page"))
    context = {"publishers": publishers, "publisher": publisher, "runs": runs, "days": DAYS}
    return render_page(request, "console/ads_run.html", 200, title="Ads that ran", **context)


def _block_or_allow(request: HttpRequest, publisher: Publisher) -> None:
    block = AdBlock(publisher=publisher, ad=request.POST.get("ad", ""))
    try:
        block.clean_fields()
    except ValidationError:
        messages.error(request, "There is no such ad.")
        return
    if "allow" in request.POST:
        AdBlock.objects.filter(publisher=publisher, ad=block.ad).delete()
        messages.success(request, "The ad may run again.")
    else:
        AdBlock.objects.get_or_create(publisher=publisher, ad=block.ad)
        messages.success(request, f"The ad is blocked in all the apps of {publisher}.")
