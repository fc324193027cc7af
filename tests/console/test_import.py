import io
from datetime import date

import pytest
from openpyxl import Workbook

from campaigns.models import Budget, Campaign

FILE = (
    "advertiser,campaign,amount,start_date,end_date,cpm,country\n"
    'a1,Café,1234.5,2026-02-01,2026-02-28,2.125,"US, DE"\n'
    "a2,,10,2026-02-01,2026-02-28,,\n"
)


def upload(world, content, query="", role="operator"):
    return world.call("POST", f"/api/v1/imports?{query}", content, role).json()


def workbook():
    book = Workbook()
    book.active.append(["Plan for February"])
    book.active.append(["Advertiser", "Campaign", "Amount", "Start date", "End date", "CPM", "Country"])
    book.active.append(["a1", "Café", 1234.5, date(2026, 2, 1), date(2026, 2, 28), 2.125, "US, DE"])
    book.active.append(["a2", None, 10, date(2026, 2, 1), date(2026, 2, 28)])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


in_each_format = pytest.mark.parametrize(
    "content",
    [FILE.encode(), FILE.replace(",", ";").replace(".", ",").encode("utf-16"), workbook()],
    ids=["csv", "european", "xlsx"],
)


@in_each_format
def test_a_preview_shows_the_rows_and_saves_nothing(world, content):
    preview = upload(world, content, "dry_run=1")
    assert preview["saved"] is False
    assert len(preview["rows"]) == 2
    assert Budget.objects.count() == 1


@in_each_format
def test_a_file_is_imported_after_its_preview(world, content):
    upload(world, content, "dry_run=1")
    assert upload(world, content)["saved"]
    campaign = Campaign.objects.get()
    assert campaign.name == "Café"
    assert campaign.cpm == 2_125_000
    assert campaign.budget.amount == 1_234_500_000
    assert campaign.targeting == {"country": {"include": ["USA", "DEU"]}}


@in_each_format
def test_a_file_is_imported_only_once(world, content):
    upload(world, content)
    assert len(upload(world, content)["problems"]) == 2
    assert Budget.objects.count() == 3


def test_every_bad_row_is_named_and_nothing_is_saved(world):
    bad = FILE + "nobody,,5,,,,\na1,X,-5,,,1,\na1,Y,5,01/02/2026,,1,\na1,Z,5,2026-02-01,2026-02-02,,\n"
    problems = [(problem["row"], problem["column"]) for problem in upload(world, bad)["problems"]]
    assert problems == [(4, "advertiser"), (5, "amount"), (6, "start_date"), (7, "cpm")]
    assert Budget.objects.count() == 1


@pytest.mark.parametrize(
    ("start", "end", "understood"),
    [
        ("1 Mar 2027", "Sunday, June 13th, 2027", "2027-03-01 to 2027-06-13"),
        ("01-MAR-27", "13 Sept. 2027", "2027-03-01 to 2027-09-13"),
        ("01/03/2027", "13/06/2027", "2027-03-01 to 2027-06-13"),
        ("01/03/2027", "6/13/2027 12:00 AM", "2027-01-03 to 2027-06-13"),
        ("3/3/2027", "1.6.2027", "2027-03-03 to 2027-06-01"),
    ],
)
def test_dates_that_can_mean_only_one_day_are_read(world, start, end, understood):
    preview = upload(world, f'advertiser,amount,start_date,end_date\na2,5,"{start}","{end}"\n', "dry_run=1")
    assert [row["dates"] for row in preview["rows"]] == [understood]


def test_a_file_that_mixes_date_orders_settles_nothing(world):
    rows = "advertiser,amount,start_date,end_date\na2,5,13/01/2027,01/14/2027\na2,5,01/03/2027,31 Feb 2027\n"
    ambiguous, impossible = (problem["message"] for problem in upload(world, rows)["problems"])
    assert "write 2027-01-03 or 2027-03-01" in ambiguous
    assert "must be a date" in impossible


def test_an_advertiser_imports_only_for_itself(world):
    assert [problem["row"] for problem in upload(world, FILE, role="advertiser")["problems"]] == [3]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"PK\x03\x04junk", "not a readable"), (FILE.replace("amount", "amt"), "column amount"), (b"", "no header")],
)
def test_an_unreadable_file_is_explained(world, content, cause):
    assert cause in upload(world, content)["error"]["message"]
