"""Results need the allocation's curves, which the campaigns' own pages may not import."""

from typing import Any

from django import template
from django.http import HttpRequest

from campaigns.access.console import any_seat
from campaigns.models import Campaign

register = template.Library()


@register.inclusion_tag("console/campaign_results.html")
def results_of(request: HttpRequest, campaign: Campaign) -> dict[str, Any]:
    # Django loads every tag library while the admin is still being imported.
    from ssp_platform.console.campaign_results import campaign_results

    return campaign_results(any_seat(request), campaign.pk)
