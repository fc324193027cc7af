"""When a campaign's terms were last changed, by the audit log."""

from typing import NamedTuple

from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Greatest

from campaigns.models import Ad, AuditEntry


class Terms(NamedTuple):
    """Names of fields."""

    campaign: list[str]
    budget: list[str]
    ad: list[str]


# After a change to one of these, earlier wins and refusals say nothing of whether it can win.
OWN_TERMS = Terms(
    campaign=["cpm", "cpc", "cpa", "house", "targeting", "daily_impression_cap", "daily_click_cap"],
    budget=["amount", "daily_cap"],
    ad=["format", "width", "height", "duration", "categories", "attributes", "domain", "advertised_app"],
)
# A change to one of these may bring a campaign into auctions that it was not in.
ENTRY_TERMS = Terms(
    campaign=[*OWN_TERMS.campaign, "status", "start_date", "end_date", "frequency_cap"],
    budget=[*OWN_TERMS.budget, "paused", "start_date", "end_date"],
    ad=[*OWN_TERMS.ad, "paused", "review"],
)


def latest_edit(entries: QuerySet[AuditEntry], terms: Terms) -> Greatest:
    """An annotation for campaigns: of each one, its budget or its ads."""
    ads = Ad.objects.filter(campaign=OuterRef(OuterRef("pk"))).values("pk")
    edits = (
        _of_kind(entries, "campaign", terms).filter(record_id=OuterRef("pk")),
        _of_kind(entries, "budget", terms).filter(record_id=OuterRef("budget")),
        _of_kind(entries, "ad", terms).filter(record_id__in=ads),
    )
    return Greatest(*(Subquery(each.order_by("-at").values("at")[:1]) for each in edits))


def was_edited(entries: QuerySet[AuditEntry], terms: Terms) -> Q:
    """A condition on campaigns."""
    ids = {kind: _of_kind(entries, kind, terms).values("record_id") for kind in Terms._fields}
    with_edited_ads = Ad.objects.filter(pk__in=ids["ad"]).values("campaign")
    return Q(pk__in=ids["campaign"]) | Q(budget__in=ids["budget"]) | Q(pk__in=with_edited_ads)


def _of_kind(entries: QuerySet[AuditEntry], kind: str, terms: Terms) -> QuerySet[AuditEntry]:
    return entries.filter(kind=kind, changes__has_any_keys=getattr(terms, kind))
