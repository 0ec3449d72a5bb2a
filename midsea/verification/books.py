"""From the account ledger to invoices, income and the owners' shares, no cent is lost."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db.models import Q

from invoicing.models import Invoice, InvoiceLine
from invoicing.rules.income import INCOME_KINDS
from invoicing.selectors.income import income_statements
from market.rules.money import ZERO, euro_text
from participants.models import AccountEntry


def invoices() -> Iterator[str]:
    waiting, billed = Q(unbilled__isnull=False), Q(invoice_line__isnull=False)
    for entry in AccountEntry.objects.filter(~waiting & ~billed):
        yield f"Entry {entry.pk} ({entry}) is on no invoice, and waits for none."
    for entry in AccountEntry.objects.filter(waiting & billed):
        yield f"Entry {entry.pk} ({entry}) is on an invoice, and waits for another."

    lines: dict[int, Decimal] = defaultdict(Decimal)
    for invoice_id, amount in InvoiceLine.objects.values_list("invoice_id", "entry__amount"):
        lines[invoice_id] += amount
    sequence = 0
    for invoice in Invoice.objects.order_by("sequence"):
        if invoice.sequence != sequence + 1:
            yield f"Numbers are missing before {invoice}."
        sequence = invoice.sequence
        total = lines[invoice.pk] + invoice.totals.tax
        if invoice.euros != total or invoice.totals.total != total:
            yield f"{invoice} does not add up: its lines and tax come to {euro_text(total)}."


def income() -> Iterator[str]:
    entries = AccountEntry.objects.filter(kind__in=INCOME_KINDS)
    stated: tuple[date, int] | None = None
    for statement in income_statements().prefetch_related("shares"):
        taken = entries.filter(delivery_month__lte=statement.month, id__lte=statement.last_entry_id)
        if stated:
            taken = taken.exclude(delivery_month__lte=stated[0], id__lte=stated[1])
        stated = statement.month, statement.last_entry_id
        sums = {
            "the account entries": sum(taken.values_list("amount", flat=True), ZERO),
            "its lines": sum((line.amount.amount for line in statement.lines.all()), ZERO),
            "gross less compensation": statement.gross.amount - statement.compensation.amount,
        }
        # Sharing is a step of its own, which may be still to come.
        if shares := [share.amount.amount for share in statement.shares.all()]:
            sums["the owners' shares"] = sum(shares, ZERO)
        for name, euros in sums.items():
            if euros != statement.net.amount:
                net = euro_text(statement.net.amount)
                yield f"{statement} is {net} net, against {euro_text(euros)} by {name}."
