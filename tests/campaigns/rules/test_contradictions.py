from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from campaigns.rules.contradictions import contradicted_dimension
from campaigns.rules.samples import SampleFilter
from campaigns.rules.targeting import WEEKDAYS


@pytest.mark.parametrize(
    ("targeting", "dimension"),
    [
        ({"country": {"include": ["USA"], "exclude": ["USA", "DEU"]}}, "country"),
        ({"country": {"include": ["USA", "DEU"], "exclude": ["USA"]}}, None),
        ({"category": {"include": ["IAB9-30"], "exclude": ["IAB9"]}}, "category"),
        ({"category": {"include": ["IAB9"], "exclude": ["IAB9-30"]}}, None),
        ({"connection": {"include": ["4g", "5g"], "exclude": ["cellular"]}}, "connection"),
        ({"key_value": {"include": ["a=1", "b=2"], "exclude": ["b=2"]}}, "key_value"),
        ({"weekday": {"exclude": list(WEEKDAYS)}}, "weekday"),
        ({"region": {"include": ["us-ca"]}, "country": {"include": ["DEU"]}}, "region"),
        ({"region": {"include": ["us-ca"]}, "country": {"exclude": ["USA"]}}, "region"),
        ({"region": {"include": ["ca"]}, "country": {"include": ["DEU"]}}, None),
    ],
)
def test_targeting_that_rules_itself_out_is_found(targeting, dimension):
    assert contradicted_dimension(targeting) == dimension


def sides(*values):
    lists = st.lists(st.sampled_from(values), min_size=1, unique=True)
    return st.dictionaries(st.sampled_from(["include", "exclude"]), lists, min_size=1)


@given(sides("phone", "tablet", "mobile", "tv"), sides("wifi", "cellular", "4g"))
def test_there_is_a_contradiction_exactly_when_no_device_matches(device_types, connections):
    targeting = {"device_type": device_types, "connection": connections}
    devices = product(
        [["phone", "mobile"], ["tablet", "mobile"], ["mobile"], ["tv"], [""]],
        [["wifi"], ["cellular"], ["4g", "cellular"], []],
    )
    matches = any(SampleFilter(targeting).accepts(dict(zip(targeting, device, strict=True))) for device in devices)
    assert (contradicted_dimension(targeting) is None) == matches
