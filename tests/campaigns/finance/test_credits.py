import pytest

from campaigns.models import AuditEntry, Credit, Publisher

SIXTH = {"start_date": "2026-01-06", "end_date": "2026-01-06"}


def body(world, **fields):
    return {"advertiser": world.a1.pk, "reason": "Bots", **fields}


def advertisers_statement(world, query=""):
    return world.call("GET", f"/api/v1/reports/statement?month=2026-01{query}", role="advertiser")


def test_a_range_credits_what_its_traffic_was_billed(world, earn):
    earn()
    earn("2026-01-07")
    assert world.api("POST", "credits", body(world, **SIXTH))["amount"] == "100.000000"


def test_it_shows_on_the_advertisers_statement(world, earn):
    earn()
    credit = world.api("POST", "credits", body(world, **SIXTH))
    stated = advertisers_statement(world).json()
    assert stated["credits"] == [{"id": credit["id"], "date": "2026-01-06", "reason": "Bots", "amount": "100.000000"}]
    assert stated["owed"] == "0.000000"


def test_it_shows_in_the_advertisers_download(world, earn):
    earn()
    world.api("POST", "credits", body(world, **SIXTH))
    assert advertisers_statement(world, "&format=csv").text.splitlines()[-2].endswith('Bots",-100.000000')


def test_the_publisher_gives_back_what_it_earned(world, earn, statement):
    earn()
    world.api("POST", "credits", body(world, **SIXTH))
    assert [(each["reason"], each["amount"]) for each in statement()["credits"]] == [("Bots", "70.000000")]


def test_what_was_billed_is_not_edited(world, earn):
    earn()
    world.api("POST", "credits", body(world, **SIXTH))
    assert world.report()["totals"]["spend"] == "100.000000"


def test_a_credit_for_a_closed_month_goes_on_an_open_one(world, earn, statement, close):
    earn()
    close()
    world.api("POST", "credits", body(world, **SIXTH))
    assert statement("2026-02")["totals"]["credits"] == "70.000000"


def test_an_amount_is_spread_over_the_publishers_of_its_traffic(world, earn, statement):
    world.add_app(share=50, bundle="other.app", publisher=Publisher.objects.create(name="Other"))
    earn()
    earn(app={"bundle": "other.app"})
    world.api("POST", "credits", body(world, amount=20, **SIXTH))
    assert statement()["totals"]["credits"] == "7.000000"


def test_the_tenant_alone_bears_an_amount_that_names_no_traffic(world, earn, statement):
    earn()
    world.api("POST", "credits", body(world, amount=20))
    assert statement()["credits"] == []


def test_no_traffic_is_credited_twice(world, app, earn):
    earn()
    world.api("POST", "credits", body(world, amount=30, app=app.pk))
    assert world.api("POST", "credits", body(world, **SIXTH))["amount"] == "70.000000"
    assert "all been credited" in world.refusal("POST", "credits", body(world, **SIXTH))["message"]


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({}, "amount"),
        ({"amount": 0}, "amount"),
        ({"amount": 101, **SIXTH}, "amount"),
        ({"amount": 1, "reason": ""}, "reason"),
    ],
)
def test_a_credit_that_makes_no_sense_is_refused(world, earn, fields, field):
    earn()
    assert world.refusal("POST", "credits", body(world, **fields))["field"] == field


def test_it_is_logged_with_its_reason(world):
    world.api("POST", "credits", body(world, amount=5))
    assert AuditEntry.objects.get(kind="credit").changes["reason"] == ["", "Bots"]


def test_the_console_grants_one(world, earn):
    earn()
    world.console().post("/admin/campaigns/credit/add/", body(world, **SIXTH))
    assert Credit.objects.get().amount == 100_000_000


def test_the_console_says_when_there_is_nothing_to_credit(world):
    assert "billed nothing" in world.console().post("/admin/campaigns/credit/add/", body(world, **SIXTH)).text


def test_a_payment_is_not_recorded_twice(world):
    payment = {"advertiser": world.a1.pk, "amount": 5, "reference": "wire 1"}
    world.api("POST", "payments", payment)
    assert "recorded already" in world.refusal("POST", "payments", payment)["message"]


def test_a_refund_undoes_a_payment(world):
    for is_refund in (False, True):
        world.api("POST", "payments", {"advertiser": world.a1.pk, "amount": 5, "is_refund": is_refund})
    assert world.api("GET", f"advertisers/{world.a1.pk}")["owed"] == "0.000000"


def test_no_more_is_refunded_than_was_paid(world):
    assert (
        world.refusal("POST", "payments", {"advertiser": world.a1.pk, "amount": 5, "is_refund": True})["field"]
        == "amount"
    )
