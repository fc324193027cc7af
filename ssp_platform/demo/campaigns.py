"""The demo's apps, campaigns and ads. Use the tenant's scope."""

import io
from datetime import date
from decimal import Decimal

from django.core.files.base import ContentFile
from PIL import Image, ImageDraw, ImageFont

from campaigns.models import Ad, AdUnit, Advertiser, App, Budget, Campaign, CurrencyRate, Exchange, Publisher, Tenant
from campaigns.rules.pacing import Pacing
from campaigns.units.money import MICROS, to_micros
from ssp_platform.demo.market import APPS, SHARES, SIZES, Business, Offering

LANDING_PATH = "/demo/landing?"
_IN_DOLLARS = {"USD": Decimal(1), "EUR": Decimal("1.1"), "GBP": Decimal("1.25")}  # made up
_COLOURS = ("#4f46e5", "#0e7490", "#c2410c", "#15803d", "#a21caf", "#475569")
BUDGET_DAYS = 3650
PHONE_TAG = "between-levels"
_AD_UNITS = (
    {"name": "Between levels", "tag": PHONE_TAG, "sizes": ["300x250"], "floor": MICROS // 2},
    {"name": "Bottom strip", "tag": "bottom-strip", "formats": ["banner"], "sizes": ["320x50"]},
    {"name": "In the feed", "tag": "feed", "formats": ["native"]},
)


def create_supply(tenant: Tenant) -> None:
    for currency in _IN_DOLLARS.keys() - {tenant.currency}:
        CurrencyRate.objects.create(
            currency=currency, rate=round(_IN_DOLLARS[currency] / _IN_DOLLARS[tenant.currency], 6)
        )
    for app in APPS:
        record = App.objects.create(name=app.name, bundle=app.bundle, categories=[app.category], floor=MICROS // 5)
        for unit in _AD_UNITS:
            AdUnit.objects.create(app=record, **unit)


def ensure_publishers() -> None:
    """A demo that an earlier release made has apps, and no publishers."""
    if Publisher.objects.exists():
        return
    for name, percent in SHARES.items():
        publisher = Publisher.objects.create(name=name, domain=f"{name.split()[0].lower()}.example")
        publisher.set_revenue_share(Decimal(percent))
        App.objects.filter(bundle__in=[app.bundle for app in APPS if app.publisher == name]).update(publisher=publisher)


def create_campaigns(business: Business, advertisers: dict[str, Advertiser], start: date) -> None:
    for offering, colour in zip(business.campaigns, _COLOURS, strict=False):
        daily = offering.daily_budget * MICROS
        is_house = not offering.daily_budget
        budget = Budget.objects.create(
            exchange=Exchange.direct(),
            advertiser=advertisers[offering.advertiser],
            name=offering.name,
            amount=daily * BUDGET_DAYS,
            daily_cap=daily,
            start_date=start,
            pacing=Pacing.ASAP if offering.daily_budget > 1000 else Pacing.EVEN,
        )
        prices = {name: to_micros(Decimal(getattr(offering, name))) for name in ("cpm", "cpc", "cpa")}
        campaign = Campaign.objects.create(
            name=offering.name, budget=budget, house=is_house, targeting=offering.targeting, **prices
        )
        for ad in _ads(offering, colour):
            ad.campaign = campaign
            ad.review = Ad.Review.APPROVED
            ad.domain = f"{offering.advertiser}.example"
            ad.landing_url = f"http://127.0.0.1{LANDING_PATH}brand={offering.advertiser}&click_id={{click_id}}"
            ad.save()


def point_ads_at(url: str) -> None:
    """The demo's landing page is on its own server, whose port can differ at each start."""
    for pk, landing_url in Ad.objects.filter(landing_url__contains=LANDING_PATH).values_list("pk", "landing_url"):
        if not landing_url.startswith(url + LANDING_PATH):
            Ad.objects.filter(pk=pk).update(landing_url=url + LANDING_PATH + landing_url.partition(LANDING_PATH)[2])


def _ads(offering: Offering, colour: str) -> list[Ad]:
    ads = [
        Ad(name=f"{offering.name} {w}x{h}", width=w, height=h, image=_picture(offering, colour, w, h)) for w, h in SIZES
    ]
    native = Ad(
        name=f"{offering.name} native", format=Ad.Format.NATIVE, title=offering.name, sponsor=offering.advertiser
    )
    native.body = "A simulated ad."
    native.call_to_action = "Open"
    native.width = 1200
    native.height = 627
    native.image = _picture(offering, colour, 1200, 627)
    native.icon = _picture(offering, colour, 128, 128)
    native.icon_size = [128, 128]
    return [*ads, native]


def _picture(offering: Offering, colour: str, width: int, height: int) -> ContentFile:
    image = Image.new("RGB", (width, height), colour)
    content = io.BytesIO()
    size = min(width // 13, height // 3)
    draw = ImageDraw.Draw(image)
    draw.text((width / 2, height / 2), offering.name, "white", ImageFont.load_default(size), "ms")
    draw.text(
        (width / 2, height / 2 + size / 3),
        f"{offering.advertiser} (simulated)",
        "white",
        ImageFont.load_default(size * 0.6),
        "ma",
    )
    image.save(content, "PNG")
    return ContentFile(content.getvalue(), "image.png")
