"""Interest on late payments and refunds (Rules C4.1 and C5.5)."""

import math
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from market.rules.money import ZERO, rounded
from market.rules.periods import DAY

MINIMUM = Decimal("100.00")
_MARGIN_POINTS = 8
_DAYS_A_YEAR = 365


def interest_percent(day: date, reference_rates: Mapping[date, Decimal]) -> Decimal:
    """Return the day's reference rate plus eight points, rounded up to the next half point."""
    in_force = max((since for since in reference_rates if since <= day), default=None)
    reference = reference_rates[in_force] if in_force else ZERO
    return rounded(Fraction(math.ceil((reference + _MARGIN_POINTS) * 2), 2), 1)


def late_interest(
    *,
    owed: Decimal,
    due_on: date,
    payments: Iterable[tuple[date, Decimal]],
    reference_rates: Mapping[date, Decimal],
) -> Decimal:
    """Return all the interest on what has been paid late of one debt.

    Each day bears its own rate. The minimum applies once, however many parts the debt is paid in.
    What is paid beyond the debt bears none.
    """
    interest, is_late = Fraction(0), False
    for paid_on, amount in sorted(payments):
        settled, owed = min(amount, owed), owed - amount
        if settled > 0 and paid_on > due_on:
            days = (due_on + DAY * n for n in range(1, (paid_on - due_on).days + 1))
            percent_days = sum(interest_percent(day, reference_rates) for day in days)
            interest += Fraction(settled) * Fraction(percent_days) / (100 * _DAYS_A_YEAR)
            is_late = True
    return max(rounded(interest), MINIMUM) if is_late else ZERO
