import pytest

from campaigns.rules.targeting import parse_dimension

WORKING_WEEK = "mon tue wed thu fri"


@pytest.mark.parametrize(
    ("text", "days"),
    [
        *(
            (text, WORKING_WEEK)
            for text in ("Mon-Fri", "Mon–Fri", "Monday to Friday", "weekdays", "M-F", "Mon. - Fri.")
        ),
        ("weekends", "sat sun"),
        ("Fri-Mon", "fri sat sun mon"),
        ("Tues/Thurs", "tue thu"),
        ("Mondays and Weds", "mon wed"),
        ("Mon Wed Fri", "mon wed fri"),
        ("Mon-Wed-Fri", "mon wed fri"),
        ("Mon thru Tue & Sun", "mon tue sun"),
        ("every day", f"{WORKING_WEEK} sat sun"),
    ],
)
def test_days_are_read(text, days):
    assert parse_dimension("weekday", [text]) == days.split()


@pytest.mark.parametrize("text", ["Monkey", "Sunny", "T", "Mon-", "1", "/", "weekdays except Friday", "not Monday"])
def test_what_is_no_day_is_refused(text):
    with pytest.raises(ValueError, match=r"weekday|could mean"):
        parse_dimension("weekday", [text])


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        *((text, range(9, 18)) for text in ("9-17", "9 – 17", "09-17", "9 to 17", "09:00-17:59")),
        *((text, range(9, 17)) for text in ("9am-5pm", "09:00-17:00", "9 a.m. to 5 p.m.", "9-5pm", "9am-5", "9h-17h")),
        ("0900-1700", range(9, 17)),
        ("1-5pm", range(13, 17)),
        ("noon-midnight", range(12, 24)),
        ("18-24", range(18, 24)),
        ("00:00-24:00", range(24)),
        ("12am-12am", range(24)),
        ("22-2", [22, 23, 0, 1, 2]),
        ("10pm-2am", [22, 23, 0, 1]),
        ("6am-8am and 5pm", [6, 7, 17]),
        ("12am", [0]),
        (7, [7]),
    ],
)
def test_hours_are_read(text, hours):
    assert parse_dimension("hour", [text]) == list(map(str, hours))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9-5", "could end at 5am or 5pm"),
        ("9:30-17:00", "not on the hour"),
        ("9am-9am", "ends when it starts"),
        ("24", "not an hour"),
        ("13pm", "not an hour"),
        ("100", "not an hour"),
        ("9am-5pm EST", "not an hour"),
    ],
)
def test_hours_that_are_in_doubt_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_dimension("hour", [text])
