"""The campaigns that have lately come into the auctions, and may take all of another's."""

from datetime import datetime
from typing import NamedTuple

from campaigns.models import AuditEntry, Campaign
from campaigns.models.campaigns import IS_PROMISED
from campaigns.reports.edits import ENTRY_TERMS, latest_edit, was_edited
from campaigns.rules.targeting import Targeting

MOST_RIVALS = 200
_ONE_IN_A_REQUEST = ("country", "device_type", "os", "weekday", "hour")


class Rival(NamedTuple):
    id: int
    cpm: int
    targeting: Targeting
    arrived_at: datetime


def new_rivals(since: datetime) -> list[Rival]:
    """The dearest. One with a promise or a frequency cap is left out, since it lets some auctions go by."""
    entries = AuditEntry.objects.filter(at__gte=since)
    running = Campaign.objects.filter(status=Campaign.Status.ACTIVE, house=False)
    always_bidding = running.filter(frequency_cap=None, more_frequency_caps=[]).exclude(IS_PROMISED)
    arrived = always_bidding.filter(was_edited(entries, ENTRY_TERMS)).order_by("-cpm", "pk")
    rows = arrived.values_list("pk", "cpm", "targeting", latest_edit(entries, ENTRY_TERMS))
    return [Rival(*row) for row in rows[:MOST_RIVALS]]


def covers(wider: Targeting, narrower: Targeting) -> bool:
    """Whether every request that fits the narrower is sure to fit the wider."""
    return all(_covers_dimension(name, sides, narrower.get(name, {})) for name, sides in wider.items())


def _covers_dimension(name: str, wider: dict[str, list[str]], narrower: dict[str, list[str]]) -> bool:
    included = set(narrower.get("include", ()))
    if "include" in wider:
        allowed = set(wider["include"])
        # A further key narrows key-values, where a further value widens all else.
        is_within = included == allowed if name == "key_value" else included <= allowed
        if not included or not is_within:
            return False
    excluded_by_wider_alone = set(wider.get("exclude", ())) - set(narrower.get("exclude", ()))
    if included and name in _ONE_IN_A_REQUEST:
        return included.isdisjoint(excluded_by_wider_alone)
    return not excluded_by_wider_alone
