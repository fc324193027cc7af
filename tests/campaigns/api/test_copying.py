import pytest


@pytest.mark.parametrize(("body", "shares_budget"), [(None, True), ({"own_budget": True}, False)])
def test_a_copy_shares_its_budget_unless_it_is_told_not_to(world, body, shares_budget):
    campaign = world.add_campaign()
    copy = world.api("POST", f"campaigns/{campaign.pk}/copy", body)
    assert (copy["budget"] == campaign.budget_id) is shares_budget
