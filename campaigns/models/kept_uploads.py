"""A browser cannot be given a file back, so the uploads of a refused form wait here until it is sent again."""

import secrets
from datetime import timedelta

from django.conf import settings
from django.db import models
from django.utils import timezone

from campaigns.models.base import TenantRecord
from campaigns.tenancy import across_tenants

KEPT_FOR = timedelta(hours=2)
# For one person. They have room for a video with all of its renditions.
MOST_KEPT_BYTES = 200 * 2**20
MOST_KEPT_FILES = 50


def new_token() -> str:
    return secrets.token_hex(16)


class KeptUpload(TenantRecord):
    """In the database, which every web server shares, and no URL serves."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    token = models.CharField(max_length=32, unique=True, default=new_token)
    name = models.CharField(max_length=255)
    size = models.PositiveIntegerField()
    content = models.BinaryField()
    kept_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name


def forget_old_uploads() -> None:
    with across_tenants():
        KeptUpload.objects.filter(kept_at__lt=timezone.now() - KEPT_FOR).delete()


def make_room(user_id: int, size: int, in_use: list[str]) -> bool:
    """Drops a person's oldest uploads that are not in use, until one of this size fits. False if it cannot."""
    with across_tenants():  # the limits are for a person, in all their tenants
        own = KeptUpload.objects.filter(user=user_id)
        sizes = dict(own.order_by("id").values_list("token", "size"))
        spare = [token for token in sizes if token not in in_use]
        while len(sizes) >= MOST_KEPT_FILES or sum(sizes.values()) + size > MOST_KEPT_BYTES:
            if not spare:
                return False
            token = spare.pop(0)
            own.filter(token=token).delete()
            del sizes[token]
    return True
