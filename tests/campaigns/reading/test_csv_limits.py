import unicodedata
from pathlib import Path

import pytest

from allocation.learning.logs import MOST_FEATURES, read_logs
from allocation.scenarios.files import parse_table
from campaigns.reading.sheets import FileError
from campaigns.reading.words import normalized
from ssp_platform.imports.files import open_upload
from tests.support.memory import allocating_under


def table_of(rows, **options):
    return parse_table(Path("file"), f"advertiser,amount\n{rows}".encode(), ["advertiser", "amount"], **options)


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("ab," * 400_000, "row 2: has more than 1,000,000 characters"),
        (f'"{"a" * 1000}\n",' * 1000, "row 2: has more than 1,000,000 characters"),
        ("a,1" + "," * 16_383, "row 2: has more than 16,384 cells"),
    ],
    ids=["one line", "many lines", "cells"],
)
def test_a_row_past_a_limit_is_refused_in_little_memory(row, problem):
    with allocating_under(megabytes=6), pytest.raises(FileError, match=problem):
        table_of(row)


def test_a_row_may_have_all_of_excels_columns():
    assert table_of("a,1" + "," * 16_382).cells == {"advertiser": ["a"], "amount": ["1"]}


def test_reading_stops_at_the_first_row_too_many():
    with pytest.raises(FileError, match="has more than the limit of 2 rows"):
        table_of("a,1\n" * 3 + "a row,that is,misshapen\n", most_rows=2)


def test_remarks_are_limited_with_the_rows():
    with pytest.raises(FileError, match="has more than 20 totals and remarks"):
        table_of("# a remark\n" * 21, most_rows=2)


def test_an_import_of_too_many_lines_is_not_read():
    with pytest.raises(FileError, match="has more than 1,100,000 lines"):
        open_upload("plan", b"\n" * 1_100_001, meanings=None)


def test_a_logs_features_are_counted_before_its_rows_are_read(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text(f"at,click,{','.join(f'f{n}' for n in range(MOST_FEATURES + 1))}\n1,too short\n")
    with pytest.raises(FileError, match=f"has more than {MOST_FEATURES} features"):
        read_logs(log, log)


def test_a_long_text_is_normalized_as_a_short_one():
    text = "Café 한국어 がぎぐ " * 100
    assert normalized("NFC", unicodedata.normalize("NFD", text)) == text


def test_a_long_run_of_accents_is_ordered_in_parts():
    above, below = "\u0301", "\u0316"
    assert normalized("NFC", (above + below) * 500) == (below * 250 + above * 250) * 2
