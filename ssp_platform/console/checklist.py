"""The steps from an empty tenant to its first served ad. Use the tenant's scope."""

from typing import NamedTuple

from django.urls import reverse

from campaigns.models import Ad, AdUnit, Advertiser, ApiKey, App, Delivery


class Task(NamedTuple):
    title: str
    hint: str
    url: str
    is_done: bool


def checklist() -> list[Task]:
    """Empty once an ad has been served."""
    if Delivery.objects.exists():
        return []
    advertiser = Advertiser.objects.filter(is_open_market=False).order_by("id").first()
    app = App.objects.order_by("id").first()
    unit = AdUnit.objects.order_by("id").first()
    add_unit = _add("adunit") + (f"?app={app.pk}" if app else "")
    setup = reverse("admin:campaigns_adunit_change", args=[unit.pk]) + "#unit-setup" if unit else add_unit
    return [
        Task("Add an advertiser", "Whoever pays for the ads. A name is enough.", _add("advertiser"), bool(advertiser)),
        Task(
            "Make a campaign with an ad",
            "A budget, a price, and a banner with its landing page.",
            _add("campaign") + (f"?advertiser={advertiser.pk}" if advertiser else ""),
            Ad.objects.exists(),
        ),
        Task(
            "Approve the ad",
            "No ad runs until an operator has looked at it.",
            reverse("review-queue"),
            Ad.objects.filter(review=Ad.Review.APPROVED).exists(),
        ),
        Task("Add an app or a site", "Its bundle id, or its domain.", _add("app"), bool(app)),
        Task("Add an ad unit", "A place for ads in it, with a tag such as home-banner.", add_unit, bool(unit)),
        Task(
            "Make the app's key",
            "Press “Make a key” on the ad unit's page. It goes into the code there.",
            setup,
            ApiKey.objects.filter(app__isnull=False, revoked_at=None).exists(),
        ),
        Task(
            "Serve the first ad",
            "Try the live test, then paste the code into your app or page and open it.",
            setup,
            is_done=False,
        ),
    ]


def _add(model: str) -> str:
    return reverse(f"admin:campaigns_{model}_add")
