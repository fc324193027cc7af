"""Files as agencies and other ad servers write them."""

import io
import re
from datetime import date
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import Workbook

from campaigns.models import Advertiser, Campaign
from ssp_platform.imports.rows import NO_PROMISE
from tests.console.test_import import upload

PLAIN = {"Advertiser": "a1", "Campaign": "c", "Budget": "10", "Start": "2027-03-01", "End": "2027-03-31", "CPM": "2"}
GERMAN = "Kunde;Kampagne;Etat;Ende;TKP\na1;Frühling;1.500;31.12.2099;2,50\n"
MAPPING = "map=Kunde:advertiser&map=Kampagne:campaign&map=Etat:amount&map=Ende:end_date&map=TKP:cpm"


def plan(cells):
    """One row. None leaves a column out."""
    row = {heading: text for heading, text in (PLAIN | cells).items() if text is not None}
    return "".join(",".join(f'"{text}"' for text in line) + "\n" for line in (row, row.values()))


def preview(world, content, query="", role="operator"):
    return upload(world, content, f"dry_run=1&{query}", role)


def workbook(formats=None, hidden=(), **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(list(row))
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def sheet_of(cells):
    return [PLAIN | cells, (PLAIN | cells).values()]


@pytest.fixture
def case(world, shared):
    for name in ("bolt-rides", "acme-games", "corner-pizza"):
        Advertiser.objects.create(name=name)
    return lambda name: upload(world, (shared / "cases/imports" / name).read_bytes())


@pytest.mark.parametrize("name", ["media-plan.csv", "line-item-export.csv"])
def test_a_plan_becomes_one_campaign(case, name):
    assert case(name)["problems"] == []
    saved = Campaign.objects.values_list("budget__amount", "cpm", "start_date", "end_date", "impression_goal").get()
    assert saved == (1_500_000_000, 2_500_000, date(2027, 3, 1), date(2027, 3, 31), 600_000)


@pytest.mark.parametrize(
    ("name", "targeting"),
    [
        ("weekday-range.csv", ["weekday mon, tue, wed, thu, fri"]),
        ("place-names.csv", ["country GBR", "country DEU", "country USA; region us-ca"]),
        ("totals-row.csv", [""]),
        ("two-sheets.xlsx", ["country USA, DEU", "country USA", "country GBR", "country USA, DEU"]),
    ],
)
def test_each_row_of_a_case_is_read(case, name, targeting):
    answer = case(name)
    assert answer["saved"]
    assert [row["targeting"] for row in answer["rows"]] == targeting


def test_other_currencies_are_named(case):
    problems = case("other-currency.csv")["problems"]
    assert [re.search(r"is in (\w+)", problem["message"])[1] for problem in problems] == ["EUR", "GBP"]


@pytest.mark.parametrize(
    ("cells", "understood"),
    [
        ({"Budget": "1,500", "CPM": "2.125"}, {"amount": "1500.00", "cpm": "2.125"}),
        ({"Budget": "1.500", "CPM": "2,50"}, {"amount": "1500.00", "cpm": "2.50"}),
        ({"Budget": None, "Impressions": "600k"}, {"amount": "1200.00", "impression_goal": 600_000}),
        ({"Budget": None, "Budget (USD)": "7"}, {"amount": "7.00"}),
        ({"CPM": None, "Rate": "0.40", "Cost type": "CPC", "Goal": "500"}, {"cpc": "0.40", "impression_goal": None}),
        ({"Goal": "50%", "Status": "Delivering"}, {"share_of_voice": "50", "status": "active"}),
        ({"Start": "46447", "End": "46477"}, {"dates": "2027-03-01 to 2027-03-31"}),
        ({"Start": None, "End": None, "Flight": "3/1/27 – 3/31/27"}, {"dates": "2027-03-01 to 2027-03-31"}),
        ({"End": None, "End time": "3/31/2027 9:00 PM EDT"}, {"dates": "2027-03-01 to 2027-04-01 01:00"}),
        ({"End": "4/1/2027 12:00 AM EDT", "Start": "3/15/2027"}, {"dates": "2027-03-15 to 2027-03-31"}),
        ({"Line item": "Two\nlines", "Frequency cap": "3/week"}, {"campaign": "Two lines"}),
        ({"Frequency cap": "3/week"}, {"caps": "3 per 7 days on a device"}),
        ({"Country": "US", "State": "Georgia", "Device": "All"}, {"targeting": "country USA; region us-ga"}),
    ],
)
def test_a_row_is_read_as_it_was_meant(world, cells, understood):
    answer = preview(world, plan(cells))
    assert answer["problems"] == []
    assert {name: answer["rows"][0][name] for name in understood} == understood


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (plan({"Budget": "1.500"}), "write 1500 or 1.5000"),
        (plan({"Impressions": "600.000"}), "write 600000"),
        (plan({"Currency": "EUR"}), "is in EUR"),
        (plan({"Budget": None, "Budget (€)": "7"}), "is in EUR"),
        (plan({"Budget": None, "Budget (000s)": "7"}), "column amount: is missing"),
        ("Currency: GBP\n" + plan({}), "is in GBP"),
        (plan({}).replace("\n", "\n,,€,,,\n", 1), "is in EUR"),
        (plan({"CPM": None, "Rate": "2"}), "add a cost type"),
        (plan({"CPM": None, "Rate": "2", "Cost type": "CPD"}), "names no cost type"),
        (plan({"Excluded regions": "Georgia"}), "column exclude_region: 'georgia' could mean"),
        (plan({"Goal": "500", "Impressions": "20"}), "ignore one of the two"),
        (plan({"budget": "5"}), "appears more than once"),
    ],
    ids=lambda value: value[-25:],
)
def test_what_is_in_doubt_is_refused(world, content, cause):
    assert cause in preview(world, content)["error"]["message"]


