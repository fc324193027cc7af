"""Books a file's rows in order: each makes a budget and its campaign, an ad, or both. Use the tenant's scope."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction

from campaigns.models import Campaign, Tenant
from campaigns.models.inventory import Inventory
from campaigns.reading.workbooks import MERGED_AMOUNT
from campaigns.rules.tenant import Grant
from ssp_platform.imports import ad_cells
from ssp_platform.imports.ads import ad_warnings, describe_ad, save_ad
from ssp_platform.imports.cells import Cells, is_blank
from ssp_platform.imports.rows import Row, describe

NO_AD = "It has no tag, VAST tag, video URL, image URL or headline, so it makes no ad."
_NAMES = ("advertiser", "campaign")

Texts = dict[str, str]  # a row's cells, by field


class _Opening(NamedTuple):
    """The row that made a campaign."""

    campaign: Campaign
    texts: Texts


class Booking:
    def __init__(self, tenant: Tenant, grant: Grant) -> None:
        self._tenant = tenant
        self._grant = grant
        self._inventory = Inventory()
        self._openings: dict[int, _Opening] = {}  # by campaign
        self._names_above: Texts = {}

    def book(self, texts: Texts, cells: Cells) -> dict[str, Any]:
        """What was understood. Raises ValidationError, by column."""
        plan, ad = _take_ad_apart(texts)
        if not ad.keys() & ad_cells.CONTENT:
            self._names_above = {name: plan.get(name, "") for name in _NAMES}
            _, understood = self._open(plan, cells, needed=("advertiser", "amount"))
            if understood["campaign"] and ad.keys() & {"ad", "landing_url", "deep_link"}:
                understood["warnings"].append(NO_AD)
            return understood
        plan = self._with_names(plan)
        campaign, understood = self._join(plan, cells) or self._open(plan, cells, needed=_NAMES)
        saved = save_ad(campaign, ad)
        return understood | {"ad": describe_ad(saved), "warnings": understood["warnings"] + ad_warnings(saved)}

    def start_sheet(self) -> None:
        self._names_above = {}

    def _with_names(self, plan: Texts) -> Texts:
        """A sheet often names a campaign once, above all its ads."""
        if not plan.get("campaign"):
            plan = plan | {"campaign": self._names_above.get("campaign", "")}
        if not plan["advertiser"]:
            plan = plan | {"advertiser": self._names_above.get("advertiser", "")}
        self._names_above = {name: plan[name] for name in _NAMES}
        return plan

    def _open(self, plan: Texts, cells: Cells, needed: tuple[str, ...]) -> tuple[Campaign, dict[str, Any]]:
        values = _read(plan, cells, needed)
        with transaction.atomic():  # a row that fails must not look like a twin of a later one
            campaign, understood = Row(self._tenant, self._grant, self._inventory, values).save()
        self._openings[campaign.pk] = _Opening(campaign, plan)
        return campaign, understood

    def _join(self, plan: Texts, cells: Cells) -> tuple[Campaign, dict[str, Any]] | None:
        """The campaign that an ad's row names, unless the row is to make it."""
        names = _read({name: plan[name] for name in _NAMES}, cells, needed=_NAMES)
        namesakes = Campaign.objects.filter(name=names["campaign"], budget__advertiser=names["advertiser"])
        found = list(namesakes.select_related("budget__advertiser", "budget__exchange")[:2])
        stated = {column: text for column, text in plan.items() if column not in _NAMES and not is_blank(column, text)}
        if not found and not stated.keys() & {"amount", "impression_goal", "goal"}:
            raise ValidationError({"campaign": "is no campaign of this advertiser, and the row has no budget for one"})
        if len(found) > 1:
            raise ValidationError({"campaign": "this advertiser has several of that name; rename all but one"})
        if not found:
            return None
        campaign = found[0]
        warnings = []
        if campaign.pk in self._openings:
            _refuse_differences(stated, self._openings[campaign.pk].texts)
        elif "amount" in stated:
            raise ValidationError({"campaign": "this advertiser has one like it already; for its ads, give no budget"})
        elif stated:
            warnings.append(f"The campaign exists and is not changed, so these are left out: {', '.join(stated)}.")
        return campaign, describe(campaign.budget, campaign, {}) | {"is_only_an_ad": True, "warnings": warnings}


def _take_ad_apart(texts: Texts) -> tuple[Texts, Texts]:
    """The cells of the campaign, and those of the ad that are not blank."""
    plan = {column: text for column, text in texts.items() if column not in ad_cells.READERS}
    ad = {column: text for column, text in texts.items() if column in ad_cells.READERS and not is_blank(column, text)}
    has_a_size = ad.keys() & ad_cells.CONTENT and "headline" not in ad
    # Beside an ad, Size is the ad's. As targeting, it would shut out the campaign's ads of other sizes.
    if has_a_size and "dimensions" not in ad and not is_blank("size", plan.get("size", "")):
        ad["dimensions"] = plan.pop("size")
    return plan, ad


def _read(plan: Texts, cells: Cells, needed: tuple[str, ...]) -> dict[str, Any]:
    values = {}
    problems = {}
    for column, text in plan.items():
        try:
            if not is_blank(column, text):
                values[column] = cells.read(column, text)
            elif column in needed:
                problems[column] = "is empty"
        except ValueError as problem:
            problems[column] = str(problem)
    if problems:
        raise ValidationError(problems)
    return values


def _refuse_differences(stated: Mapping[str, str], first: Mapping[str, str]) -> None:
    for column, text in stated.items():
        if text.removesuffix(MERGED_AMOUNT) != first.get(column):
            raise ValidationError({column: "differs from this campaign's first row; repeat that, or leave it empty"})
