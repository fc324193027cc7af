"""Checks the publishers that a campaign's targeting names. Use the tenant's scope."""

from campaigns.models import Publisher


def check_publishers(ids: list[str]) -> None:
    """A mistyped id would silently match nothing, or exclude nothing."""
    known = set(map(str, Publisher.objects.filter(pk__in=ids).values_list("pk", flat=True)))
    for each in ids:
        if each not in known:
            raise ValueError(f"{each!r} is the id of no publisher")
