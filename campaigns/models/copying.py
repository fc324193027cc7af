from copy import copy

from django.db import transaction

from campaigns.models import Ad, Campaign
from campaigns.models.audit import acting_role
from campaigns.models.roles import PARTY_ROLES
from campaigns.units.names import MAX_NAME_LENGTH


@transaction.atomic
def copy_campaign(original: Campaign) -> Campaign:
    """A draft that draws on the same budget. Its ads are unchanged, so they keep their approval."""
    twin = copy(original)
    twin.pk = None
    twin._state.adding = True
    twin.name = f"Copy of {original.name}"[:MAX_NAME_LENGTH]
    twin.status = Campaign.Status.DRAFT
    if acting_role() in PARTY_ROLES:  # only an operator makes a promise
        twin.impression_goal = None
        twin.share_of_voice = None
    twin.save()
    for ad in Ad.objects.filter(campaign=original).order_by("id"):
        ad.pk = None
        ad._state.adding = True
        ad.campaign = twin
        ad.save()
    return twin
