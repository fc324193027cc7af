"""Books a file's rows in order: each makes a budget and its campaign, an ad, or both. Use the tenant's scope."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from campaigns.models import Advertiser, Campaign, Tenant
from campaigns.models.inventory import Inventory
from campaigns.reading.sheets import MERGED_AMOUNT
from campaigns.rules.tenant import Grant
from ssp_platform.imports.ad_cells import CONTENT, READERS, is_placeholder
from ssp_platform.imports.ads import ad_warnings, describe_ad, save_ad
from ssp_platform.imports.cells import Cells, is_blank
from ssp_platform.imports.rows import Row, describe

NO_AD = "It has no tag, VAST tag, video URL, image URL or headline with a landing page, so it makes no ad."
REPEATED_BUDGET = "Its budget repeats that of the campaign's first row, and counts once. To book both, name them apart."
_NAMES = ("advertiser", "campaign")
_SIGNS_OF_AN_AD = ("ad", "headline", "landing_url", "deep_link", "impression_trackers", "click_trackers")

Texts = dict[str, str]  # a row's cells, by field
Understood = dict[str, Any]


class Booking:
    def __init__(self, tenant: Tenant, grant: Grant) -> None:
        self._tenant = tenant
        self._grant = grant
        self._inventory = Inventory()
        self._first_rows: dict[int, dict[str, Any]] = {}  # the values that made each campaign, by its id
        self._names_above: Texts = {}

    def start_section(self) -> None:
        self._names_above = {}

    def book(self, texts: Texts, cells: Cells) -> Understood:
        """Raises ValidationError, by column."""
        plan, ad = _take_ad_apart(texts)
        if _has_content(ad):
            return self._book_ad(self._with_names(plan), ad, cells)
        self._names_above = {name: plan.get(name, "") for name in _NAMES}
        _, understood = self._make_budget(_read(plan, cells, needed=("advertiser", "amount")))
        if understood["campaign"] and ad.keys() & _SIGNS_OF_AN_AD:
            understood["warnings"].append(NO_AD)
        return understood

    def _with_names(self, plan: Texts) -> Texts:
        """A sheet often names a campaign once, above all its ads."""
        self._names_above = {name: plan.get(name) or self._names_above.get(name, "") for name in _NAMES}
        return plan | self._names_above

    def _book_ad(self, plan: Texts, ad_cells: Texts, cells: Cells) -> Understood:
        names = _read({name: plan[name] for name in _NAMES}, cells, needed=_NAMES)
        campaign = _existing_campaign(names["advertiser"], names["campaign"])
        if campaign:
            warnings = self._compare(campaign, plan, cells)
            understood: Understood = describe(campaign.budget, campaign, {}) | {
                "is_only_an_ad": True,
                "warnings": warnings,
            }
        elif any(plan.get(column) for column in ("amount", "impression_goal", "goal")):
            campaign, understood = self._make_budget(_read(plan, cells))
        else:
            raise ValidationError({"campaign": "is no campaign of this advertiser, and the row has no budget for one"})
        ad = save_ad(campaign, ad_cells)
        return understood | {"ad": describe_ad(ad), "warnings": understood["warnings"] + ad_warnings(ad)}

    def _make_budget(self, values: dict[str, Any]) -> tuple[Campaign, Understood]:
        """With its campaign, if the row names one."""
        with transaction.atomic():  # a row that fails must not look like a twin of a later one
            campaign, understood = Row(self._tenant, self._grant, self._inventory, dict(values)).save()
        self._first_rows[campaign.pk] = values
        return campaign, understood

    def _compare(self, campaign: Campaign, plan: Texts, cells: Cells) -> list[str]:
        """Warnings of what an ad's row says about a campaign that it cannot change."""
        unmerged = {column: text for column, text in plan.items() if not text.endswith(MERGED_AMOUNT)}
        stated = _read({column: text for column, text in unmerged.items() if column not in _NAMES}, cells)
        first_row = self._first_rows.get(campaign.pk, {})
        if "amount" in stated and "amount" not in first_row:
            raise ValidationError({"campaign": "this advertiser has one like it already; for its ads, give no budget"})
        for column in stated.keys() & first_row.keys():
            if stated[column] != first_row[column]:
                raise ValidationError({column: "differs from the campaign's first row; repeat that, or leave it empty"})
        warnings = [REPEATED_BUDGET] if "amount" in stated else []
        if left_out := [column for column in stated if column not in first_row]:
            warnings.append(f"The campaign exists and is not changed, so these are left out: {', '.join(left_out)}.")
        return warnings


def _existing_campaign(advertiser: Advertiser, campaign: str) -> Campaign | None:
    """By its exact name, or else in another case."""
    own = Campaign.objects.filter(budget__advertiser=advertiser).select_related(
        "budget__advertiser", "budget__exchange"
    )
    found = list(own.filter(name=campaign)[:2]) or list(own.filter(name__iexact=campaign)[:2])
    if len(found) > 1:
        raise ValidationError({"campaign": "this advertiser has several of that name; rename all but one"})
    return found[0] if found else None


def _take_ad_apart(texts: Texts) -> tuple[Texts, Texts]:
    """The cells of the campaign, and those of the ad that say something."""
    plan = {column: text for column, text in texts.items() if column not in READERS}
    ad = {
        column: text.removesuffix(MERGED_AMOUNT)
        for column, text in texts.items()
        if column in READERS and not is_blank(column, text) and not (column in CONTENT and is_placeholder(text))
    }
    is_sized = _has_content(ad) and "headline" not in ad
    # Beside an ad, Size is the ad's. As targeting, it would shut out the campaign's ads of other sizes.
    if is_sized and "dimensions" not in ad and not is_blank("size", plan.get("size", "")):
        ad["dimensions"] = plan.pop("size")
    return plan, ad


def _has_content(ad: Texts) -> bool:
    """A plan may give a headline only to describe what is to come."""
    content = ad.keys() & CONTENT
    return bool(ad.keys() & {"landing_url", "deep_link"} if content == {"headline"} else content)


def _read(plan: Texts, cells: Cells, needed: tuple[str, ...] = ()) -> dict[str, Any]:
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
