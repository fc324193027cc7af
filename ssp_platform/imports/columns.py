"""The fields that a column can fill, and the headings that media plans and other ad servers give them."""

from collections.abc import Mapping
from typing import NamedTuple

from campaigns.models import ImportColumn
from campaigns.reading.tables import read_heading
from campaigns.rules.targeting import DIMENSIONS
from campaigns.rules.tenant import Grant

IGNORE = ""
MOST_REMEMBERED = 1000


class Field(NamedTuple):
    label: str
    headings: str = ""  # besides its own name. Where a file has several, the earliest is read


_TARGETING_HEADINGS = {
    "country": "country code, target country, target countries",
    "region": "state, states, province, provinces",
    "device_type": "device, devices, device category, device categories",
    "make": "manufacturer, device manufacturer",
    "model": "device model",
    "os": "operating system",
    "os_version": "os versions, operating system version",
    "language": "browser language",
    "connection": "connection type, bandwidth",
    "category": "categories, iab category, iab categories",
    "app": "app name, bundle, bundles, bundle id, app bundle",
    "size": "ad size, ad sizes, creative size, creative sizes, expected creatives",
    "weekday": "days of week, day of week, days of the week",
    "hour": "hours of day, hour of day, time of day, daypart, dayparts",
}
FIELDS = {
    "advertiser": Field("Advertiser", "advertiser name, client, client name, customer, brand"),
    "campaign": Field("Campaign name", "line item, line item name, campaign name, name, placement name, placement"),
    "amount": Field(
        "Budget",
        "budget, net budget, total budget, lifetime budget, campaign budget, budget amount, total value, "
        "net cost, total net cost, total cost, media cost, planned spend, investment, cost",
    ),
    "daily_cap": Field("Daily budget cap", "daily budget, daily spend cap"),
    "currency": Field("Currency", "currency code"),
    "start_date": Field("Start date", "flight start, flight start date, start, starts, from, start date time"),
    "end_date": Field("End date", "flight end, flight end date, end, ends, to, until, end date time"),
    "flight": Field("Start and end dates", "flight dates, dates, run dates"),
    "start_time": Field("Start time"),
    "end_time": Field("End time"),
    "cpm": Field("Price per thousand (CPM)", "net cpm, cpm rate, cpm bid"),
    "cpc": Field("Price per click (CPC)", "net cpc, cpc rate, cpc bid, cost per click"),
    "cpa": Field("Price per conversion (CPA)", "net cpa, cpa rate, cpa bid"),
    "rate": Field("Rate, by its cost type", "net rate, unit cost, unit price, price"),
    "cost_type": Field("Cost type", "rate type, cost method, cost structure, pricing model, buy type"),
    "impression_goal": Field(
        "Impression goal",
        "impressions goal, booked impressions, planned impressions, contracted impressions, impressions, imps",
    ),
    "goal": Field("Goal, by its cost type", "goal quantity, quantity, units"),
    "share_of_voice": Field("Share of voice", "sov"),
    "status": Field("Status", "line item status, campaign status"),
    "exchange": Field("Exchange"),
    "pacing": Field("Pacing", "delivery rate type, deliver impressions"),
    "percentages": Field("Pacing percentages"),
    "carry_over": Field("Carry-over"),
    "frequency_cap": Field("Frequency cap", "freq cap, frequency caps, frequency"),
    "frequency_hours": Field("Frequency cap's hours"),
    "more_frequency_caps": Field("More frequency caps"),
    "daily_impression_cap": Field("Daily impression cap"),
    "daily_click_cap": Field("Daily click cap"),
    "rotation": Field("Rotation", "creative rotation, rotate creatives"),
    "ad": Field("Ad name", "ad name, creative name, creative"),
    "ad_tag": Field(
        "Ad tag (HTML)",
        "html, html tag, third party tag, 3rd party tag, agency tag, javascript tag, "
        "standard tag, creative tag, creative code, code snippet, snippet",
    ),
    "iframe_tag": Field("Ad tag, where the first is empty", "iframes javascript tag"),
    "vast_url": Field(
        "VAST tag",
        "vast tag, vast tag url, vast redirect, VAST 4.0 pre-fetch tag, VAST 3.0 pre-fetch tag, "
        "VAST 2.0 pre-fetch tag, vast",
    ),
    "video_url": Field("Video URL"),
    "image_url": Field("Image URL", "banner url"),
    "headline": Field("Native ad's title", "ad title, native title"),
    "body": Field("Native ad's description", "body text, ad text, ad description"),
    "sponsor": Field("Native ad's sponsor", "sponsored by"),
    "call_to_action": Field("Native ad's call to action", "cta"),
    "dimensions": Field("Ad's size", "creative dimensions, ad dimensions"),
    "duration": Field("Video's length", "video length, video duration, ad length, length, seconds"),
    "skip_offset": Field("Skippable after", "skippable after"),
    "landing_url": Field(
        "Landing page",
        "landing page, landing page url, click through url, clickthrough, destination url, click url, click tag",
    ),
    "deep_link": Field("Deep link", "deep link url, app link, store link"),
    "fallback_url": Field("Web fallback", "web fallback, fallback"),
    "impression_trackers": Field(
        "Impression trackers",
        "impression tracker, impression tracker 1, impression pixel, impression tag, impression tag image, "
        "impression tracking url",
    ),
    "impression_tracker_2": Field("Second impression tracker"),
    "impression_tracker_3": Field("Third impression tracker"),
    "click_trackers": Field("Click trackers", "click tracker, click tracker 1, click tracking url"),
    "click_tracker_2": Field("Second click tracker"),
    "click_tracker_3": Field("Third click tracker"),
    "advertised_domain": Field("Advertiser's domain", "advertiser domain, adomain"),
    "ad_categories": Field("Ad's IAB categories", "ad category, creative category"),
    "weight": Field("Ad's weight", "ad weight, creative weight, rotation weight"),
    "geo": Field("Countries or regions", "geos, geography, geo targeting, location, locations, market, markets"),
    **{
        name: Field(dimension.label, f"{dimension.label}, {_TARGETING_HEADINGS.get(name, name)}")
        for name, dimension in DIMENSIONS.items()
    },
    **{
        f"exclude_{name}": Field(
            f"Excluded {dimension.label.lower()}",
            f"excluded {name}, exclude {dimension.label}, excluded {dimension.label}",
        )
        for name, dimension in DIMENSIONS.items()
    },
}
USUAL = {
    read_heading(heading).key: name
    for name, field in FIELDS.items()
    for heading in (name, *filter(None, field.headings.split(", ")))
}
# A line item is what is called a campaign here, and the campaign that it is listed under is then an order.
_PREFERRED = list(dict.fromkeys(["lineitem", "lineitemname", *USUAL]))


