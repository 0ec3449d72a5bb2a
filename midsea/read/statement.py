from collections.abc import Sequence

from invoicing.files.camt import Transaction, read_statement
from market.listings import Listing
from midsea.read.contents import Contents, read_each

_COLUMNS = ["Day", "Amount (EUR)", "Party", "Reference", "Reversal"]


def read(paths: Sequence[str]) -> Contents:
    statements = read_each(paths, lambda content, name: read_statement(content, name=name))
    # Statements overlap, and the platform books a transaction the first time that it sees it.
    once: dict[str, Transaction] = {}
    for statement in statements:
        for transaction in statement.transactions:
            once.setdefault(transaction.key, transaction)
    records = [
        {
            "day": each.paid_on.isoformat(),
            "amount": f"{each.amount:.2f}",
            "party": each.counterparty,
            "reference": each.reference,
            "reversal": each.is_reversal,
            "account": each.account,
        }
        for each in once.values()
    ]
    listings = [
        Listing(
            f"Payments on {account}",
            _COLUMNS,
            [_row(each) for each in once.values() if each.account == account],
        )
        for account in dict.fromkeys(each.account for each in once.values())
    ]
    warnings = dict.fromkeys(warning for each in statements for warning in each.warnings)
    return Contents(records, listings, list(warnings))


def _row(each: Transaction) -> list[object]:
    reversal = "yes" if each.is_reversal else ""
    return [each.paid_on, each.amount, each.counterparty, each.reference, reversal]
