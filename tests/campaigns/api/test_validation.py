import pytest


@pytest.mark.parametrize(
    ("resource", "body", "field"),
    [
        ("exchanges", {"name": "x1"}, None),
        ("exchanges", {"name": "n", "required_impressions": 1, "guaranteed_impressions": 2}, "guaranteed_impressions"),
        ("advertisers", {"name": "n", "pasued": True}, "pasued"),
        ("budgets", {"amount": "0.0000001"}, "amount"),
        ("apps", {"name": "n", "bundle": "b", "blocked_categories": ["no such topic"]}, "blocked_categories"),
    ],
)
def test_the_api_validates_as_the_console_does(world, resource, body, field):
    response = world.call("POST", f"/api/v1/{resource}", body)
    assert response.status_code == 400
    assert response.json()["error"]["field"] == field
