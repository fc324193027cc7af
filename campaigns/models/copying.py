from copy import copy
from typing import TypeVar

from django.db import transaction
from django.db.models import Model

from campaigns.models import Ad, Budget, Campaign, Exchange
from campaigns.models.audit import acting_role
from campaigns.models.roles import PARTY_ROLES
from campaigns.units.names import MAX_NAME_LENGTH

M = TypeVar("M", bound=Model)


@transaction.atomic
def copy_campaign(original: Campaign, *, own_budget: bool = False) -> Campaign:
    """A draft, on the same budget or on a copy of it. Its ads are unchanged, so they keep their approval."""
    twin = _unsaved_copy(original)
    twin.name = f"Copy of {original.name}"[:MAX_NAME_LENGTH]
    twin.status = Campaign.Status.DRAFT
    if acting_role() in PARTY_ROLES:  # only an operator makes a promise
        twin.impression_goal = None
        twin.share_of_voice = None
    if own_budget:
        twin.budget = _copy_budget(original.budget, twin.name)
    twin.save()
    for ad in map(_unsaved_copy, Ad.objects.filter(campaign=original).order_by("id")):
        ad.campaign = twin
        ad.save()
    return twin


def _copy_budget(original: Budget, name: str) -> Budget:
    twin = _unsaved_copy(original)
    twin.name = name
    twin.exchange = Exchange.direct()  # on any other, an advertiser has one budget at a time
    twin.save()
    return twin


def _unsaved_copy(record: M) -> M:
    twin = copy(record)
    twin.pk = None
    twin._state.adding = True
    return twin
