import pytest

from allocation.engine.show_rates import HALF_LIFE, Showing, add_showings, estimate_show_rates


def test_an_exchange_and_an_app_each_get_their_own_factor():
    rates = estimate_show_rates(
        {(1, 1): Showing(10_000, 8000), (1, 2): Showing(10_000, 4000), (2, 1): Showing(10_000, 4000)}
    )
    assert rates.by_exchange[2] * rates.factor_by_app[2] == pytest.approx(0.2, rel=0.05)


def test_a_new_exchange_is_taken_to_be_shown_as_often_as_the_others():
    assert estimate_show_rates({(1, 3): Showing(10_000, 5000)}).overall == pytest.approx(0.5, rel=0.01)


def test_what_was_known_fades():
    assert add_showings({(1, 1): Showing(100, 50)}, HALF_LIFE, {(1, 1): Showing(10, 10)}) == {(1, 1): (60, 35)}
