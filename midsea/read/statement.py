from collections.abc import Sequence

from invoicing.files.camt import Transaction, combined, read_statement
from invoicing.rules.sepa import ids_in
from market.files.listings import Listing
from market.rules.money import euro_text
from market.rules.time_units import TimeUnit
from midsea.read.contents import Contents, read_each

_COLUMNS = ["Day", "Amount (EUR)", "Party", "Reference", "Note"]


def read(paths: Sequence[str], *, has_border: bool, unit: TimeUnit | None = None) -> Contents:
    """A statement reads the same on any border, in any time unit."""
    whole = combined(read_each(paths, lambda content, name: read_statement(content, name=name)))
    transactions = whole.transactions
    records = [
        {
            "day": each.paid_on.isoformat(),
            "amount": f"{each.amount:.2f}",
            "party": each.counterparty,
            "reference": each.reference,
            "reversal": each.is_reversal,
        }
        for each in transactions
    ]
    listings = [
        Listing(
            f"Payments on {account}",
            _COLUMNS,
            [_row(each) for each in transactions if each.account == account],
        )
        for account in dict.fromkeys(each.account for each in transactions)
    ]
    return Contents(records, listings, list(whole.warnings))


def _row(each: Transaction) -> list[object]:
    notes = [f"{euro_text(euros)} for {name}" for name, euros in each.shares.items()]
    notes += ["Reversal"] * each.is_reversal
    if ids_in(each.reference).files:
        notes.append("Of a payment file")
    elif not each.is_clear:
        notes.append("To be matched by hand")
    return [each.paid_on, each.amount, each.counterparty, each.reference, "; ".join(notes)]
