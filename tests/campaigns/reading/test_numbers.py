from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from campaigns.reading.numbers import exact_micros, read_amount, read_count, unmistakable_micros
from campaigns.units.money import MAX_MICROS, NumberError


@pytest.mark.parametrize(
    "text",
    [
        *("1500", "1,500.00", "$1,500", "1.500,00", "1 500", "1\u202f500,0", "1'500.00", "１５００", "1.5e3", "1.5k"),
        *("USD 1500", "1500 usd", "US$1,500", "$1,500.00 USD", "$ 1500", "1500$", "1500 dollars", "1500,-", "1500."),
    ],
)
def test_an_amount_is_read_in_its_usual_spellings(text):
    assert read_amount(text, "USD") == 1500


@pytest.mark.parametrize(
    ("text", "currency", "amount"),
    [
        ("0.125", "USD", "0.125"),
        (".5", "USD", "0.5"),
        ("2,5 €", "EUR", "2.5"),
        ("1.234.567", "EUR", "1234567"),
        ("₹12,34,567", "INR", "1234567"),
        ("Rs. 500", "INR", "500"),
        ("$5", "CAD", "5"),
        ("500 kr", "SEK", "500"),
        ("500 MXN", "MXN", "500"),
    ],
)
def test_other_countries_amounts_are_read(text, currency, amount):
    assert read_amount(text, currency) == Decimal(amount)


@pytest.mark.parametrize("text", ["1.500", "1,500", "$1.500", "1,500 USD"])
def test_an_amount_that_could_mean_two_things_is_refused_with_the_fix(text):
    with pytest.raises(NumberError, match=r"write 1500 or 1\.5000"):
        read_amount(text, "USD")


@pytest.mark.parametrize(
    ("text", "named"), [("€1,500.00", "EUR"), ("£2.50", "GBP"), ("5 CHF", "CHF"), ("C$5", "CAD"), ("$5 AUD", "AUD")]
)
def test_another_currency_is_refused_by_name(text, named):
    with pytest.raises(NumberError, match=f"is in {named}.* are in USD"):
        read_amount(text, "USD")


@pytest.mark.parametrize(
    "text",
    ["1,50,0", "1.2.3", "15 00", "1,5.00", "-5", "-$5", "(5)", "5%", "about 5", "5-10", "1e999", "NaN", "$", "$5€"],
)
def test_what_is_no_amount_is_refused(text):
    with pytest.raises(NumberError):
        read_amount(text, "USD")


@given(st.integers(0, MAX_MICROS) | st.integers(0, 10**6).map(lambda thousandths: thousandths * 1000))
def test_what_a_form_shows_is_read_back(micros):
    assert exact_micros(read_amount(unmistakable_micros(micros), "USD")) == micros


@given(st.integers(0, 10**11), st.sampled_from([",.", ".,", " ,", " .", "'."]))
def test_cents_are_read_with_any_separators(cents, marks):
    amount = Decimal(cents).scaleb(-2)
    assert read_amount(f"{amount:,.2f}".translate(str.maketrans(",.", marks)), "USD") == amount


@given(st.text("0159.,' -+ek$€%", max_size=9))
def test_any_text_is_an_amount_or_is_refused(text):
    with suppress(NumberError):
        assert 0 <= exact_micros(read_amount(text, "USD")) <= MAX_MICROS


@pytest.mark.parametrize("text", ["600000", "600,000", "600.000", "600 000", "600k", "0.6M", "600000.0", "6e5"])
def test_a_count_is_read_in_its_usual_spellings(text):
    assert read_count(text) == 600_000


def test_a_count_is_refused_where_its_mark_is_known_to_be_decimal():
    with pytest.raises(NumberError, match="write 600000"):
        read_count("600.000", ".")


@pytest.mark.parametrize("text", ["2.5", "$600", "60%", "1.250k"])
def test_what_is_no_count_is_refused(text):
    with pytest.raises(NumberError):
        read_count(text)
