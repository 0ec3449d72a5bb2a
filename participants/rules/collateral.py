"""Sums of collateral, and interest on a Cash Deposit (Rule C3.3.12)."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction

from market.errors import InputError
from market.rules.money import euro_text, rounded
from market.rules.periods import add_months

_LARGEST_SUM = Decimal(10**12)
# The euro money market counts actual days over 360.
_DAYS_IN_YEAR = 360


def require_sum(amount: Decimal, *, field: str = "amount") -> None:
    if not (amount.is_finite() and 0 < amount <= _LARGEST_SUM and amount == rounded(amount)):
        message = f"Give a sum in cents, above zero and at most {euro_text(_LARGEST_SUM)}."
        raise InputError("invalid_amount", message, field=field)


def interest_for(
    movements: Iterable[tuple[date, Decimal]], *, month: date, percent: Decimal
) -> Decimal:
    """Return a month's interest on the balance at the end of each of its days."""
    end = add_months(month, 1)
    euro_days = sum(amount * max((end - max(day, month)).days, 0) for day, amount in movements)
    return rounded(Fraction(euro_days) * Fraction(percent) / 100 / _DAYS_IN_YEAR)
