"""Where a payment goes, and what a balance means. Positive is owed by the participant."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import TypeVar

from market.errors import InputError
from market.rules.money import ZERO, rounded
from market.rules.terms import Term

_LARGEST_AMOUNT = Decimal("999999999999.99")
# Each band's name, and the most days overdue that it holds.
_AGE_LIMITS = {"Not yet due": 0, "1–30 days": 30, "31–60 days": 60, "61–90 days": 90}
_OLDEST, _OWED = "Over 90 days", "Owed to the participant"
AGE_BANDS = (*_AGE_LIMITS, _OLDEST, _OWED)

_Invoice = TypeVar("_Invoice")


class PaymentState(Term):
    UNPAID = "unpaid"
    PARTLY_PAID = "partly_paid"
    OVERDUE = "overdue"
    SETTLED = "settled"
    OVERPAID = "overpaid"
    AWAITING_PAYOUT = "awaiting_payout"


def payment_state(*, total: Decimal, balance: Decimal, due_on: date, today: date) -> PaymentState:
    if not balance:
        return PaymentState.SETTLED
    if balance < 0:
        return PaymentState.AWAITING_PAYOUT if total < 0 else PaymentState.OVERPAID
    if today > due_on:
        return PaymentState.OVERDUE
    return PaymentState.PARTLY_PAID if balance < total else PaymentState.UNPAID


def age_band(*, balance: Decimal, due_on: date, today: date) -> str:
    if balance < 0:
        return _OWED
    overdue = (today - due_on).days
    return next((band for band, days in _AGE_LIMITS.items() if overdue <= days), _OLDEST)


def allocate(
    amount: Decimal, balances: Mapping[_Invoice, Decimal], *, excess_to: _Invoice | None
) -> dict[_Invoice, Decimal]:
    """Spread a payment over the invoices that it names, in their order.

    A payment of exactly their sum settles them all, credit notes included. Money received beyond
    what is owed is an overpayment of `excess_to`. Whatever else is over stays unmatched.
    """
    if sum(balances.values()) == amount:
        return {invoice: balance for invoice, balance in balances.items() if balance}
    shares: dict[_Invoice, Decimal] = {}
    for invoice, balance in balances.items():
        if share := overlap(amount, balance):
            shares[invoice], amount = share, amount - share
    if amount > 0 and excess_to is not None:
        shares[excess_to] = shares.get(excess_to, ZERO) + amount
    return shares


def allocate_with_interest(
    amount: Decimal,
    balances: Mapping[_Invoice, Decimal],
    interest: Mapping[_Invoice, Decimal],
    *,
    excess_to: _Invoice | None,
) -> dict[_Invoice, Decimal]:
    """Like `allocate`, but what is over pays each invoice's late interest before it is excess."""
    owed = {invoice: euros + interest.get(invoice, ZERO) for invoice, euros in balances.items()}
    if sum(owed.values()) == amount:
        return allocate(amount, owed, excess_to=None)
    shares = allocate(amount, balances, excess_to=None)
    rest = amount - sum(shares.values())
    for invoice, share in allocate(rest, interest, excess_to=excess_to).items():
        shares[invoice] = shares.get(invoice, ZERO) + share
    return shares


def overlap(first: Decimal, second: Decimal) -> Decimal:
    """Return the one nearer to zero of two sums with the same sign, else zero."""
    return min(first, second, key=abs) if first * second > 0 else ZERO


def require_cents(amount: Decimal, *, field: str = "amount") -> None:
    if not amount.is_finite() or abs(amount) > _LARGEST_AMOUNT or amount != rounded(amount):
        raise InputError(
            "invalid_amount", f"Give a sum in cents, of at most {_LARGEST_AMOUNT:,}.", field=field
        )


def require_above_zero(amount: Decimal) -> None:
    require_cents(amount)
    if amount <= 0:
        raise InputError("invalid_amount", "Give a sum above zero.", field="amount")
