import pytest

from campaigns.rules.frequency import spell_frequency


@pytest.mark.parametrize(
    ("written", "spelled"), [("3/day", "3 per day"), ("1 an hour", "1 per hour"), ("10 per 2 Weeks", "10 per 14 days")]
)
def test_a_cap_is_read_in_its_usual_spellings(written, spelled):
    assert spell_frequency(written) == spelled


@pytest.mark.parametrize("written", ["3", "0 per day", "3 per 0 days", "3 per 2 months", "3 per minute"])
def test_any_other_is_refused(written):
    with pytest.raises(ValueError, match=r"is not a cap|at least one"):
        spell_frequency(written)
