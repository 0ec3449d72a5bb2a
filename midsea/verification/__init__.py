"""`midsea verify`: what must hold in any database, whatever has happened in the market."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.db import connection

from midsea.verification import books, money, replay, rights, seals, trail

# Each check yields one sentence for everything that it finds wrong.
CHECKS: dict[str, Callable[[], Iterator[str]]] = {
    "Results follow from the stored bids": replay.results,
    "Rights match the results, returns and transfers": rights.sources,
    "Curtailed rights match what holders were told": rights.cuts,
    "After a gate, rights equal the firm nominations": rights.gates,
    "Rights fit the capability": rights.capability,
    "Auctions are charged, and returns paid, as cleared": money.auctions,
    "UIOSI is paid on the rights not nominated": money.uiosi,
    "Lost rights are compensated": money.compensation,
    "Every entry is billed once, and invoices add up": books.invoices,
    "Closed months match the ledger and the owners' shares": books.income,
    "The audit trail is unbroken": trail.chains,
    "Nothing stored was changed afterwards": seals.rows,
}


def verify() -> dict[str, list[str]]:
    """Return what each check finds wrong, all as of one instant."""
    with _snapshot():
        return {name: list(check()) for name, check in CHECKS.items()}


@contextmanager
def _snapshot() -> Iterator[None]:
    """Read one state without holding up the market. On SQLite, `atomic` would lock out writers."""
    if connection.in_atomic_block:
        yield
        return
    mode = (
        "ISOLATION LEVEL REPEATABLE READ READ ONLY"
        if connection.vendor == "postgresql"
        else "DEFERRED"
    )
    with connection.cursor() as cursor:
        cursor.execute(f"BEGIN {mode}")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")
