"""Reads the parts of a tenant's snapshot from PostgreSQL. Use the tenant's scope."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple, TypeVar

from msgspec import Raw, msgpack

from allocation.learning.stored import stored_rates
from allocation.plans import active_content
from campaigns.models import Budget, Campaign, Tenant
from campaigns.models.as_rules import (
    read_budget_pages,
    read_campaign_pages,
    read_catalog,
    read_catalog_without_campaigns,
    read_rules,
)
from campaigns.rules.pages import BUDGETS, CAMPAIGNS, PAGES, CampaignWithAds, page_name, page_numbers
from campaigns.rules.tenant import BudgetRule
from serving.tenants.parts import PARTS

MOST_WITHOUT_PAGES = 200  # budgets, or campaigns
_EVERY_PART = frozenset(
    [*PARTS, *(page_name(kind, number) for kind in (BUDGETS, CAMPAIGNS) for number in range(PAGES))]
)

T = TypeVar("T")
Published = Callable[[str], bytes | None]  # gives a part as Redis has it


class Reading(NamedTuple):
    contents: dict[str, bytes | None]  # None is an empty page
    edited_advertisers: set[int]  # whose budgets differ from those in the published pages


def needs_pages() -> bool:
    return any(model.objects.order_by()[MOST_WITHOUT_PAGES:].exists() for model in (Budget, Campaign))


def read_everything(tenant: Tenant, *, in_pages: bool) -> Reading:
    return read_in_pages(tenant, _EVERY_PART, lambda _: None) if in_pages else read_whole(tenant, _EVERY_PART)


def read_whole(tenant: Tenant, wanted: Collection[str]) -> Reading:
    contents = _plan_and_rates(wanted)
    if "catalog" in wanted:
        contents["catalog"] = msgpack.encode(read_catalog(tenant))
    if "rules" in wanted or "catalog" in wanted:  # a budget is paced by its campaigns' dates, weekdays and hours
        contents["rules"] = msgpack.encode(read_rules(tenant))
    return Reading(contents, set())


def read_in_pages(tenant: Tenant, wanted: Collection[str], published: Published) -> Reading:
    campaign_numbers = page_numbers(CAMPAIGNS, wanted)
    campaigns = read_campaign_pages(campaign_numbers)
    campaign_pages = _in_pages(CAMPAIGNS, campaign_numbers, ((each.campaign.id, each) for each in campaigns))
    edited_campaigns = _edited(campaign_pages, published, CampaignWithAds)

    budget_numbers = page_numbers(BUDGETS, wanted) | {each.campaign.budget_id % PAGES for each in edited_campaigns}
    budgets = read_budget_pages(tenant, budget_numbers)
    budget_pages = _in_pages(BUDGETS, budget_numbers, ((each.id, each) for each in budgets))
    edited_budgets = _edited(budget_pages, published, BudgetRule)

    contents = _plan_and_rates(wanted)
    for pages in (campaign_pages, budget_pages):
        contents |= {name: msgpack.encode(records) if records else None for name, records in pages.items()}
    if "catalog" in wanted:
        contents["catalog"] = msgpack.encode(read_catalog_without_campaigns(tenant))
    if "rules" in wanted:
        contents["rules"] = msgpack.encode(read_rules(tenant, only_budgets=()))
    return Reading(contents, {budget.advertiser_id for budget in edited_budgets})


def _plan_and_rates(wanted: Collection[str]) -> dict[str, bytes | None]:
    readers = {"plan": active_content, "rates": stored_rates}
    return {name: read() for name, read in readers.items() if name in wanted}


def _in_pages(kind: str, numbers: set[int], records_with_ids: Iterable[tuple[int, T]]) -> dict[str, list[T]]:
    by_number = defaultdict(list)
    for record_id, record in records_with_ids:
        by_number[record_id % PAGES].append(record)
    return {page_name(kind, number): by_number[number] for number in numbers}


def _edited(pages: dict[str, list[T]], published: Published, kind: type[T]) -> list[T]:
    """The records that are in only one of a page's two versions. One that was changed comes as it was and as it is."""
    edited = []
    for name, records in pages.items():
        packed = published(name)
        if packed is None:
            edited += records
            continue
        before = set(map(bytes, msgpack.decode(packed, type=list[Raw])))
        now = set(map(msgpack.encode, records))
        edited += [msgpack.decode(each, type=kind) for each in before ^ now]
    return edited
