"""What the pickers offer one person, and what each value is called. Use the tenant's scope."""

import unicodedata
from functools import cache

from django.db.models import Count, Min, Q, QuerySet

from campaigns.admin.targeting.vocabulary import Names, names_in
from campaigns.models import AdUnit, App, Publisher, Role
from campaigns.rules.targeting import parse_dimension
from campaigns.rules.tenant import Grant

MOST_CHOICES = 30


class Choices:
    """An advertiser learns only what a bid request or sellers.json would tell any buyer.

    That is the name and bundle of each app that is for sale, its ad units' tags, and the names of public publishers.
    Nothing of a confidential publisher is offered or named.
    """

    def __init__(self, grant: Grant) -> None:
        self._sees_all = grant.role == Role.OPERATOR

    def search(self, dimension: str, text: str) -> Names:
        """The best match first."""
        if dimension == "app":
            found = self._app_names(Q(name__icontains=text) | Q(bundle__icontains=text), MOST_CHOICES)
        elif dimension == "ad_unit":
            found = self._ad_units(text)
        elif dimension == "publisher":
            found = self._publisher_names(Q(name__icontains=text) | Q(domain__icontains=text), MOST_CHOICES)
        else:
            found = _search_vocabulary(dimension, text)
        meant = self.names(dimension, _values_meant(dimension, text))
        return dict(list({**meant, **found}.items())[:MOST_CHOICES])

    def names(self, dimension: str, values: list[str]) -> Names:
        """Of those that have one."""
        if not values:
            return {}
        if dimension == "app":
            return self._app_names(Q(bundle__in=values))
        if dimension == "publisher":
            return self._publisher_names(Q(pk__in=[value for value in values if value.isdecimal()]))
        known = names_in(dimension)
        return {value: known[value] for value in values if value in known}

    def _apps(self) -> QuerySet[App]:
        if self._sees_all:
            return App.objects.all()
        for_sale = App.objects.filter(review=App.Review.APPROVED, paused=False)
        return for_sale.exclude(publisher__is_confidential=True).exclude(publisher__paused=True)

    def _app_names(self, wanted: Q, most: int | None = None) -> Names:
        return dict(self._apps().filter(wanted).values_list("bundle", "name")[:most])

    def _ad_units(self, text: str) -> Names:
        """A tag stands for the units of that name in every app."""
        units = AdUnit.objects.filter(app__in=self._apps())
        wanted = Q(tag__icontains=text) | Q(app__name__icontains=text)
        if self._sees_all:
            wanted |= Q(name__icontains=text)
        else:
            units = units.filter(review=AdUnit.Review.APPROVED, paused=False)
        by_tag = units.filter(wanted).order_by("tag").values("tag")
        rows = by_tag.annotate(apps=Count("app"), app_name=Min("app__name")).values_list("tag", "apps", "app_name")
        return {
            tag: f"{tag}, in {app_name if apps == 1 else f'{apps} apps'}" for tag, apps, app_name in rows[:MOST_CHOICES]
        }

    def _publisher_names(self, wanted: Q, most: int | None = None) -> Names:
        publishers = Publisher.objects.filter(wanted)
        if not self._sees_all:
            public = publishers.filter(is_confidential=False, pk__in=self._apps().values("publisher"))
            publishers = public.exclude(domain="").exclude(name="")
        return {str(publisher.pk): str(publisher) for publisher in publishers[:most]}


def _values_meant(dimension: str, text: str) -> list[str]:
    try:
        return parse_dimension(dimension, [text])
    except ValueError:
        return []


def _search_vocabulary(dimension: str, text: str) -> Names:
    wanted = _plain(text)
    searchable = _searchable(dimension)
    found = [value for value, words in searchable.items() if wanted in words]
    found.sort(key=lambda value: not searchable[value].startswith(wanted))
    # A region's code comes before the names that begin with it, and the USA's are the ones that people type bare.
    found.sort(key=lambda value: (value != f"us-{wanted}", not value.endswith(f"-{wanted}")))
    return {value: names_in(dimension)[value] for value in found[:MOST_CHOICES]}


@cache
def _searchable(dimension: str) -> Names:
    return {value: _plain(f"{name} {value}") for value, name in names_in(dimension).items()}


def _plain(text: str) -> str:
    """Without case or accents."""
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(letter)
    )
