from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied

from campaigns.finance.checks import imbalances
from campaigns.finance.months import first_open_month
from campaigns.models import AppDelivery, Publisher, Statement
from campaigns.tasks import close_months
from campaigns.units.months import month_of
from tests.support.world import fire


def test_a_statement_gives_the_months_earnings(earn, statement):
    earn("2026-01-31")
    earn("2026-02-01")
    assert statement()["totals"]["earnings"] == "70.000000"


def test_a_publishers_key_gets_its_own(world, earn, statement):
    earn()
    assert world.api("GET", "reports/statement?month=2026-01", role="publisher") == statement()


def test_a_publishers_key_gets_no_others(world):
    other = Publisher.objects.create(name="Other")
    assert (
        world.refusal("GET", f"reports/statement?month=2026-01&publisher={other.pk}", role="publisher")["code"]
        == "not_found"
    )


def test_a_new_share_leaves_what_was_earned(world, earn, statement):
    earn()
    world.api("PATCH", f"publishers/{world.p1.pk}", {"revenue_share": 10})
    earn()
    assert statement()["totals"]["earnings"] == "80.000000"


def test_an_ad_earns_the_price_that_its_client_was_shown(world, earn, statement):
    impression = world.bid()["ext"]["tracking"]["impression"]
    world.api("PATCH", f"publishers/{world.p1.pk}", {"revenue_share": 10})
    fire(impression)
    world.drain()
    assert statement()["totals"]["earnings"] == "70.000000"


def test_earnings_stay_with_the_publisher_that_owned_the_app(world, app, earn, statement):
    earn()
    world.change(app, publisher=Publisher.objects.create(name="Buyer"))
    earn()
    assert statement()["totals"]["earnings"] == "70.000000"


def test_a_closed_statement_never_changes(world, app, earn, statement, close):
    earn()
    close()
    closed = statement()
    earn()
    world.change(app, name="Renamed")
    world.api("POST", "credits", {"advertiser": world.a1.pk, "amount": 5, "reason": "Bots", "app": app.pk})
    assert statement() == closed


def test_a_closed_statement_cannot_be_edited(earn, close):
    earn()
    close()
    with pytest.raises(PermissionDenied):
        Statement.objects.update(earnings=0)


def test_what_arrives_late_goes_on_the_next_statement_alone(earn, statement, close):
    earn()
    close()
    earn()
    close("2026-03")
    assert [statement(month)["totals"]["late_earnings"] for month in ("2026-02", "2026-03")] == [
        "70.000000",
        "0.000000",
    ]


def test_an_open_month_brings_forward_the_open_ones_before_it(earn, statement):
    earn()
    assert statement("2026-03")["totals"]["opening_balance"] == "70.000000"


@pytest.mark.parametrize(("month", "problem"), [("2025-12", "closed already"), ("2099-01", "has not ended")])
def test_only_an_open_month_that_has_ended_can_be_closed(world, close, month, problem):
    close()
    assert problem in world.refusal("POST", "closed-months", {"month": month})["message"]


def test_a_live_tenants_month_closes_by_itself_after_five_days(world):
    world.change(world.tenant, sandbox=False)
    close_months()
    assert first_open_month() == month_of(world.tenant.today() - timedelta(days=5))


def test_a_sandboxs_does_not(world):
    close_months()
    assert first_open_month() is None


def test_reconciling_finds_shares_that_do_not_add_up(world, earn):
    earn()
    AppDelivery.objects.filter(advertiser=world.a1).update(margin=0)
    assert list(imbalances()) == [
        f"Advertiser {world.a1.pk} was billed 100.000000, and earnings, margin and costs come to 70.000000"
    ]


def test_a_statement_downloads_with_lines_that_add_up(world, earn):
    earn()
    text = world.call("GET", "/api/v1/reports/statement?month=2026-01&format=csv", role="publisher").text
    assert text.splitlines()[1:] == [
        '"Brought forward","","",0.000000',
        '"com.game",1,0,70.000000',
        '"Carried forward","","",70.000000',
    ]


def test_a_month_of_a_mistyped_year_is_not_closed(world):
    assert "2000 or later" in world.refusal("POST", "closed-months", {"month": "1026-01"})["message"]
