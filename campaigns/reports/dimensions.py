"""What a report can be grouped and filtered by."""

from typing import Any, NamedTuple

from django.db.models import Case, F, OuterRef, Subquery, Value, When

from campaigns.models import Ad, AdUnit, Advertiser, App, Budget, Campaign, Exchange, Publisher, Role
from campaigns.models.rollups import MULTI_FORMAT
from campaigns.rules.targeting import DEVICE_TYPES
from campaigns.rules.tenant import Grant

MOST_VALUES = 100  # in one filter
UNKNOWN = "unknown"
CONFIDENTIAL = "Confidential publisher"
FORMATS = ("banner", "video", "native", MULTI_FORMAT, UNKNOWN)
DEVICES = (*DEVICE_TYPES, UNKNOWN)


class Dimension(NamedTuple):
    label: str
    model: Any = None  # if its values are records
    values: tuple[str, ...] = ()  # if they are a few words
    within: str = ""  # the dimension that tells apart those of one name


DIMENSIONS = {
    "day": Dimension("Day"),
    "hour": Dimension("Hour"),
    "exchange": Dimension("Exchange", Exchange),
    "advertiser": Dimension("Advertiser", Advertiser),
    "budget": Dimension("Budget", Budget),
    "campaign": Dimension("Campaign", Campaign),
    "ad": Dimension("Ad", Ad),
    "publisher": Dimension("Publisher", Publisher),
    "app": Dimension("App", App),
    "ad_unit": Dimension("Ad unit", AdUnit, within="app"),
    "country": Dimension("Country"),
    "format": Dimension("Format", values=FORMATS),
    "device": Dimension("Device", values=DEVICES),
}


def filter_parameter(name: str) -> str:
    """In a URL, `format` is the file's."""
    return "ad_format" if name == "format" else name


def column_of(name: str) -> str:
    return "date" if name == "day" else name


def hides_confidential_names(grant: Grant) -> bool:
    return grant.role not in (Role.OPERATOR, Role.PUBLISHER)


def name_field(dimension: str, grant: Grant) -> str:
    """An ad unit's name is its publisher's own. Buyers know it by its tag."""
    return "tag" if dimension == "ad_unit" and hides_confidential_names(grant) else "name"


def name_of(dimension: str, id_column: str, grant: Grant) -> Subquery:
    """Of the record whose id is in that column. Joining it to each row before they are added up would be slower."""
    name: Any = F(name_field(dimension, grant))
    if dimension == "publisher":
        name = Case(When(name="", then=F("domain")), default=name)
        if hides_confidential_names(grant):
            name = Case(When(is_confidential=True, then=Value(CONFIDENTIAL)), default=name)
    record = DIMENSIONS[dimension].model.objects.filter(pk=OuterRef(id_column))
    return Subquery(record.order_by().values(shown=name))
