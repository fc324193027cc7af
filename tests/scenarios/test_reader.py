import re

import pytest

from allocation.scenarios.errors import ScenarioError
from allocation.scenarios.reader import read_scenario
from tests.support.scenarios import FILES, write_scenario


def european(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


def shouted_header(text):
    header, rest = text.split("\n", 1)
    return " , ".join(header.upper().replace("_", " ").split(",")) + "\n" + rest


def in_berlin(found):
    return f"{found[1]}.1.2026 {int(found[2]) + 1}"


SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons and decimal commas": european,
    "header case and spacing": shouted_header,
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "title row": lambda text: "Export, January\n\n" + text,
    "total row": lambda text: text + "Total,,5\n",
    "code fence": lambda text: f"```csv\n{text}```\n",
    "units row": lambda text: text.replace("\n", "\n,-,$\n", 1),
    "month names": lambda text: re.sub(r"2026-01-0(\d)T(\d\d:\d\d):00Z", r"\1 Jan 2026 \2 UTC", text),
    "another zone": lambda text: re.sub(r"2026-01-0(\d)T0(\d)", in_berlin, text).replace("Z", " CET"),
    "all at once": lambda text: ("Export\n" + european(shouted_header(text))).encode("utf-16"),
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_files_read_the_same_however_they_were_saved(tmp_path, save):
    clean = read_scenario(write_scenario(tmp_path / "clean"))
    saved = read_scenario(write_scenario(tmp_path / "saved", **{name[:-4]: save(text) for name, text in FILES.items()}))
    assert saved.limits == clean.limits
    assert saved.budgets == clean.budgets
    assert [row[:7] for row in saved.offer_rows] == [row[:7] for row in clean.offer_rows]
    assert saved.budgets[1][:3] == ("x1", "café", 1_234_500_000)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("offers", "13.7", "-1", "offers.csv, row 2, column imp_price: must not be negative"),
        ("offers", "0.000289", "1.5", "row 2, column ctr: must be a rate"),
        ("offers", "4.125", "NaN", "row 5, column imp_price: must be a finite"),
        ("offers", "T01:20", "T05:20", "row 5, column at: 2026-01-06T05:20:00Z is in none of the periods"),
        ("offers", ",cost", ",price", "row 1, column cost: is missing"),
        ("offers", "2026-01-06T01:20", "06/01/2026 01:20", "row 5, column at: '06/01/2026' could mean"),
        (
            "budgets",
            "100.5\nx1,café,",
            "$100.5\nx1,café,€",
            "row 3, column budget: is in €, but other amounts are in $",
        ),
        ("exchanges", "1000", "600.000", "column required_impressions: must be a whole number"),
        ("budgets", "café", "a1", "budgets.csv, row 3, column advertiser: repeats row 2"),
        ("periods", ",2\n", ",2.5\n", "periods.csv, row 2, column slots: must be a whole number"),
        ("history", "01-05", "01-06", "history.csv, row 2, column at: history must be before"),
    ],
)
def test_an_error_names_file_row_and_column(tmp_path, file, old, new, message):
    with pytest.raises(ScenarioError, match=re.escape(message)):
        read_scenario(write_scenario(tmp_path, **{file: FILES[f"{file}.csv"].replace(old, new)}))


@pytest.mark.parametrize("cell", ["1" * 100_000 + "x.5", "1" + " " * 100_000 + "1"], ids=["digits", "spaces"])
def test_a_huge_cell_is_refused(tmp_path, cell):
    with pytest.raises(ScenarioError, match="row 2, column imp_price: must be a number of at most 48 characters"):
        read_scenario(write_scenario(tmp_path, offers=FILES["offers.csv"].replace("13.7", cell)))


def test_a_missing_file_is_named(tmp_path):
    (write_scenario(tmp_path) / "budgets.csv").unlink()
    with pytest.raises(ScenarioError, match=r"budgets\.csv: there is no such file"):
        read_scenario(tmp_path)
