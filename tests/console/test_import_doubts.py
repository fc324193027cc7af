"""What a plan says around its table, and what it could be taken to mean."""

import io

import pytest
from openpyxl import Workbook

from campaigns.rules.tenant import Grant
from ssp_platform.imports.importer import Choices, import_file

HEADER = "advertiser,campaign,amount,cpm,start_date,end_date"
ROW = "a1,Spring,1500,2.5,2099-03-01,2099-03-31"


def preview(world, content, **choices):
    data = content if isinstance(content, bytes) else content.encode()
    return import_file(world.tenant, Grant("operator"), "plan", data, dry_run=True, choices=Choices(**choices))


def merged(cells):
    book = Workbook()
    book.active.append([*HEADER.split(","), "country"])
    book.active.append([*ROW.split(","), "DE"])
    book.active.append([*ROW.replace("Spring", "Summer").split(","), "FR"])
    book.active.merge_cells(cells)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def test_a_cell_that_is_merged_downwards_holds_for_each_row(world):
    assert [row["targeting"] for row in preview(world, merged("G2:G3")).rows] == ["country DEU"] * 2


def test_a_merged_amount_is_not_doubled(world):
    (problem,) = preview(world, merged("C2:C3")).errors
    assert (problem.row, problem.column) == (3, "amount")


@pytest.mark.parametrize(
    ("above", "below", "cause"),
    [
        ("Media plan (all amounts in EUR)", "", "EUR"),
        ("Client:,a1,,Currency:,EUR", "", "EUR"),
        ("", "* All amounts are in EUR", "EUR"),
        ("Budgets in $ thousands", "", "scales its figures"),
    ],
)
def test_a_remark_that_changes_the_amounts_is_refused(world, above, below, cause):
    (problem,) = preview(world, f"{above}\n{HEADER}\n{ROW}\n{below}\n").errors
    assert cause in problem.message


def test_a_flight_in_the_title_is_each_rows(world):
    plan = "Flight dates: 1 Mar 2099 - 31 Mar 2099\nadvertiser,campaign,amount,cpm\na1,Spring,1500,2.5\n"
    assert preview(world, plan).rows[0]["dates"] == "2099-03-01 to 2099-03-31"


def test_a_total_that_repeats_the_flight_is_no_campaign(world):
    rows = [ROW, ROW.replace("Spring", "Summer"), ROW.replace("Spring,1500", "Total,3000")]
    assert [row["campaign"] for row in preview(world, "\n".join([HEADER, *rows])).rows] == ["Spring", "Summer"]


def test_dotted_dates_follow_the_chosen_order(world):
    plan = f"{HEADER}\na1,Spring,1500,2.5,03.01.2099,04.01.2099\n"
    assert preview(world, plan, date_order="month_first").rows[0]["dates"] == "2099-03-01 to 2099-04-01"


@pytest.mark.parametrize(
    ("column", "cell", "doubt"), [("geo", '"MA, PA"', "is read as MAR, PAN"), ("cpc", "0.4", "which add up")]
)
def test_a_doubtful_reading_is_warned_of(world, column, cell, doubt):
    (warning,) = preview(world, f"{HEADER},{column}\n{ROW},{cell}\n").rows[0]["warnings"]
    assert doubt in warning
