from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from allocation.scenarios.files import parse_table
from campaigns.reading.sheets import FileError
from ssp_platform.imports.columns import USUAL
from ssp_platform.imports.files import open_upload, read_plan

USUAL_MEANINGS = SimpleNamespace(fields=USUAL, precedence=list(USUAL).index)


def as_import(data):
    return read_plan(open_upload("file", data, USUAL_MEANINGS).headers[0], USUAL_MEANINGS, "USD", ())


def as_scenario(data):
    return parse_table(Path("file"), data, ["advertiser", "amount"])


@given(
    st.sampled_from([b"", b"advertiser,amount\n", b"\xff\xfe", b"PK\x03\x04"]),
    st.binary(max_size=60) | st.text('a1,;"\n\r\0é$(').map(str.encode),
)
def test_any_file_is_read_whole_or_refused(start, rest):
    for read in (as_import, as_scenario):
        with suppress(FileError):
            table = read(start + rest)
            assert {len(cells) for cells in table.cells.values()} == {len(table)}
