import pytest

from campaigns.finance.checks import imbalances
from campaigns.models import AuditEntry
from tests.support.world import fire


def payouts(world):
    return world.api("GET", "payouts")["results"]


@pytest.fixture
def payout(world, earn, close):
    earn()
    earn()
    close()
    return payouts(world)[0]


def test_a_balance_under_the_minimum_is_not_paid(world, earn, close):
    earn()
    close()
    assert payouts(world) == []


def test_it_is_carried_until_it_reaches_the_minimum(world, earn, close):
    earn()
    earn("2026-03-01")
    close("2026-03")
    assert [(each["month"], each["amount"], each["status"]) for each in payouts(world)] == [
        ("2026-03", "140.000000", "due")
    ]


@pytest.mark.parametrize(("currency", "carried"), [("USD", "0.009990"), ("JPY", "0.329990"), ("KWD", "0.000990")])
def test_what_a_bank_cannot_pay_is_carried(world, app, statement, close, currency, carried):
    world.change(world.tenant, currency=currency)
    world.add_campaign(units=1000, cpm="0", cpc="100.471415")
    fire(world.bid(cur=[currency])["ext"]["tracking"]["click"])
    world.drain()
    close()
    assert statement()["totals"]["closing_balance"] == carried


def test_a_failed_payout_is_paid_again_once(world, payout, close):
    world.api("PATCH", f"payouts/{payout['id']}", {"status": "failed"})
    close("2026-04")
    assert [(each["month"], each["amount"]) for each in payouts(world)[1:]] == [("2026-02", "140.000000")]
    assert list(imbalances()) == []


@pytest.mark.parametrize(("first", "then"), [("failed", "paid"), ("failed", "due"), ("paid", "due")])
def test_no_change_of_status_can_pay_twice(world, payout, first, then):
    world.api("PATCH", f"payouts/{payout['id']}", {"status": first})
    assert world.refusal("PATCH", f"payouts/{payout['id']}", {"status": then})["field"] == "status"


def test_its_amount_cannot_be_changed(world, payout):
    assert world.api("PATCH", f"payouts/{payout['id']}", {"amount": 1})["amount"] == "140.000000"


def test_the_bank_file_has_those_that_are_due_with_names_as_text(world, payout):
    world.change(world.p1, payee="=SUM(A1)", bank_account="DE00 1234", bank_code="BANKDEFF")
    number = payout["id"]
    assert world.call("GET", "/api/v1/payouts/bank-file").text.splitlines()[1:] == [
        f'{number},"\'=SUM(A1)","DE00 1234","BANKDEFF",140.00,"USD","Payout {number} for 2026-01","due"'
    ]


def test_one_that_was_sent_is_not_in_the_bank_file_again(world, payout):
    world.console().post("/admin/campaigns/payout/", {"action": "mark_sent", "_selected_action": payout["id"]})
    assert len(world.call("GET", "/api/v1/payouts/bank-file").text.splitlines()) == 1


def test_a_change_of_status_is_logged(world, payout):
    world.api("PATCH", f"payouts/{payout['id']}", {"status": "paid"})
    assert AuditEntry.objects.first().changes == {"status": ["due", "paid"]}
