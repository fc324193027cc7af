"""Turns a row's values into a budget and, if it names one, a campaign on it. Use the tenant's scope."""

from dataclasses import dataclass, field
from datetime import time, timedelta
from typing import Any

from django.core.exceptions import ValidationError

from campaigns.models import Budget, Campaign, Exchange, Role, Tenant
from campaigns.models.campaigns import PROMISE_FIELDS
from campaigns.models.inventory import Inventory
from campaigns.models.targeting_names import UnsettledName, settle_targeting
from campaigns.models.targeting_warnings import targeting_warnings
from campaigns.reading.dates import Moment
from campaigns.reading.geo import could_be_other_places, read_geo
from campaigns.rules.frequency import Frequency
from campaigns.rules.targeting import Targeting
from campaigns.rules.tenant import Grant
from campaigns.units.money import editable_micros
from ssp_platform.imports.cells import COUNTS, PRICES, TARGETING, TOTALS

NO_PROMISE = "Only an operator can set an impression goal or a share of voice, so this campaign will have none."

_BUDGET = ("advertiser", "exchange", *TOTALS, "start_date", "end_date", "pacing", "percentages", "carry_over")
_CAMPAIGN = (
    *("status", "frequency_cap", "more_frequency_caps", "rotation", "share_of_voice", "start_time", "end_time"),
    *PRICES,
    *COUNTS,
)
_LONG_AGO = timedelta(days=2 * 365)
_LAST_MINUTE = time(23, 59)


