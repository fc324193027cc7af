import re

import pytest
from django.test import Client

from campaigns.models import ApiKey, Budget, Member, User

BUDGET = {"amount": "12.34", "start_date": "2026-01-06", "end_date": "2026-01-06", "pacing": "asap"}


def add_budget(world, **fields):
    form = {"exchange": world.x1.pk, "advertiser": world.a2.pk, **BUDGET, **fields}
    return world.console().post("/admin/campaigns/budget/add/", form)


def test_a_budget_is_entered_in_currency_and_serves_at_once(world):
    assert add_budget(world).status_code == 302
    assert Budget.objects.get(advertiser=world.a2).amount == 12_340_000
    assert world.reasons({"advertiser": "a2", "bid": "12.34"}, {"advertiser": "a2", "bid": "0.000001"}) == [
        None,
        "budget_spent",
    ]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"amount": "-1"}, "must not be negative"),
        ({"end_date": "2025-01-01"}, "before the start date"),
        ({"pacing": "custom", "percentages": "50 10"}, "add up to 60"),
        ({"pacing": "even", "end_date": ""}, "needs an end date or a daily cap"),
    ],
)
def test_a_bad_budget_is_explained(world, fields, message):
    assert message in add_budget(world, **fields).text
    assert Budget.objects.count() == 1


def test_budgets_of_one_account_cannot_overlap(world):
    assert "already has a budget" in add_budget(world, advertiser=world.a1.pk).text


def test_another_tenants_record_cannot_be_chosen_or_opened(world, outsider):
    assert "Select a valid choice" in add_budget(world, exchange=outsider.x1.pk).text
    assert world.console().get(f"/admin/campaigns/budget/{outsider.budget.pk}/change/").status_code == 404


def test_a_new_key_is_shown_once_and_stops_working_when_revoked(world):
    console = world.console()
    shown = console.post("/admin/campaigns/apikey/add/", {"name": "new", "role": "exchange", "exchange": world.x1.pk})
    key, record = re.search(r"ssp_\w+", shown.text)[0], ApiKey.objects.get(name="new")
    assert key not in console.get(f"/admin/campaigns/apikey/{record.pk}/change/").text
    assert world.reasons({"bid": 1}, role=key) == [None]
    console.post("/admin/campaigns/apikey/", {"action": "revoke", "_selected_action": record.pk})
    assert world.post({"bid": 1}, role=key).status_code == 401
    assert world.call("GET", "/api/v1/reports/delivery", role=key).status_code == 401


def test_the_last_operator_cannot_be_removed_or_demoted(world):
    console, member = world.console(), Member.objects.get()
    demoted, page = {"role": "advertiser", "advertiser": world.a1.pk}, "/admin/campaigns/member/"
    for refusal in (
        console.post(f"{page}{member.pk}/change/", demoted),
        console.post(f"{page}{member.pk}/delete/", {"post": "yes"}),
        console.post(page, {"action": "delete_selected", "_selected_action": member.pk, "post": "yes"}),
        world.call("PATCH", f"/api/v1/members/{member.pk}", demoted),
        world.call("DELETE", f"/api/v1/members/{member.pk}"),
    ):
        assert "needs an operator" in refusal.text
    world.console("exchange")
    world.change(Member.objects.get(role="exchange"), role="operator", exchange=None)
    assert world.call("DELETE", f"/api/v1/members/{member.pk}").status_code == 204


def test_the_link_for_a_supply_key_does_not_offer_an_operators(world):
    assert '"supply" selected' in world.console().get("/admin/campaigns/apikey/add/?role=supply").text


@pytest.mark.parametrize("role", ["advertiser", "exchange"])
def test_a_budget_links_only_to_pages_that_its_viewer_may_open(world, role):
    console = world.console(role)
    page = console.get(f"/admin/campaigns/budget/{world.budget.pk}/change/").text
    assert {console.get(link).status_code for link in re.findall(r'href="(/admin/[^"]*/change/)"', page)} <= {200}


def test_a_persons_history_page_does_not_tell_whether_they_exist(world):
    console, person = world.console(), Member.objects.get().user_id
    assert {console.get(f"/admin/campaigns/user/{pk}/history/").status_code for pk in (person, person + 1)} == {404}


def test_a_records_history_is_its_part_of_the_audit_log(world):
    for budget, amount in ((world.budget, "77.5"), (world.add_budget(world.x1, world.a2, 1), "88.5")):
        world.call("PATCH", f"/api/v1/budgets/{budget.pk}", {"amount": amount})
    page = world.console().get(f"/admin/campaigns/budget/{world.budget.pk}/history/", follow=True).text
    assert ("77.5" in page, "88.5" in page) == (True, False)


def test_a_password_that_an_administrator_sets_is_in_the_tenants_audit_log(world):
    world.console()
    administrator, password = Client(), "a long and new password"
    administrator.force_login(User.objects.create_superuser("root"), "django.contrib.auth.backends.ModelBackend")
    form = {"password1": password, "password2": password, "usable_password": "true"}
    administrator.post(f"/admin/campaigns/user/{Member.objects.get().user_id}/password/", form)
    entry = world.call("GET", "/api/v1/audit-log").json()["results"][0]
    assert (entry["actor"], entry["changes"]) == ("root", {"password": ["", "set anew"]})
