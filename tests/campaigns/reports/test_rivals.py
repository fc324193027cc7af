import pytest

from campaigns.reports.rivals import covers


def only(name, *values):
    return {name: {"include": list(values)}}


def without(name, *values):
    return {name: {"exclude": list(values)}}


@pytest.mark.parametrize(
    ("wider", "narrower", "is_covered"),
    [
        ({}, only("country", "USA"), True),
        (only("country", "USA"), {}, False),
        (only("country", "USA", "DEU"), only("country", "USA"), True),
        (only("country", "USA"), only("country", "USA", "DEU"), False),
        (without("country", "USA"), only("country", "DEU"), True),
        (without("country", "USA"), without("country", "USA", "DEU"), True),
        (without("country", "USA"), {}, False),
        (without("keyword", "cars"), only("keyword", "boats"), False),  # a request may have both
        (only("key_value", "a=1", "b=2"), only("key_value", "a=1"), False),
    ],
)
def test_one_targeting_covers_another_only_if_no_request_escapes_it(wider, narrower, is_covered):
    assert covers(wider, narrower) is is_covered
