"""The campaign form, which also holds its budget and targeting, and the bulk edit."""

from itertools import product
from typing import Any

from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from unfold.widgets import UnfoldAdminSelectWidget, UnfoldAdminTextInputWidget

from campaigns.admin.targeting.fields import (
    GEO_DIMENSIONS,
    TIME_DIMENSIONS,
    Row,
    grouped_rows,
    read_values,
    rows_of,
    targeting_fields,
)
from campaigns.models import Advertiser, Budget, Campaign, Exchange
from campaigns.models.fields import CountFormField, MoneyFormField
from campaigns.models.targeting_names import UnsettledName, settle_targeting
from campaigns.rules.pacing import Pacing
from campaigns.rules.targeting import DIMENSIONS, SIDES

BUDGET_FIELDS = ("amount", "daily_cap", "pacing", "percentages")
PRICES = ("cpm", "cpc", "cpa")
WITHOUT_GEOIP = "This depends on what apps send, since the platform has no IP location database."


def _money(label: str, help_text: str = "") -> MoneyFormField:
    widget = UnfoldAdminTextInputWidget(attrs={"inputmode": "decimal"})
    return MoneyFormField(label=label, required=False, help_text=help_text, widget=widget)


class CampaignForm(forms.ModelForm):
    vars().update(targeting_fields())
    advertiser: forms.ModelChoiceField = forms.ModelChoiceField(
        None,
        required=False,
        empty_label="Choose an advertiser",
        widget=UnfoldAdminSelectWidget,
        help_text="Who pays. An existing budget brings its own.",
    )
    amount = _money("Budget", "The total over all its dates.")
    daily_cap = _money("Daily cap", "Blank is no cap. To be paced, a budget needs this or an end date.")
    pacing = forms.ChoiceField(
        choices=Budget._meta.get_field("pacing").choices or (), required=False, widget=UnfoldAdminSelectWidget
    )
    percentages = forms.CharField(
        required=False,
        widget=UnfoldAdminTextInputWidget,
        help_text="For custom pacing: one for each equal part of the day, such as 10 30 40 20.",
    )

    advertisers: Any  # those that this person may buy for; the admin sets it
    instance: Campaign

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        campaign = self.instance
        self.fields["advertiser"].queryset = self.advertisers  # type: ignore[attr-defined]
        for name in ("amount", "daily_cap"):
            self.fields[name].label = f"{self.fields[name].label} ({campaign.tenant.currency})"
        if not settings.SSP_GEOIP_DATABASE:
            for name in GEO_DIMENSIONS:
                self.fields[f"include_{name}"].help_text = WITHOUT_GEOIP
        for name, sides in campaign.targeting.items():
            self.initial |= {f"{side}_{name}": values for side, values in sides.items()}  # type: ignore[operator]
        self._leave_unused_prices_blank()
        if campaign.pk:
            self._prepare_to_change(campaign.budget)
        else:
            self._prepare_to_add()

    def _leave_unused_prices_blank(self) -> None:
        for name in PRICES:
            self.fields[name].required = False
            self.fields[name].initial = None
            self.initial[name] = self.initial.get(name) or None
        self.fields["cpm"].help_text = "Set one price, or several, which add up."

    def _prepare_to_change(self, budget: Budget) -> None:
        self.initial |= {name: getattr(budget, name) for name in BUDGET_FIELDS}  # type: ignore[operator]
        if not self._is_only_ours(budget):
            self.fields["amount"].help_text = "This budget is shared, so a change applies to all that draw on it."

    def _prepare_to_add(self) -> None:
        self.initial.setdefault("start_date", self.instance.tenant.today())
        self.fields["start_date"].help_text = "Its first day."
        self.fields["end_date"].help_text = "Its last day. Without one, give a daily cap."
        self.fields["budget"].required = False
        self.fields["budget"].label = "Existing budget"
        self.fields["budget"].help_text = "To share one with other campaigns, in place of an amount above."

    def targeting_groups(self) -> dict[str, list[Row]]:
        return grouped_rows(self)

    def time_rows(self) -> list[Row]:
        return list(rows_of(self, TIME_DIMENSIONS))

    def read_targeting(self) -> dict[str, dict[str, list[str]]]:
        targeting: dict[str, dict[str, list[str]]] = {}
        for name, side in product(DIMENSIONS, SIDES):
            try:
                if values := read_values(name, self.cleaned_data.get(f"{side}_{name}", [])):
                    targeting.setdefault(name, {})[side] = values
            except ValueError as problem:
                self.add_error(f"{side}_{name}", f"{problem}.")
        try:
            return settle_targeting(targeting, self.instance.targeting)
        except UnsettledName as name:
            self.add_error(f"{name.side}_{name.dimension}", f"{name.problem}.")
            return {}

    def clean(self) -> None:
        self.instance.targeting = self.read_targeting()
        self.cleaned_data |= {name: 0 for name in PRICES if name in self.cleaned_data and not self.cleaned_data[name]}
        self.edited_budget: Budget | None = None
        if self.cleaned_data.get("budget"):
            if self.cleaned_data.get("amount"):
                self.add_error("amount", "Give a new budget or choose an existing one, not both.")
        elif not self.errors.keys() & {*BUDGET_FIELDS, "start_date", "end_date", "budget"}:
            self.cleaned_data.pop("budget", None)
            self._edit_budget(self.instance.budget if self.instance.pk else self._new_budget())

    def _new_budget(self) -> Budget | None:
        advertiser: Advertiser | None = self.cleaned_data.get("advertiser")
        if not advertiser and len(self.advertisers) == 1:
            advertiser = self.advertisers[0]
        if advertiser is None:
            self.add_error("advertiser" if self.advertisers else None, "Choose the advertiser, or an existing budget.")
            return None
        return Budget(exchange=Exchange.direct(), advertiser=advertiser, name=self.cleaned_data.get("name", ""))

    def _edit_budget(self, budget: Budget | None) -> None:
        if budget is None:
            return
        data = self.cleaned_data
        campaign = self.instance
        if data.get("house") and not budget.pk:
            data |= {"amount": 0, "pacing": Pacing.ASAP}
        # A budget follows its campaign's dates, unless it is shared.
        if not budget.pk or self._is_only_ours(budget):
            budget.start_date = data["start_date"] or budget.start_date or campaign.tenant.today()
            if data["end_date"] or "end_date" in self.changed_data:
                budget.end_date = data["end_date"]
        for name in BUDGET_FIELDS:
            setattr(budget, name, data[name])
        budget.pacing = budget.pacing or Pacing.EVEN
        try:
            budget.full_clean()
        except ValidationError as error:
            for name, messages in error.message_dict.items():
                is_amount_missing = name == "amount" and data.get(name) is None
                message = "Enter the budget." if is_amount_missing else messages[0]
                self.add_error(name if name in self.fields else None, message)
        self.edited_budget = budget

    def _is_only_ours(self, budget: Budget) -> bool:
        other_campaigns = Campaign.objects.filter(budget=budget).exclude(pk=self.instance.pk)
        return budget.may_overlap and not other_campaigns.exists()

    @transaction.atomic
    def save_with_budget(self, campaign: Campaign) -> None:
        if self.edited_budget:
            self.edited_budget.save()
            campaign.budget = self.edited_budget
        campaign.save()


class BulkEditForm(forms.Form):
    """A blank field leaves each campaign's own value."""

    cpm = _money("Price per thousand impressions")
    cpc = _money("Price per click")
    cpa = _money("Price per conversion")
    end_date = forms.DateField(
        required=False,
        help_text="A budget that was to end with its campaign is extended too. You are told if any other ends sooner.",
        widget=UnfoldAdminTextInputWidget(attrs={"type": "date"}),
    )
    frequency_cap = CountFormField(required=False, widget=UnfoldAdminTextInputWidget)
    status = forms.ChoiceField(
        choices=[("", "Unchanged"), *Campaign.Status.choices], required=False, widget=UnfoldAdminSelectWidget
    )

    def clean(self) -> None:
        if not self.errors and not self.changes():
            raise ValidationError("Fill in at least one field.")

    def changes(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if value not in (None, "")}
