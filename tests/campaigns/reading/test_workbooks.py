import zipfile
from pathlib import Path

import pytest

import campaigns.reading.xlsx.sheets  # noqa: F401 (loading it must not count as a file's memory)
from campaigns.reading.sheets import FileError, StoredNumber
from campaigns.reading.workbooks import read_workbook
from tests.support.memory import allocating_under
from tests.support.workbooks import raw_workbook, text_cell, text_row

DATE_STYLE = '<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs>'
LONG_TEXT = f"<si><t>{'a' * 100_000}</t></si>"
FIRST_TEXT = '<c t="s"><v>0</v></c>'


def rows_of(data, most_rows=1000):
    sheets, _ = read_workbook(Path("plan"), data, most_rows)
    return list(sheets[0].rows())


def refusal_of(data, **options):
    with pytest.raises(FileError) as refused:
        rows_of(data, **options)
    return str(refused.value).removeprefix("plan: ")


@pytest.mark.parametrize(
    ("cell", "shown"),
    [
        ("<c><v>0.30000000000000004</v></c>", "0.3"),
        ('<c s="1"><v>46447</v></c>', "2027-03-01"),
        ('<c s="1"><v>46447.5</v></c>', "2027-03-01 12:00:00"),
        ('<c s="1"><v>1e99</v></c>', "#VALUE!"),
        ('<c t="d"><v>2027-03-01T00:00:00</v></c>', "2027-03-01"),
        ('<c t="b"><v>1</v></c>', "True"),
        ('<c t="e"><f>1/0</f><v>#DIV/0!</v></c>', "#DIV/0!"),
        ("<c><f>1+1</f><v>2</v></c>", "2"),
        ("<c><f>1+1</f><v/></c>", "=1+1"),
        ('<c t="str"><f>""</f><v/></c>', ""),
        ('<x:c xmlns:x="x"><x:v>7</x:v></x:c>', "7"),
        (text_cell("a &amp; b_x000D_"), "a & b\r"),
    ],
)
def test_a_cell_is_read_as_it_is_shown(cell, shown):
    assert rows_of(raw_workbook(f"<row>{cell}{text_cell('end')}</row>", styles=DATE_STYLE)) == [[shown, "end"]]


def test_a_number_stays_apart_from_a_text_that_looks_like_one():
    [row] = rows_of(raw_workbook(f"<row><c><v>1.5</v></c>{text_cell('1.5')}</row>"))
    assert list(map(type, row)) == [StoredNumber, str]


def test_a_text_is_its_runs_without_their_pronunciation():
    texts = "<si><r><t>東</t></r><r><t>京</t></r><rPh><t>トウキョウ</t></rPh></si>"
    assert rows_of(raw_workbook(f"<row>{FIRST_TEXT}</row>", texts=texts)) == [["東京"]]


def test_days_may_count_from_1904():
    data = raw_workbook(
        '<row><c s="1"><v>44985</v></c></row>', styles=DATE_STYLE, settings='<workbookPr date1904="1"/>'
    )
    assert rows_of(data) == [["2027-03-01"]]


def test_a_row_keeps_its_place_and_ends_at_its_last_filled_cell():
    data = raw_workbook('<row r="2"><c r="C2"><v>1</v></c><c r="Z2"/><c r="XFD2"><v>2</v></c></row>')
    assert rows_of(data) == [[""], ["", "", "1"]]


def test_a_cell_in_the_last_row_of_a_sheet_costs_nothing():
    data = raw_workbook(f'{text_row("a")}<row r="1048576">{text_cell("b")}</row>')
    with allocating_under(megabytes=1):
        assert rows_of(data) == [["a"]]


def test_a_merged_cell_reaches_only_to_its_last_row():
    rows = text_row("a", "1") + text_row("", "2") + text_row("", "3")
    data = raw_workbook(rows, below='<mergeCells><mergeCell ref="A1:A2"/></mergeCells>')
    assert rows_of(data) == [["a", "1"], ["a", "2"], ["", "3"]]


