from decimal import Decimal

from campaigns.reports.delivery import GROUPINGS
from serving.ledger import store


def billed_in_ledger(world):
    """What the budgets have used, less what is only reserved."""
    ledger = store.client().hgetall(store.Keys(world.tenant.uid).ledger)
    used = sum(int(micros) for field, micros in ledger.items() if field.startswith(b"b"))
    reserved = sum(int(micros) for field, micros in ledger.items() if field.startswith(b"r"))
    return Decimal(used - reserved) / 10**6


def test_totals_equal_the_ledger_however_they_are_grouped(busy):
    billed = billed_in_ledger(busy)
    all_daily = ",".join(name for name in GROUPINGS if name != "hour")
    for grouping in (*GROUPINGS, all_daily, "hour,advertiser", "day,hour,exchange,advertiser,campaign,ad,app,country"):
        report = busy.report(query=f"from=2026-01-06&to=2026-01-06&group_by={grouping}")
        assert sum(Decimal(row["spend"]) for row in report["rows"]) == billed, grouping
        assert Decimal(report["totals"]["spend"]) == billed, grouping


def test_the_advertisers_statements_add_up_to_the_ledger(busy):
    def spend_of(advertiser):
        statement = busy.call("GET", f"/api/v1/reports/statement?month=2026-01&advertiser={advertiser.pk}").json()
        return Decimal(statement["totals"]["spend"])

    assert spend_of(busy.a1) + spend_of(busy.a2) == billed_in_ledger(busy)
