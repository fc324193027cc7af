"""The values that a person may filter a report by, found by name."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import pycountry
from django.core.exceptions import ValidationError
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Length

from campaigns.access.visibility import may_see, visible
from campaigns.reports.dimensions import DIMENSIONS, UNKNOWN, hides_confidential_names, name_field
from campaigns.reports.sources import source_for
from campaigns.rules.targeting import country_codes
from campaigns.rules.tenant import Grant

MOST_SUGGESTED = 20
_ENDS_WITH_ID = re.compile(r".*\(#([0-9]{1,18})\)")
_DETAILS = {
    "budget": "advertiser__name",
    "campaign": "budget__advertiser__name",
    "ad": "campaign__name",
    "publisher": "domain",
    "app": "bundle",
    "ad_unit": "app__name",
}


class Choice(NamedTuple):
    value: int | str
    name: str
    detail: str = ""  # which tells apart those of one name

    @property
    def text(self) -> str:
        """What `choice_named` reads back."""
        return f"{self.name} (#{self.value})" if isinstance(self.value, int) else self.name


def suggestions(grant: Grant, dimension: str, typed: str) -> list[Choice]:
    """The closest come first."""
    if not DIMENSIONS[dimension].model:
        matching = [word for word in words_of(dimension) if typed.casefold() in f"{word.name} {word.detail}".casefold()]
        return matching[:MOST_SUGGESTED]
    matches = Q(shown__icontains=typed) | Q(**{f"{_DETAILS.get(dimension, 'name')}__icontains": typed})
    records = _records(grant, dimension).filter(matches).order_by(Length("shown"), "shown", "pk")
    return _as_choices(dimension, records[:MOST_SUGGESTED])


def choices_of(grant: Grant, dimension: str, values: Sequence[int | str]) -> list[Choice]:
    """A record that this role does not know gets no name."""
    if DIMENSIONS[dimension].model:
        known = _as_choices(dimension, _records(grant, dimension).filter(pk__in=values))
    else:
        known = words_of(dimension)
    by_value = {choice.value: choice for choice in known}
    return [by_value.get(value, Choice(value, f"#{value}")) for value in values]


def choice_named(grant: Grant, dimension: str, typed: str) -> Choice:
    if not DIMENSIONS[dimension].model:
        code = country_codes().get(typed.upper())
        found = [word for word in words_of(dimension) if word.value == code or word.name.casefold() == typed.casefold()]
    else:
        records = _records(grant, dimension)
        numbered = _ENDS_WITH_ID.fullmatch(typed)
        found = _as_choices(dimension, records.filter(pk=numbered[1])) if numbered else []
        found = found or _as_choices(dimension, records.filter(shown__iexact=typed)[:2])
    what = DIMENSIONS[dimension].label.lower()
    if not found:
        raise ValidationError(f"No {what} is called “{typed}”. Type a part of its name, and choose from the list.")
    if len(found) > 1:
        raise ValidationError(f"More than one {what} is called “{typed}”. Choose one from the list.")
    return found[0]


@cache
def words_of(dimension: str) -> list[Choice]:
    if dimension != "country":
        return [Choice(word, word_label(word)) for word in DIMENSIONS[dimension].values]
    countries = [
        Choice(country.alpha_3, getattr(country, "common_name", country.name), country.alpha_3)
        for country in pycountry.countries
    ]
    return [*sorted(countries, key=lambda country: country.name), Choice(UNKNOWN, word_label(UNKNOWN))]


def word_label(word: str) -> str:
    return "TV" if word == "tv" else word.capitalize()


def _records(grant: Grant, dimension: str) -> QuerySet:
    """Of others' records, it knows only those that its own reports name."""
    records: QuerySet = DIMENSIONS[dimension].model.objects.annotate(shown=F(name_field(dimension, grant)))
    if may_see(grant, records.model):
        return visible(grant, records)
    source = source_for(grant, [dimension])
    if source is None:
        return records.none()
    if dimension == "publisher" and hides_confidential_names(grant):
        records = records.filter(is_confidential=False)
    return records.filter(pk__in=visible(grant, source.model.objects.all()).values(source.paths[dimension]))


def _as_choices(dimension: str, records: QuerySet) -> list[Choice]:
    values = records.values_list("pk", "shown", _DETAILS.get(dimension, "name"))
    return [Choice(pk, name or detail, "" if detail == name else detail) for pk, name, detail in values]
