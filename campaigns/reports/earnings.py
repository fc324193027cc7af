"""What apps asked for and earned."""

from dataclasses import dataclass, replace

from campaigns.models import AppDelivery, Role
from campaigns.reports.measures import MEASURES, Measure
from campaigns.reports.report import BaseReport
from campaigns.rules.tenant import Grant

_EARNINGS = ("requests", "fill_rate", "impressions", "clicks", "earnings", "ecpm")
_RATES = ("ctr", "viewable_rate", "completion_rate")


@dataclass(frozen=True)
class EarningsReport(BaseReport):
    name = "earnings"
    records = AppDelivery
    groupings = ("day", "publisher", "app", "ad_unit", "country", "format", "device")
    filterable = groupings[1:]
    main_measure = "earnings"

    @classmethod
    def offered(cls, grant: Grant) -> dict[str, Measure]:
        """A publisher does not see what advertisers paid."""
        split = ("margin", "costs") if grant.role == Role.OPERATOR else ()
        measures = {name: MEASURES[name] for name in (*_EARNINGS, *split, *_RATES)}
        measures["requests"] = replace(MEASURES["requests"], zero_is_unknown=False)
        measures["ecpm"] = replace(MEASURES["ecpm"], counter="earnings")
        return measures

    @classmethod
    def usual_columns(cls, grant: Grant) -> list[str]:
        money = ["earnings", "ecpm", "margin"] if grant.role == Role.OPERATOR else ["earnings", "ecpm"]
        return ["requests", "fill_rate", "impressions", "clicks", "ctr", *money, "viewable_rate", "completion_rate"]
