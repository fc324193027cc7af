"""The campaign form, which also holds its budget and targeting, and the bulk edit."""

from itertools import product
from typing import Any

from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from unfold.widgets import UnfoldAdminSelectWidget, UnfoldAdminTextInputWidget

from campaigns.access.targeted_publishers import check_publishers
from campaigns.models import Advertiser, Budget, Campaign, Exchange
from campaigns.models.fields import ListFormField, MoneyFormField
from campaigns.rules.pacing import Pacing
from campaigns.rules.targeting import DIMENSIONS, SIDES, parse_dimension

BUDGET_FIELDS = ("amount", "daily_cap", "pacing", "percentages")
TARGETING_ROWS = [tuple(f"{side}_{name}" for side in SIDES) for name in DIMENSIONS]
GEO_DIMENSIONS = ("country", "region", "city")
HELP = {
    "os_version": "17 covers 17.4.1, and 16+ is 16 or later. Only requests that state a version match.",
    "publisher": "An operator finds a publisher's id in the address of its page.",
    "key_value": "Values of one key are alternatives, and every key must match.",
}
WITHOUT_GEOIP = "This depends on what apps send, since the platform has no IP location database (SSP_GEOIP_DATABASE)."


def _money(label: str, help_text: str = "") -> MoneyFormField:
    widget = UnfoldAdminTextInputWidget(attrs={"inputmode": "decimal"})
    return MoneyFormField(label=label, required=False, help_text=help_text, widget=widget)


def _list(label: str, placeholder: str = "") -> ListFormField:
    widget = UnfoldAdminTextInputWidget(attrs={"placeholder": placeholder})
    return ListFormField(label=label, required=False, widget=widget)


def _targeting_fields() -> dict[str, forms.Field]:
    fields: dict[str, forms.Field] = {}
    for name, dimension in DIMENSIONS.items():
        things = dimension.label.lower()
        fields[f"include_{name}"] = _list(f"Only these {things}", f"Any, or such as {dimension.example}")
        fields[f"include_{name}"].help_text = HELP.get(name, "")
        fields[f"exclude_{name}"] = _list(f"Never these {things}")
    return fields


class CampaignForm(forms.ModelForm):
    vars().update(_targeting_fields())
    advertiser: forms.ModelChoiceField = forms.ModelChoiceField(
        None, required=False, widget=UnfoldAdminSelectWidget, help_text="For a new budget."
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
        if campaign.pk:
            self.initial |= {name: getattr(campaign.budget, name) for name in BUDGET_FIELDS}  # type: ignore[operator]
        else:
            self.initial.setdefault("start_date", campaign.tenant.today())
            self.fields["budget"].required = False
            self.fields["budget"].label = "Or draw on an existing budget"

    def read_targeting(self) -> dict[str, dict[str, list[str]]]:
        targeting: dict[str, dict[str, list[str]]] = {}
        for name, side in product(DIMENSIONS, SIDES):
            try:
                if values := parse_dimension(name, self.cleaned_data.get(f"{side}_{name}", [])):
                    targeting.setdefault(name, {})[side] = values
                if name == "publisher":
                    check_publishers(values)
            except ValueError as problem:
                self.add_error(f"{side}_{name}", f"{problem}.")
        return targeting

    def clean(self) -> None:
        self.instance.targeting = self.read_targeting()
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
        help_text="A campaign also stops when its budget ends. A budget that was to end with it is extended too.",
        widget=UnfoldAdminTextInputWidget(attrs={"type": "date"}),
    )
    frequency_cap = forms.IntegerField(required=False, widget=UnfoldAdminTextInputWidget)
    status = forms.ChoiceField(
        choices=[("", "Unchanged"), *Campaign.Status.choices], required=False, widget=UnfoldAdminSelectWidget
    )

    def clean(self) -> None:
        if not self.errors and not self.changes():
            raise ValidationError("Fill in at least one field.")

    def changes(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if value not in (None, "")}
