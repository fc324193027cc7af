"""A tenant's campaigns, ads and apps as one plain value."""

from datetime import date, time
from decimal import Decimal
from enum import StrEnum
from typing import TypedDict

from msgspec import Struct

from campaigns.rules.destinations import web_page_of
from campaigns.rules.holdouts import HoldoutRule
from campaigns.rules.shares import ShareRule
from campaigns.rules.targeting import Targeting


class Rotation(StrEnum):
    """How a campaign's ads share its placements."""

    RESULTS = "results"
    EVEN = "even"
    WEIGHTED = "weighted"


class CampaignRule(Struct, frozen=True, array_like=True, gc=False):
    id: int
    name: str
    budget_id: int
    status: str
    start_date: date | None
    end_date: date | None
    cpm: int
    cpc: int
    cpa: int
    house: bool
    targeting: Targeting
    frequency_cap: int | None
    frequency_hours: int
    attribution_days: int
    rotation: str = Rotation.RESULTS
    more_frequency_caps: list[str] = []
    start_time: time | None = None
    end_time: time | None = None
    daily_impression_cap: int | None = None
    daily_click_cap: int | None = None
    impression_goal: int | None = None
    share_of_voice: Decimal | None = None  # in percent

    @property
    def is_promised(self) -> bool:
        return bool(self.impression_goal or self.share_of_voice)

    @property
    def pays_for_results(self) -> bool:
        return bool(self.cpc or self.cpa)

    def runs_on(self, day: date) -> bool:
        return (self.start_date or day) <= day <= (self.end_date or day)


class Rendition(TypedDict):
    """One file of a video ad."""

    file: str  # a name in the storage, or blank if it has a URL
    url: str
    width: int
    height: int
    bitrate: int | None  # kbit/s


class AdRule(Struct, frozen=True, array_like=True, gc=False):
    id: int
    campaign_id: int
    name: str
    format: str
    landing_url: str
    image: str  # files are names in the storage
    width: int | None
    height: int | None
    html: str
    video: str
    video_url: str
    duration: int | None
    title: str
    body: str
    sponsor: str
    call_to_action: str
    icon: str
    icon_size: list[int]
    domain: str
    advertised_app: str
    categories: list[str]
    attributes: list[str]
    bitrate: int | None = None
    skip_offset: int | None = None
    renditions: list[Rendition] = []  # beside its own video
    fallback_url: str = ""
    impression_trackers: list[str] = []
    click_trackers: list[str] = []
    vast_url: str = ""
    weight: int = 1

    @property
    def web_page(self) -> str:
        return web_page_of(self.landing_url, self.fallback_url)

    @property
    def is_vast_tag(self) -> bool:
        return self.format == "video" and bool(self.vast_url)


class SpaceRule(Struct, frozen=True, array_like=True):
    id: int
    floor: int
    blocked_categories: list[str]
    blocked_domains: list[str]
    blocked_apps: list[str]
    paused: bool


class AppRule(SpaceRule, frozen=True):
    bundle: str
    categories: list[str]
    other_bundles: list[str] = []
    review: str = "approved"
    publisher_id: int | None = None
    coppa: bool = False
    was_approved: bool = True
    forbid_repeats: bool = False

    @property
    def is_only_claimed(self) -> bool:
        """A publisher has added it, and no operator has ever agreed that it is theirs."""
        return not self.was_approved and self.review != "approved"


class AdUnitRule(SpaceRule, frozen=True):
    app_id: int
    tag: str
    formats: list[str] = []
    sizes: list[str] = []
    review: str = "approved"


class PublisherRule(Struct, frozen=True, array_like=True):
    id: int
    paused: bool
    shares: list[ShareRule]
    blocked_ads: list[str]


class DealRule(Struct, frozen=True, array_like=True):
    code: str
    exchange_id: int
    app_id: int | None
    floor: int
    fixed_price: bool
    private_auction: bool


class Catalog(Struct, frozen=True):
    currency: str
    currency_rates: dict[str, Decimal]
    serves_unregistered_apps: bool
    campaigns: list[CampaignRule]
    ads: list[AdRule]  # only those that are approved and not paused
    apps: list[AppRule]
    ad_units: list[AdUnitRule]
    deals: list[DealRule] = []
    auction_type: int = 1
    domain: str = ""
    publishers: list[PublisherRule] = []
    gvl_vendor_id: int | None = None
    require_adomain: bool = False
    shown_before_start: dict[int, int] = {}  # by campaign: the impressions that do not count toward its goal
    holdouts: list[HoldoutRule] = []  # those that are running


def live_ad_key(exchange_id: int, creative_id: str) -> str:
    """Names an exchange's ad in a publisher's blocks. A stored ad goes by its id."""
    return f"{exchange_id}:{creative_id[:150].strip()}"
