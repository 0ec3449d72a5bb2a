"""Exact numbers as integers and as text."""

from collections.abc import Iterable
from decimal import Decimal
from math import lcm

from market.rules.money import Exact, rounded

_MAX_PLACES = 12


def over_one_denominator(values: Iterable[Exact]) -> tuple[list[int], int]:
    """Return numerators and their denominator: integers are as exact as fractions, and faster."""
    ratios = [value.as_integer_ratio() for value in values]
    common = lcm(*{denominator for _, denominator in ratios})
    return [numerator * (common // denominator) for numerator, denominator in ratios], common


def as_decimal(value: Exact, min_places: int = 0) -> Decimal:
    """Return a figure with the decimals that it needs, up to twelve."""
    denominator = value.as_integer_ratio()[1]
    enough = (n for n in range(min_places, _MAX_PLACES) if 10**n % denominator == 0)
    return rounded(value, next(enough, _MAX_PLACES))