def test_a_row_of_empty_cells_is_not_built():
    data = raw_workbook(f"<row>{text_cell('a')}{'<c/>' * 60_000}</row>")
    with allocating_under(megabytes=6):
        assert rows_of(data) == [["a"]]


def test_rows_are_counted_over_all_sheets():
    refusal = refusal_of(raw_workbook(text_row("a") * 6, sheets=2), most_rows=10)
    assert refusal == "has too many rows, over 10; keep only the sheets that are to be read"


@pytest.mark.parametrize(
    ("contents", "problem"),
    [
        (lambda: {"rows": "<c/>" * 3_000_001}, "has more than 3,000,000 XML elements"),
        (lambda: {"sheets": 51}, "has more than 50 sheets"),
        (lambda: {"sheets": 50, "below": " " * 2**21}, "unpacks to more than the limit of 50 MB"),
        (lambda: {"parts": dict.fromkeys(map(str, range(10_000)), "")}, "has more than 10,000 parts"),
        (lambda: {"rows": text_row("a" * 5_000_000)}, "has a cell of more than 131,072 characters"),
        (
            lambda: {"rows": f"<row>{FIRST_TEXT * 200}</row>", "texts": LONG_TEXT},
            "has a row of more than 1,000,000 characters",
        ),
    ],
)
def test_a_workbook_past_a_limit_is_refused_in_little_memory(contents, problem):
    data = raw_workbook(**contents())
    with allocating_under(megabytes=8):
        assert refusal_of(data) == problem


def test_a_shared_text_counts_for_each_cell_that_shows_it():
    data = raw_workbook(f"<row>{FIRST_TEXT}</row>" * 1000, texts=LONG_TEXT)
    assert refusal_of(data) == "holds more than 20 MB of text in its cells"


@pytest.mark.parametrize(
    ("limit", "contents", "problem"),
    [
        ("MAX_SHARED_TEXTS", {"texts": "<si/>" * 3}, "has more than 2 different texts"),
        ("MAX_STYLES", {"styles": "<cellXfs><xf/><xf/><xf/></cellXfs>"}, "has more than 2 styles"),
    ],
)
def test_what_cells_share_is_counted(monkeypatch, limit, contents, problem):
    monkeypatch.setattr(f"campaigns.reading.xlsx.cells.{limit}", 2)
    assert refusal_of(raw_workbook(**contents)).startswith(problem)


@pytest.mark.parametrize(
    "contents",
    [
        {"parts": {"xl/texts.xml": '<!DOCTYPE sst [<!ENTITY a "b">]><sst/>'}},
        {"method": zipfile.ZIP_BZIP2},
        {"below": "<a>" * 50_000 + "</a>" * 50_000},
        {"below": "".join(f"<a{n}/>" for n in range(6000))},
        {"below": f"<a b='{'c' * 2**20}'/>"},
    ],
    ids=["entities", "bzip2", "deep", "many names", "long tag"],
)
def test_what_no_spreadsheet_writes_is_unreadable(contents):
    assert refusal_of(raw_workbook(**contents)) == "not a readable XLSX workbook"


def test_a_cell_that_holds_its_text_twice_reads_once():
    data = raw_workbook('<row><c t="inlineStr"><v>100</v><is><t>100</t></is></c></row>')
    assert rows_of(data) == [["100"]]


def test_an_empty_repeat_of_a_row_is_passed_over():
    data = raw_workbook(f'<row r="1">{text_cell("a")}</row><row r="1"/><row r="2">{text_cell("b")}</row>')
    assert rows_of(data) == [["a"], ["b"]]


def test_a_row_out_of_order_is_named():
    data = raw_workbook(f'<row r="2">{text_cell("a")}</row><row r="1">{text_cell("b")}</row>')
    assert "has row 1 after row 2" in refusal_of(data)
