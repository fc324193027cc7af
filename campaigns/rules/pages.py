"""A large tenant's budgets and campaigns are published in pages, so that an edit costs what it changes."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from msgspec import Struct

from campaigns.rules.catalog import AdRule, CampaignRule, Catalog

PAGES = 256  # of each kind. A record's is the remainder of its id
BUDGETS = "budgets"
CAMPAIGNS = "ads"  # with their ads. A page's name must fit a pending change's ten characters


class CampaignWithAds(Struct, frozen=True, array_like=True, gc=False):
    campaign: CampaignRule
    ads: list[AdRule]  # those that may serve
    shown_before_start: int = 0  # the impressions that do not count toward its goal


class Paging(NamedTuple):
    """How a model's records are put on pages."""

    kind: str
    column: str  # with the id that they go by

    def pages_of(self, ids: Iterable[int]) -> set[str]:
        return {page_name(self.kind, each) for each in ids}


def page_name(kind: str, record_id: int) -> str:
    return f"{kind}:{record_id % PAGES:02x}"


def page_numbers(kind: str, names: Iterable[str]) -> set[int]:
    """Of those names that are pages of this kind."""
    return {int(name.partition(":")[2], 16) for name in names if name.startswith(f"{kind}:")}


def with_ads(
    campaigns: list[CampaignRule], ads: list[AdRule], shown_before_start: dict[int, int]
) -> list[CampaignWithAds]:
    ads_by_campaign = defaultdict(list)
    for ad in ads:
        ads_by_campaign[ad.campaign_id].append(ad)
    return [CampaignWithAds(each, ads_by_campaign[each.id], shown_before_start.get(each.id, 0)) for each in campaigns]


def campaigns_in(catalog: Catalog) -> list[CampaignWithAds]:
    return with_ads(catalog.campaigns, catalog.ads, catalog.shown_before_start)
