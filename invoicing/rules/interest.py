"""Interest on late payments and refunds (Rules C4.1, C5.4 and C5.5).

An invoice and its corrections are one account. Sums are positive where the participant owes or
pays them, and negative where the operator does.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

from invoicing.rules.payments import overlap
from market.rules.money import ZERO, rounded
from market.rules.periods import DAY

MINIMUM = Decimal("100.00")
_MARGIN_POINTS = 8
_DAYS_A_YEAR = 365


@dataclass(frozen=True)
class Billed:
    """A document, or the difference that a reissue makes."""

    day: date
    amount: Decimal
    due_on: date
    # An adjustment's number. It is empty for the invoice itself, however often it is reissued.
    debt: str = ""


@dataclass(frozen=True)
class Postponed:
    """The new due date that a replacement gives."""

    day: date
    due_on: date
    is_credit_note: bool


@dataclass(frozen=True)
class Paid:
    day: date
    amount: Decimal
    debt: str = ""


Event = Billed | Postponed | Paid


class Interest(NamedTuple):
    charged: Decimal
    credited: Decimal


@dataclass
class _Part:
    """Some of a debt. Without a due date it is money that was paid beyond all debts."""

    amount: Decimal
    debt: str
    due_on: date | None = None
    paid_on: date | None = None
    # Parts that were billed earlier have a lower one, and are paid first.
    rank: int = 0
    # The days that it was overdue before a reissue.
    overdue: tuple[date, ...] = ()

    def late_days(self, until: date) -> tuple[date, ...]:
        since = self.due_on or until
        earlier = (day for day in self.overdue if day <= until)
        return (*earlier, *(since + DAY * (n + 1) for n in range((until - since).days)))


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
    """Return the interest on one debt that was never corrected."""
    paid = (Paid(day, amount) for day, amount in payments)
    return interest_of([Billed(date.min, owed, due_on), *paid], reference_rates).charged


def interest_of(events: Iterable[Event], reference_rates: Mapping[date, Decimal]) -> Interest:
    """Return all the interest on what has been paid late, by either side.

    Each day bears its own rate. The minimum applies once, however many parts a debt is paid in.
    """
    parts: list[_Part] = []
    for event in sorted(events, key=lambda event: (event.day, not isinstance(event, Paid))):
        match event:
            case Billed():
                _bill(parts, event)
            case Postponed():
                _postpone(parts, event)
            case Paid():
                _pay(parts, event)
    exact: dict[tuple[str, bool], Fraction] = defaultdict(Fraction)
    for part in parts:
        if part.amount and part.paid_on and (days := part.late_days(part.paid_on)):
            percent_days = sum(interest_percent(day, reference_rates) for day in days)
            share = Fraction(percent_days) / (100 * _DAYS_A_YEAR)
            exact[part.debt, part.amount > 0] += abs(Fraction(part.amount)) * share
    sides = {True: ZERO, False: ZERO}
    for (_, is_charged), euros in exact.items():
        sides[is_charged] += max(rounded(euros), MINIMUM)
    return Interest(charged=sides[True], credited=-sides[False])


def _bill(parts: list[_Part], billed: Billed) -> None:
    """What a correction takes off an open debt was never owed, so it bears no interest."""
    rest, rank = billed.amount, len(parts)
    for part in _open(parts):
        rest += _take(part, -rest)
    for part in _overpaid(parts):
        if share := _take(part, rest):
            parts.append(_Part(share, billed.debt, billed.due_on, part.paid_on, rank))
            rest -= share
    parts.append(_Part(rest, billed.debt, billed.due_on, rank=rank))


def _postpone(parts: list[_Part], postponed: Postponed) -> None:
    """The days that were late stay late. A refund gets no new due date.

    What is paid gets it too, in case that payment is sent back.
    """
    for part in (part for part in parts if part.due_on):
        if (part.amount < 0 and not part.debt) if postponed.is_credit_note else part.amount > 0:
            part.overdue, part.due_on = part.late_days(postponed.day), postponed.due_on


def _pay(parts: list[_Part], paid: Paid) -> None:
    rest = paid.amount
    for part in _overpaid(parts):
        rest += _take(part, -rest)
    for part in sorted(_open(parts), key=lambda part: part.debt != paid.debt):
        if share := _take(part, rest):
            parts.append(replace(part, amount=share, paid_on=paid.day))
            rest -= share
    # A payment that is sent back was never made, so its debt is open again from the due date.
    for part in sorted(parts, key=attrgetter("rank"))[::-1]:
        if part.paid_on and part.debt == paid.debt and (share := _take(part, -rest)):
            parts.append(replace(part, amount=share, paid_on=None))
            rest += share
    parts.append(_Part(rest, paid.debt, paid_on=paid.day))


def _take(part: _Part, most: Decimal) -> Decimal:
    share = overlap(part.amount, most)
    part.amount -= share
    return share


def _open(parts: list[_Part]) -> list[_Part]:
    return sorted((part for part in parts if not part.paid_on), key=attrgetter("rank"))


def _overpaid(parts: list[_Part]) -> list[_Part]:
    return [part for part in parts if not part.due_on]
