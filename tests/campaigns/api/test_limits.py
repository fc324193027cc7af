"""What a management call may hold."""

import base64
import io
import json

import pytest
from django.core.exceptions import ValidationError

from campaigns.api.errors import ApiError
from campaigns.api.parsers import ExactJSONParser
from campaigns.models.targeting_names import settle_targeting
from campaigns.models.uploads import MAX_IMAGE_BYTES
from campaigns.reading import places
from tests.support.memory import allocating_under

APP = {"name": "Game", "bundle": "com.game"}
ESCAPES = {
    "plain": lambda encoded: encoded,
    "slashes": lambda encoded: encoded.replace("/", r"\/"),
    "plus signs": lambda encoded: encoded.replace("+", r"\u002B"),
    "lines": lambda encoded: r"\r\n".join(encoded[at : at + 76] for at in range(0, len(encoded), 76)),
    "data URL": lambda encoded: f"data:image/png;base64,{encoded}",
}


def parse(text):
    return ExactJSONParser().parse(io.BytesIO(text.encode()))


def body_with_image(size, escape):
    encoded = base64.b64encode((bytes(range(256)) * (size // 256 + 1))[:size]).decode()
    return f'{{"name": "😀", "image": "{escape(encoded)}"}}'


@pytest.mark.parametrize(
    ("route", "body", "message"),
    [
        ("apps", APP | {"blocked_domains": [[]] * 2001}, "blocked_domains: Give 2,000 of these at the most."),
        ("campaigns/bulk-edit", {"ids": [0] * 5000, "changes": {}}, "ids: Give 500 of these at the most."),
        ("forecasts", {"formats": [0] * 2001}, "formats: Give 2,000 of these at the most."),
        ("ads", {"format": {"a": 1}}, "format: Give one value, and not a list or an object."),
        (
            "apps",
            APP | {"blocked_apps": [0] * 100_000},
            "The body holds more than the limit of 100,000 JSON values, mainly in blocked_apps.",
        ),
        (
            "campaigns/bulk-edit",
            {"ids": [1] * 500, "changes": {"name": "a" * 100_000}},
            "ids: Changes of this size may go to 167 campaigns at a time.",
        ),
    ],
    ids=["list", "ids", "choices", "shape", "values", "bulk"],
)
def test_a_refusal_names_the_limit_and_the_field(world, route, body, message):
    assert world.refusal("POST", route, body)["message"] == message


def test_a_query_of_too_many_fields_is_refused(world):
    assert world.refusal("GET", "apps?" + "a=1&" * 1001)["message"] == "The query has more than 1,000 fields."


def test_percentages_are_counted_before_they_are_read(world):
    changes = {"daily_cap": 1, "pacing": "custom", "percentages": "x " * 2001}
    refusal = world.refusal("PATCH", f"budgets/{world.budget.pk}", changes)
    assert refusal["message"] == "percentages: Give 2,000 numbers and 250,000 characters at the most."


def test_a_list_may_be_as_long_as_the_limit(world):
    bundles = [f"com.app{number}" for number in range(2000)]
    assert world.api("POST", "apps", APP | {"blocked_apps": bundles})["blocked_apps"] == bundles


def test_a_refusal_repeats_only_the_start_of_a_long_value(world):
    refusal = world.refusal("PATCH", f"budgets/{world.budget.pk}", {"pacing": "a" * 9000})
    assert refusal["message"] == 'pacing: "' + "a" * 999


@pytest.mark.parametrize("escape", ESCAPES.values(), ids=ESCAPES)
def test_a_file_of_the_largest_size_is_taken_however_it_is_escaped(escape):
    body = body_with_image(MAX_IMAGE_BYTES, escape)
    assert parse(body) == json.loads(body)


@pytest.mark.parametrize("escape", ESCAPES.values(), ids=ESCAPES)
def test_a_larger_file_is_refused_without_a_copy(escape):
    body = io.BytesIO(body_with_image(MAX_IMAGE_BYTES + 1000, escape).encode())
    with allocating_under(megabytes=1), pytest.raises(ValidationError) as refused:
        ExactJSONParser().parse(body)
    assert refused.value.message_dict == {"image": ["The file is 2.0 MB; the limit is 2 MB."]}


def test_only_files_may_take_a_body_past_the_usual_limit():
    with pytest.raises(ApiError, match="Apart from its files, the body is larger than the limit of 1,048,576 bytes"):
        parse(json.dumps({"name": "a" * 2**20}))


def test_the_country_of_each_region_is_looked_up_once(world, monkeypatch):
    looked_up = []
    monkeypatch.setattr(places, "country_of", looked_up.append)
    regions = [f"x{number}" for number in range(100)]
    settle_targeting({"region": {"include": regions}}, {})
    assert looked_up == regions
