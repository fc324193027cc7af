from datetime import date

import pytest

from campaigns.reading.dates import Dates
from campaigns.units.instants import format_instant


@pytest.mark.parametrize(
    "text", ["2027-03-31", "2027/3/31", "20270331", "31.03.27", "3/31/27", "31-03-2027", "Wed, Mar 31, 2027", "46477"]
)
def test_a_date_is_read(text):
    assert Dates([]).read(text).day == date(2027, 3, 31)


@pytest.mark.parametrize(
    "text",
    [
        "3/31/2027 2:30 PM EDT",
        "31 March 2027 at 20:30 +02:00",
        "2027-03-31 19:30 Europe/London",
        "2027-03-31 18:30:00 UTC",
        "2027-04-01 12:00 am GMT+5:30",
        "46477.770833333",
    ],
)
def test_a_time_is_read_in_its_zone(text):
    assert format_instant(Dates([]).instant(text)) == "2027-03-31T18:30:00Z"


def test_a_given_order_settles_a_date():
    assert Dates([], "month_first").read("01/02/2027").day == date(2027, 1, 2)


@pytest.mark.parametrize("text", ["2027", "1500", "3/31", "31/31/2027", "2027-03-31 25:00", "2027-03-31 9:00 XYZ"])
def test_what_is_no_time_is_refused(text):
    with pytest.raises(ValueError, match=r"must be|unknown time zone"):
        Dates([]).instant(text)
