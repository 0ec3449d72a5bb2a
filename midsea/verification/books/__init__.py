"""The laws of the books: from account entries to invoices, payments, collateral and credit."""

from collections.abc import Callable, Iterator

from midsea.verification.books import (
    bid_limits,
    billing,
    collateral,
    deposits,
    documents,
    exclusions,
    incidents,
    income,
    interest,
    payments,
    payouts,
)
from midsea.verification.books.ledger import Books
from midsea.verification.plain import shared

_LAWS: dict[str, Callable[[Books], Iterator[str]]] = {
    "Every entry is billed once, in its month": billing.check,
    "Invoices and their corrections add up": documents.check,
    "Invoices less payments are the open balances": payments.check,
    "Each debt is paid out once, as its file says": payouts.check,
    "Late interest follows from the payments": interest.check,
    "Payment Incidents follow from the payments": incidents.check,
    "Collateral follows from its movements": collateral.check,
    "Deposits follow from their payments": deposits.check,
    "Bids are excluded as the Credit Limits require": exclusions.check,
    "No bids are registered above their firm's own limits": bid_limits.check,
    "Closed months match the ledger and the owners' shares": income.check,
}


def _on_the_books(law: Callable[[Books], Iterator[str]]) -> Callable[[], Iterator[str]]:
    return lambda: law(shared(Books))


CHECKS = {name: _on_the_books(law) for name, law in _LAWS.items()}
