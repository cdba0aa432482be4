import numpy as np
import pandas as pd
import pytest

from toras.pages.numbers import clock, km, number, percent, significant


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (number(12345.678, 2), "12,345.68"),
        (number(-0.001, 1), "0.0"),
        (number(-3, signed=True), "−3"),
        (km(1234.56), "1234.6"),
        (percent(0.354), "35%"),
        (percent(0.001), "<1%"),
        (percent(0.9999), ">99%"),
        (percent(1), "100%"),
        (significant(3.4124e-4), "3.41×10⁻⁴"),
        (significant(0.02), "0.0200"),
        (significant(0.09996), "0.100"),
        (significant(123456), "123,000"),
        (significant(0), "0"),
    ],
)
def test_numbers_are_written_as_people_read_them(shown, expected):
    assert shown == expected


@pytest.mark.parametrize("unknown", [None, np.nan, pd.NA, pd.NaT])
def test_an_unknown_value_is_a_dash(unknown):
    assert {write(unknown) for write in (number, km, percent, significant, clock)} == {"—"}
