"""Checks the publishers that a campaign's targeting names. Use the tenant's scope."""

from django.db.models import Q

from campaigns.models import Publisher, Role
from campaigns.rules.tenant import Grant


def check_publishers(ids: list[str]) -> None:
    """A mistyped id would silently match nothing, or exclude nothing."""
    known = set(map(str, Publisher.objects.filter(pk__in=ids).values_list("pk", flat=True)))
    for each in ids:
        if each not in known:
            raise ValueError(f"{each!r} is the id of no publisher")


def publisher_id(grant: Grant, text: str) -> str:
    """From its id, name or domain. Only an operator can name one that sellers.json does not."""
    if text.isdecimal():
        return text
    named = Publisher.objects.filter(Q(name__iexact=text) | Q(domain__iexact=text))
    if grant.role != Role.OPERATOR:
        named = named.filter(is_confidential=False).exclude(domain="").exclude(name="")
    found = list(named.values_list("pk", flat=True)[:2])
    if len(found) != 1:
        raise ValueError(f"{text[:40]!r} is not the id, name or domain of one publisher")
    return str(found[0])
