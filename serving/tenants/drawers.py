"""The groups that the index files an ad under."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from enum import Enum, auto

from campaigns.rules.catalog import AdRule, CampaignRule
from campaigns.rules.targeting import requirements
from serving.tenants.ad_sets import Positions
from serving.tenants.creatives import creative_of

# The facets of a Creative that ads are grouped by: by the whole value, and by each member of it.
_WHOLE_FACETS = (
    "key",
    "media",
    "size",
    "mimes",
    "encodings",
    "protocols",
    "frameworks",
    "duration",
    "is_linear",
    "is_one_ad",
    "is_secure",
    "categories",
    "taxonomies",
    "language",
    "loads_mraid",
    "has_dsa",
    "renders_dsa",
)
_MEMBER_FACETS = ("banner_types", "attributes", "categories", "domains", "apps")


class By(Enum):
    """What a drawer's groups go by."""

    VALUE = auto()  # of a facet
    MEMBER = auto()  # of a facet
    CAMPAIGN = auto()
    PRIORITY = auto()  # house, promised or share
    START = auto()  # the day and time, if it has a time
    END = auto()
    DIMENSION = auto()  # each that it is targeted in
    EXCLUDED = auto()  # the values of a dimension
    # A campaign has a first list of alternatives in a dimension, and may have a second, and so on.
    LIST = auto()  # the numbers of its lists in a dimension
    INCLUDED = auto()  # the values of one list

    __hash__ = object.__hash__  # an enum's own is slow, and a large tenant has millions to file


Drawer = tuple[By, *tuple[str | int, ...]]


def file_ads(ads: Iterable[tuple[int, AdRule, CampaignRule]]) -> dict[Drawer, Positions]:
    """Each ad comes with its position and its campaign."""
    drawers: defaultdict[Drawer, defaultdict[Hashable, list[int]]] = defaultdict(lambda: defaultdict(list))
    for position, ad, campaign in ads:
        for drawer, keys in (*_keys_of_ad(ad), *_keys_of_campaign(campaign)):
            for key in keys:
                drawers[drawer][key].append(position)
    return dict(drawers)


def _keys_of_ad(ad: AdRule) -> Iterator[tuple[Drawer, Iterable[Hashable]]]:
    creative = creative_of(ad)
    for facet in _WHOLE_FACETS:
        yield (By.VALUE, facet), [getattr(creative, facet)]
    for facet in _MEMBER_FACETS:
        yield (By.MEMBER, facet), getattr(creative, facet)


def _keys_of_campaign(campaign: CampaignRule) -> Iterator[tuple[Drawer, Iterable[Hashable]]]:
    yield (By.CAMPAIGN,), [campaign.id]
    priorities = {"house": campaign.house, "promised": campaign.is_promised, "share": campaign.share_of_voice}
    yield (By.PRIORITY,), [name for name, applies in priorities.items() if applies]
    if campaign.start_time:
        yield (By.START,), [(campaign.start_date, campaign.start_time)]
    if campaign.end_time:
        yield (By.END,), [(campaign.end_date, campaign.end_time)]
    yield (By.DIMENSION,), campaign.targeting
    for name, sides in campaign.targeting.items():
        yield (By.EXCLUDED, name), sides.get("exclude", ())
        for number, alternatives in enumerate(requirements(name, sides)):
            if alternatives:
                yield (By.LIST, name), [number]
                yield (By.INCLUDED, name, number), alternatives