def test_a_date_order_can_be_given(world):
    answer = preview(world, plan({"Start": "1/3/2027", "End": "1/4/2027"}), "date_order=day_first")
    assert answer["rows"][0]["dates"] == "2027-03-01 to 2027-04-01"


def test_extra_columns_are_listed(world):
    notes = preview(world, plan({"Notes": "rush", "exclude_contry": "US"}))["notes"]
    assert notes == ["These columns are ignored: Notes, exclude_contry (is it exclude_country?)."]


@pytest.mark.parametrize("last_row", [",,10,,,", "Grand total:,,$10.00", "All prices are net of tax"])
def test_a_row_that_holds_no_campaign_is_left_out_and_noted(world, last_row):
    answer = preview(world, plan({}) + last_row)
    assert (len(answer["rows"]), answer["problems"]) == (1, [])
    assert "row 3 is a" in answer["notes"][0]


def test_an_advertiser_called_total_is_no_total(world):
    Advertiser.objects.create(name="Total")
    assert len(preview(world, "advertiser,amount,daily cap\nTotal,10,1\n")["rows"]) == 1


def test_a_title_can_name_the_advertiser(world):
    assert preview(world, "Client: A2\n" + plan({"Advertiser": None}))["rows"][0]["advertiser"] == "a2"


def test_an_advertisers_plan_is_imported_without_its_goal(world):
    answer = upload(world, plan({"Advertiser": None, "Impressions": "5000"}), role="advertiser")
    assert answer["rows"][0]["warnings"] == [NO_PROMISE]
    assert Campaign.objects.get().impression_goal is None


def test_a_value_that_never_matches_is_warned_of(world):
    assert "“narnia”" in preview(world, plan({"Region": "Narnia"}))["rows"][0]["warnings"][0]


def test_formatted_cells_are_read_as_they_are_shown(world):
    rows = sheet_of({"Budget": 1.125, "CPM": 2.125, "Start": 46447, "SOV": 0.25})
    content = workbook({"C2": '_("$"* #,##0.00_)', "F2": "[$-409]0.000", "G2": "0%"}, Plan=rows)
    (row,) = preview(world, content)["rows"]
    assert (row["amount"], row["cpm"], row["share_of_voice"]) == ("1.125", "2.125", "25")


@pytest.mark.parametrize("number_format", ["#,##0.00\\ [$€-407]", '"€"#,##0', "#,##0\\ \\€", "€0.00", "[$EUR] 0"])
def test_a_cell_formatted_in_another_currency_is_refused(world, number_format):
    content = workbook({"C2": number_format}, Plan=sheet_of({"Budget": 1500}))
    assert "is in EUR" in preview(world, content)["error"]["message"]


def test_each_sheet_is_read_or_noted(world):
    sheets = {name: sheet_of({"Campaign": name}) for name in ("Q1", "Q2", "Q3", "Old")}
    answer = preview(world, workbook(hidden=["Old"], Notes=[["Call Bob"]], **sheets), "skip_sheet=Q2")
    assert [row["sheet"] for row in answer["rows"]] == ["Q1", "Q3"]
    assert [note.split()[2] for note in answer["notes"]] == ["Old", "Notes", "Q2"]


def test_a_mapping_is_remembered_once_it_is_imported(world):
    assert upload(world, GERMAN, MAPPING)["saved"]
    assert preview(world, GERMAN.replace("Frühling", "Sommer"))["rows"][0]["amount"] == "1500.00"


def test_a_preview_remembers_no_mapping(world):
    assert preview(world, GERMAN, MAPPING)["problems"] == []
    assert [column["field"] for column in preview(world, GERMAN)["columns"]] == [""] * 5


def test_an_advertisers_mapping_is_its_own(world):
    assert upload(world, GERMAN, MAPPING, "advertiser")["saved"]
    fields = {role: preview(world, GERMAN, role=role)["columns"][2]["field"] for role in ("advertiser", "operator")}
    assert fields == {"advertiser": "amount", "operator": ""}


@pytest.mark.parametrize(("query", "cause"), [("map=Etat:money", "HEADING:FIELD"), ("map=Geld:amount", "no column")])
def test_a_wrong_mapping_is_refused(world, query, cause):
    assert cause in preview(world, GERMAN, query)["error"]["message"]


def resubmit(client, page, **changes):
    """Send the preview's form back as a browser would."""
    form = {"field": [column.field for column in page.context["outcome"].columns]}
    for name, value in re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page.text):
        form.setdefault(name, []).append(unescape(value))
    return client.post("/admin/import/", form | changes)


def test_the_console_previews_a_new_mapping_before_it_imports(world):
    client = world.console()
    page = client.post("/admin/import/", {"file": SimpleUploadedFile("plan.csv", GERMAN.encode())})
    page = resubmit(client, page, field=["advertiser", "campaign", "amount", "end_date", "cpm"])
    assert "1,500.00" in page.text
    assert not Campaign.objects.exists()
    resubmit(client, page)
    assert Campaign.objects.get().name == "Frühling"
