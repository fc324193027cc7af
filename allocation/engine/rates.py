"""How often ads are shown, clicked and converted, and the floors to set: all that serving is told by the learner."""

from dataclasses import dataclass, field
from typing import NamedTuple

from allocation.engine.floors import Segment
from allocation.engine.response import delays
from allocation.engine.response.features import Context, Owners, feature, owners_of
from allocation.engine.response.links import Link
from allocation.engine.response.model import Model

PRIOR_CLICK_RATE = 0.01
LOWEST_SHOW_RATE = 0.02
EXPLORED_EVENTS = 10  # an ad is new until this many clicks, or conversions, were expected of it
NEW_AD: Owners = ()
_PRIOR_CLICKS = Model(Link.LOGISTIC, Link.LOGISTIC.score_of(PRIOR_CLICK_RATE))
_PRIOR_CONVERSIONS = Model(Link.POISSON, 0.0)


class Facts(NamedTuple):
    """What the models know of a request, none of which identifies a person. Add fields only at the end."""

    app: int | str = ""  # its id, or its bundle if it is not registered
    ad_unit: int | str = ""
    size: str = ""
    position: int | None = None
    format: str = ""
    device_type: str = ""
    make: str = ""
    os: str = ""
    country: str = ""
    region: str = ""
    hour: str = ""


def fact(name: str, value: object) -> int:
    return feature(Facts._fields.index(name), value)


def ad_owners(ad_id: int, campaign_id: int) -> Owners:
    return owners_of(ad_id, campaign_id)


def campaign_owner(campaign_id: int) -> int:
    return ad_owners(0, campaign_id)[-1]


class Response(NamedTuple):
    """For each impression."""

    clicks: float
    conversions: float


@dataclass(frozen=True)
class Rates:
    clicks: Model = _PRIOR_CLICKS
    conversions: Model = _PRIOR_CONVERSIONS  # a factor on its campaign's rate
    conversions_by_campaign: dict[int, float] = field(default_factory=dict)  # for each click, by its owner key
    conversions_of_new_campaign: float = delays.PRIOR_RATE
    # By an ad's owner key, how many events were expected of it.
    clicks_tried: dict[int, float] = field(default_factory=dict)
    conversions_tried: dict[int, float] = field(default_factory=dict)
    shown_by_exchange: dict[int, float] = field(default_factory=dict)
    shown_by_app: dict[int, float] = field(default_factory=dict)  # a factor
    shown_by_new_exchange: float = 1.0  # the tenant's own rate, so that it has no edge over those that were measured
    floors: dict[Segment, int] = field(default_factory=dict)  # used only while a holdout of them runs

    def unpack(self) -> None:
        """Now, so that no auction waits for it."""
        self.typical()

    def of(self, owners: Owners, context: Context, *, with_conversions: bool = True) -> Response:
        clicks = self.clicks.rate(owners, context)
        return Response(clicks, clicks * self.conversions_of_click(owners, context) if with_conversions else 0.0)

    def conversions_of_click(self, owners: Owners, context: Context) -> float:
        """At most 1, though conversions need no click."""
        usual = self.conversions_of_new_campaign
        of_campaign = self.conversions_by_campaign.get(owners[-1], usual) if owners else usual
        return min(of_campaign * self.conversions.rate(owners, context), 1.0)

    def typical(self, owners: Owners = NEW_AD, country: str | None = None) -> Response:
        """For the commonest kind of request."""
        context = list(self.clicks.usual_context)
        slot = Facts._fields.index("country")
        if country is not None and slot < len(context):
            context[slot] = feature(slot, country)
        return self.of(owners, tuple(context))

    def novelty(self, owners: Owners, *, with_conversions: bool) -> float:
        """From 1 for an ad that was never shown, to 0 for one that is known."""
        tried = self.clicks_tried.get(owners[0], 0.0)
        if with_conversions:
            tried = min(tried, self.conversions_tried.get(owners[0], 0.0))
        return max(1 - tried / EXPLORED_EVENTS, 0.0)

    def shown(self, exchange: int, app: int) -> float:
        rate = self.shown_by_exchange.get(exchange, self.shown_by_new_exchange) * self.shown_by_app.get(app, 1)
        return min(max(rate, LOWEST_SHOW_RATE), 1)
