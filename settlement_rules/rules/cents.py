"""Rounding payments and receipts so that they still cancel out."""

from collections.abc import Sequence


def balanced_cents(numerators: Sequence[int], denominator: int) -> list[int]:
    """Round euros that sum to zero, given over one positive denominator, to cents that do too.

    Each is rounded half away from zero. Any cents left over go by largest remainder, and among
    equal remainders the earlier sum is the larger, so give them in order of name.
    """
    if sum(numerators):
        raise ValueError("the sums do not cancel out")
    cents = [
        (200 * abs(each) + denominator) // (2 * denominator) * (-1 if each < 0 else 1)
        for each in numerators
    ]
    if missing := -sum(cents):
        step = 1 if missing > 0 else -1

        def claim(index: int) -> tuple[int, int]:
            remainder = step * (100 * numerators[index] - cents[index] * denominator)
            return -remainder, index if step * numerators[index] > 0 else 2 * len(cents) - index

        for index in sorted(range(len(cents)), key=claim)[: abs(missing)]:
            cents[index] += step
    return cents