class Meanings:
    """What each heading means: as chosen now, as remembered, or as usual. Use the tenant's scope."""

    def __init__(self, grant: Grant, chosen: Mapping[str, str]) -> None:
        self._advertiser_id = grant.advertiser_id
        self._chosen = {read_heading(heading).key: name for heading, name in chosen.items()}
        self._remembered = self._stored(None) | (self._stored(grant.advertiser_id) if grant.advertiser_id else {})
        self.fields = USUAL | self._remembered | self._chosen  # by a heading's key

    def precedence(self, key: str) -> int:
        """Of two headings for one field, the lower is read."""
        if key in self._chosen:
            return -2
        return -1 if key in self._remembered else _PREFERRED.index(key)

    def remember(self) -> None:
        own = ImportColumn.objects.filter(advertiser=self._advertiser_id)
        own.filter(heading__in=self._chosen).delete()
        ImportColumn.objects.bulk_create(
            ImportColumn(advertiser_id=self._advertiser_id, heading=key, field=name)
            for key, name in self._chosen.items()
        )
        own.filter(pk__in=own.order_by("-id").values("pk")[MOST_REMEMBERED:]).delete()

    def _stored(self, advertiser_id: int | None) -> dict[str, str]:
        columns = ImportColumn.objects.filter(advertiser=advertiser_id).order_by("id")
        return dict(columns.values_list("heading", "field"))
