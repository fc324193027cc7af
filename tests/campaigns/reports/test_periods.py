from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from campaigns.models.rollups import BLOCK_DAYS
from campaigns.reports.periods import Period, blocks_of, finished_period_of, period_before, period_of


def days(text):
    return Period(*map(date.fromisoformat, text.split()))


@pytest.mark.parametrize(
    ("preset", "period", "before"),
    [
        ("today", "2028-03-30 2028-03-30", "2028-03-29 2028-03-29"),
        ("yesterday", "2028-03-29 2028-03-29", "2028-03-28 2028-03-28"),
        ("last_7_days", "2028-03-24 2028-03-30", "2028-03-17 2028-03-23"),
        ("last_30_days", "2028-03-01 2028-03-30", "2028-01-31 2028-02-29"),
        ("this_month", "2028-03-01 2028-03-30", "2028-02-01 2028-02-29"),
        ("last_month", "2028-02-01 2028-02-29", "2028-01-01 2028-01-31"),
    ],
)
def test_a_preset_and_the_period_before_it(preset, period, before):
    assert period_of(preset, date(2028, 3, 30)) == days(period)
    assert period_before(days(period), preset) == days(before)


def test_a_quarter_is_compared_with_a_quarter():
    assert period_before(days("2027-01-01 2027-03-31")) == days("2026-10-01 2026-12-31")


@pytest.mark.parametrize(
    ("preset", "period"),
    [
        ("yesterday", "2027-02-28 2027-02-28"),
        ("last_7_days", "2027-02-22 2027-02-28"),
        ("this_month", "2027-02-01 2027-02-28"),
        ("last_month", "2027-02-01 2027-02-28"),
    ],
)
def test_a_finished_period_has_only_whole_days(preset, period):
    assert finished_period_of(preset, date(2027, 3, 1)) == days(period)


@given(st.dates(max_value=date(9000, 1, 1)), st.integers(0, 200))
def test_blocks_cover_each_day_once_and_start_where_the_drain_starts_them(first, length):
    following = first
    for block_days, period in blocks_of(Period(first, first + timedelta(days=length)), BLOCK_DAYS):
        assert period.first == following
        assert (period.first - date.min).days % block_days == 0
        following = period.last + timedelta(days=1)
        assert (following - period.first).days % block_days == 0
    assert (following - first).days == length + 1
