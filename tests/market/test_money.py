from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.rules.money import apportion, euro_text, rounded, split, to_cents, truncated


@pytest.mark.parametrize(
    ("exact", "cents"),
    [
        (Decimal("0.005"), "0.01"),
        (Decimal("-0.005"), "-0.01"),
        (Decimal("2.665"), "2.67"),
        (Decimal("-0.004"), "0.00"),
        (Fraction(2, 3), "0.67"),
        (10**30 + Fraction(1, 200), f"{10**30}.01"),
    ],
)
def test_money_is_rounded_half_away_from_zero(exact, cents):
    assert str(rounded(exact)) == cents


def test_truncation_is_toward_zero():
    assert truncated(Fraction(2, 3), 3) == Decimal("0.666")
    assert truncated(Fraction(-2, 3), 3) == Decimal("-0.666")


def test_a_part_of_a_cent_is_never_dropped_in_silence():
    assert to_cents(Decimal("7.10")) == 710
    with pytest.raises(ValueError, match="whole number of cents"):
        to_cents(Decimal("7.105"))


def test_a_spare_cent_goes_to_the_largest_remainder():
    shares = split(Decimal("1.00"), {"Alder": 1, "Birch": 2})
    assert shares == {"Alder": Decimal("0.33"), "Birch": Decimal("0.67")}


@pytest.mark.parametrize("sign", [1, -1])
def test_equal_remainders_go_by_name(sign):
    shares = apportion(sign * 101, {"Cedar": 1, "Birch": 1, "Alder": 1})
    assert shares == {"Alder": sign * 34, "Birch": sign * 34, "Cedar": sign * 33}


@given(
    total=st.integers(-(10**9), 10**9),
    weights=st.dictionaries(st.sampled_from("ABCDEF"), st.integers(1, 1000), min_size=1),
)
def test_shares_add_up_and_each_is_within_one_of_exact(total, weights):
    shares = apportion(total, weights)
    assert sum(shares.values()) == total
    for party, weight in weights.items():
        assert abs(shares[party] - Fraction(total * weight, sum(weights.values()))) < 1


def test_euros_are_written_with_the_sign_first():
    assert euro_text(Fraction(-123456789, 100)) == "-€1,234,567.89"
