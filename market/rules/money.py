"""Exact arithmetic on euros. Nothing here is ever a float."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

Exact = int | Decimal | Fraction

ZERO = Decimal("0.00")

_Party = TypeVar("_Party", str, int)


def rounded(value: Exact, places: int = 2) -> Decimal:
    """Round half away from zero; by default to cents."""
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(f"{-units if numerator < 0 else units}E-{places}")


def truncated(value: Exact, places: int) -> Decimal:
    """Drop the digits after this many places, toward zero."""
    return Decimal(f"{int(Fraction(value) * 10**places)}E-{places}")


def plain_number(value: int | Fraction) -> int | Decimal:
    """Return energy or mean power as people write it: 12, 12.5 or 12.25."""
    return int(value) if value.denominator == 1 else rounded(value, 6).normalize()


def exact_euros(value: Exact) -> Decimal:
    """Return cents, or the four decimals that a price in cents can come to in a quarter hour."""
    cents = rounded(value)
    return cents if cents == value else rounded(value, 4)


def from_cents(cents: int) -> Decimal:
    return Decimal(f"{cents}E-2")


def to_cents(euros: Exact) -> int:
    """Return a sum in cents. It must be a whole number of them."""
    numerator, denominator = euros.as_integer_ratio()
    cents, remainder = divmod(numerator * 100, denominator)
    if remainder:
        raise ValueError(f"{euros} is not a whole number of cents")
    return cents


def apportion(total: int, weights: Mapping[_Party, Exact]) -> dict[_Party, int]:
    """Share whole units by weight: largest remainder first, ties by name."""
    if not total:
        return dict.fromkeys(weights, 0)
    whole = sum(Fraction(weight) for weight in weights.values())
    exact = {party: abs(total) * Fraction(weight) / whole for party, weight in weights.items()}
    shares = {party: share // 1 for party, share in exact.items()}
    by_remainder = sorted(exact, key=lambda party: (shares[party] - exact[party], party))
    for party in by_remainder[: abs(total) - sum(shares.values())]:
        shares[party] += 1
    return {party: share if total > 0 else -share for party, share in shares.items()}


def split(total: Decimal, weights: Mapping[_Party, Exact]) -> dict[_Party, Decimal]:
    """Share a sum by weight so that the cents add up to it."""
    return {
        party: from_cents(cents) for party, cents in apportion(to_cents(total), weights).items()
    }


def euro_text(euros: Exact) -> str:
    amount = rounded(euros)
    return f"{'-' if amount < 0 else ''}€{abs(amount):,}"