@dataclass
class Row:
    """Each step raises ValidationError, by column."""

    tenant: Tenant
    grant: Grant
    inventory: Inventory
    values: dict[str, Any]  # by field
    warnings: list[str] = field(default_factory=list)

    def save(self) -> tuple[Campaign, dict[str, Any]]:
        """Its campaign, which is blank for a budget alone, and what was understood."""
        self.values.pop("currency", None)
        self.values |= self.values.pop("frequency_cap", {})
        self._take_flight()
        self._take_goal()
        self._take_rate()
        self._take_geo()
        self._work_out_amount()
        self._drop_promise()
        self._warn_of_doubts()
        name = self.values.get("campaign", "")
        if not name and (stray := [column for column in self.values if column not in _BUDGET]):
            raise ValidationError({stray[0]: "belongs to a campaign, and this row names none"})
        budget = self._save_budget(name)
        campaign = self._save_campaign(name, budget) if name else Campaign()
        return campaign, describe(budget, campaign, self.values) | {"warnings": self.warnings}

    def _take_flight(self) -> None:
        for column, moment in zip(("start_date", "end_date"), self.values.pop("flight", ()), strict=False):
            self.values.setdefault(column, moment)
        for edge in ("start", "end"):
            if moment := self.values.get(f"{edge}_date"):
                try:
                    self._take_moment(edge, moment)
                except ValueError as problem:
                    raise ValidationError({f"{edge}_date": str(problem)}) from None

    def _take_moment(self, edge: str, moment: Moment) -> None:
        """A flight of whole days stays one in the tenant's zone. Any other time is converted to that zone."""
        self.values[f"{edge}_date"] = moment.day
        if moment.clock is None:
            return
        if moment.clock == time() or (edge == "end" and moment.clock >= _LAST_MINUTE):
            # A spreadsheet adds midnight to a plain date. With a zone's name, someone meant it.
            if edge == "end" and moment.clock == time() and moment.zone.isalpha() and moment.zone not in ("Z", "UTC"):
                self.values["end_date"] -= timedelta(days=1)
            if moment.zone and not self._is_own_zone(moment):
                self._warn(f"Its days are taken as whole days in {self.tenant.time_zone}, not in the file's time zone.")
        elif "campaign" in self.values:
            local = moment.aware(self.tenant.zone).astimezone(self.tenant.zone)
            self.values[f"{edge}_date"] = local.date()
            self.values.setdefault(f"{edge}_time", local.time().replace(microsecond=0))
        else:
            self._warn("A budget runs for whole days, so its times are left out.")

    def _is_own_zone(self, moment: Moment) -> bool:
        try:
            written = moment.aware(self.tenant.zone)
        except ValueError:
            return False
        return written.utcoffset() == written.astimezone(self.tenant.zone).utcoffset()

    def _take_goal(self) -> None:
        goal = self.values.pop("goal", {})
        paid_by = self.values.get("cost_type") or next((name for name in PRICES if self.values.get(name)), "cpm")
        if "impression_goal" in goal and paid_by != "cpm":
            self._warn(f"The goal of a {paid_by.upper()} campaign is not in impressions, so it is left out.")
            return
        for column, promised in goal.items():
            if self.values.setdefault(column, promised) != promised:
                raise ValidationError({"goal": f"differs from this row's {column}; ignore one of the two columns"})

    def _take_rate(self) -> None:
        cost_type = self.values.pop("cost_type", None)
        rate = self.values.pop("rate", None)
        if rate is None:
            return
        if cost_type is None:
            raise ValidationError({"rate": "could be a CPM, CPC or CPA; add a cost type, or map the column to one"})
        if self.values.setdefault(cost_type, rate) != rate:
            raise ValidationError({"rate": f"differs from this row's {cost_type.upper()}"})

    def _take_geo(self) -> None:
        if "geo" not in self.values:
            return
        names = self.values.pop("geo")
        try:
            countries, regions = read_geo(names, self.values.get("country", ()))
        except ValueError as problem:
            raise ValidationError({"geo": str(problem)}) from None
        if countries and not regions and could_be_other_places(names):
            self._warn(f"{', '.join(names)} is read as {', '.join(countries)}. For a state, write a code like US-CA.")
        for column, codes in (("country", countries), ("region", regions)):
            if codes:
                self.values[column] = list(dict.fromkeys([*self.values.get(column, ()), *codes]))

    def _work_out_amount(self) -> None:
        if "amount" in self.values:
            return
        if not (self.values.get("impression_goal") and self.values.get("cpm")):
            raise ValidationError({"amount": "is empty"})
        self.values["amount"] = -(-self.values["impression_goal"] * self.values["cpm"] // 1000)  # rounded up
        self._warn("It has no budget, so it gets what its impressions cost at its CPM.")

    def _drop_promise(self) -> None:
        if self.grant.role != Role.OPERATOR and self.values.keys() & PROMISE_FIELDS:
            self.values = {column: value for column, value in self.values.items() if column not in PROMISE_FIELDS}
            self._warn(NO_PROMISE)

    def _warn_of_doubts(self) -> None:
        prices = [name.upper() for name in PRICES if self.values.get(name)]
        if len(prices) > 1:
            self._warn(f"It pays its {' and its '.join(prices)}, which add up. Ignore a column that is an estimate.")
        start = self.values.get("start_date")
        if start and self.tenant.today() - start > _LONG_AGO:
            self._warn(f"It starts in {start.year}. If that is wrong, write its years with four digits.")

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _save_budget(self, name: str) -> Budget:
        defaults = {"exchange": Exchange.direct(), "start_date": self.tenant.today(), "name": name}
        budget = Budget(**defaults | {column: self.values[column] for column in _BUDGET if column in self.values})
        budget.full_clean(exclude=["tenant"], validate_constraints=False)
        # Importing a file twice must not double anyone's money.
        identity = ("advertiser", "exchange", "name", "start_date", "end_date")
        twins = Budget.objects.filter(**{column: getattr(budget, column) for column in identity})
        namesakes = Campaign.objects.filter(name=name, budget__advertiser=budget.advertiser)
        if twins.exists() or (name and namesakes.exists()):
            raise ValidationError({"name" if name else "start_date": "this advertiser has one like it already"})
        budget.save()
        return budget

    def _save_campaign(self, name: str, budget: Budget) -> Campaign:
        campaign = Campaign(name=name, budget=budget, start_date=budget.start_date, end_date=budget.end_date)
        vars(campaign).update({column: self.values[column] for column in _CAMPAIGN if column in self.values})
        campaign.targeting = self._targeting()
        campaign.full_clean(exclude=["tenant", "budget"], validate_constraints=False)
        campaign.save()
        self.warnings += targeting_warnings(campaign.targeting, self.inventory)
        return campaign

    def _targeting(self) -> Targeting:
        targeting: Targeting = {}
        for column, (side, dimension) in TARGETING.items():
            if self.values.get(column):
                targeting.setdefault(dimension, {})[side] = self.values[column]
        try:
            return settle_targeting(targeting, {}, self.inventory)
        except UnsettledName as name:
            column = name.dimension if name.side == "include" else f"exclude_{name.dimension}"
            raise ValidationError({column: name.problem}) from None


def describe(budget: Budget, campaign: Campaign, values: dict[str, Any]) -> dict[str, Any]:
    targeted = {column: campaign.targeting.get(name, {}).get(side) for column, (side, name) in TARGETING.items()}
    start = f"{budget.start_date} {campaign.start_time:%H:%M}" if campaign.start_time else budget.start_date
    end = f"{budget.end_date} {campaign.end_time:%H:%M}" if campaign.end_time else budget.end_date
    money = {column: values.get(column) for column in (*TOTALS, *PRICES)}
    return {
        "advertiser": budget.advertiser.name,
        "exchange": budget.exchange.name,
        "campaign": campaign.name,
        "status": str(campaign.status) if campaign.name else "",
        "dates": f"{start} to {end or 'no end'}",
        "pacing": str(budget.pacing),
        **{column: "" if micros is None else editable_micros(micros) for column, micros in money.items()},
        "impression_goal": campaign.impression_goal,
        "share_of_voice": f"{campaign.share_of_voice:f}" if campaign.share_of_voice else "",
        "caps": "; ".join(_caps(campaign)),
        "targeting": "; ".join(f"{column} {', '.join(codes)}" for column, codes in targeted.items() if codes),
        "ad": None,
        "is_only_an_ad": False,
    }


def _caps(campaign: Campaign) -> list[str]:
    caps = [f"{cap} on a device" for cap in campaign.more_frequency_caps]
    if campaign.frequency_cap:
        caps.insert(0, f"{Frequency(campaign.frequency_cap, campaign.frequency_hours)} on a device")
    daily = {"impressions": campaign.daily_impression_cap, "clicks": campaign.daily_click_cap}
    return caps + [f"{cap:,} {things} a day" for things, cap in daily.items() if cap]
