"""Payments, their matches, and the open balances that they leave (Rules C2.3 and C3.7)."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from midsea.verification.books.ledger import NOTHING, Books, total
from midsea.verification.plain import Row, day_of, grouped, in_euros, on_the_clock, rows


def check(books: Books) -> Iterator[str]:
    matches = grouped(books.matches.values(), "payment_id")
    for payment in books.payments.values():
        for fault in _payment_faults(books, payment, matches[payment.id]):
            yield f"Payment {payment.id} of {payment.paid_on} ({payment.reference}): {fault}."
    yield from _match_faults(books)
    yield from _reversal_faults(books, matches)
    yield from _call_faults(books)
    yield from _unpaid_faults(books)


def secured_by(invoice: Row, balance: Decimal) -> Decimal:
    """Return what an invoice takes off the Credit Limit. Credits free nothing while it is open."""
    if balance <= 0:
        return NOTHING
    credits: Decimal = invoice.credits + invoice.credits_tax
    return balance - credits if credits < 0 <= invoice.total else balance


def instalments_on(books: Books, invoice: Row) -> Counter[str]:
    """Count an invoice's instalments by product. A replacement holds those that it replaces."""
    lines = books.lines_on[invoice.id]
    if invoice.kind == "replacement":
        lines = [books.lines.get(line.corrects_id, line) for line in lines]
    entries = (line.entry for line in lines)
    return Counter(entry.cause for entry in entries if entry.instalment and entry.amount > 0)


def _payment_faults(books: Books, payment: Row, matches: list[Row]) -> Iterator[str]:
    matched = total(matches)
    if payment.source != "set_off":
        if not min(payment.amount, 0) <= matched <= max(payment.amount, 0):
            yield f"{in_euros(matched)} is matched, of {in_euros(payment.amount)}"
        # A payment may deduct a credit note from the invoices that it pays at the same time.
        made = [match for match in matches if not match.reverses_id]
        paying = {m.matched_at for m in made if m.invoice_id and m.amount * payment.amount > 0}
        against = [match for match in made if match.amount * payment.amount < 0]
        if any(not match.invoice_id or match.matched_at not in paying for match in against):
            yield "a match goes the other way than the money"
        return
    if matched or payment.amount or not matches:
        yield f"a set-off has two sides that net to zero, and this nets to {in_euros(matched)}"
    invoices = [books.invoices.get(match.invoice_id) for match in matches]
    firms = {books.firm(each.participant_id) if each else "other business" for each in invoices}
    if len(firms) > 1:
        yield f"it sets off between {' and '.join(sorted(firms))}"
    if payment.paid_on != day_of(payment.recorded_at):
        yield f"it was set off on {day_of(payment.recorded_at)}"


def _match_faults(books: Books) -> Iterator[str]:
    for match in books.matches.values():
        invoice = books.invoices.get(match.invoice_id)
        what = f"{books.name(invoice)}: match" if invoice else "Match"
        what += f" {match.id} of {in_euros(match.amount)}"
        if match.payment_id not in books.payments or (match.invoice_id and not invoice):
            yield f"{what} has lost its payment or its invoice."
        if not match.reverses_id:
            continue
        undone = books.matches.get(match.reverses_id)
        mirror = match.payment_id, match.invoice_id, -match.amount, None
        if not undone:
            yield f"{what} reverses nothing."
        elif (undone.payment_id, undone.invoice_id, undone.amount, undone.reverses_id) != mirror:
            yield f"{what} does not mirror match {undone.id} of {in_euros(undone.amount)}."


def _reversal_faults(books: Books, matches: dict[int, list[Row]]) -> Iterator[str]:
    """A payment that the bank reverses was never made, so neither half pays anything."""
    for pair in rows("invoicing.BankReversal", "id", "original_id", "payment_id"):
        original, back = books.payments.get(pair.original_id), books.payments.get(pair.payment_id)
        if not original or not back:
            yield f"Bank reversal {pair.id} has lost a payment."
            continue
        what = f"Payment {original.id} of {original.paid_on} is reversed by the bank"
        if original.amount != -back.amount or {original.source, back.source} != {"bank"}:
            yield f"{what}, but {in_euros(back.amount)} does not undo {in_euros(original.amount)}."
        both = [*matches[original.id], *matches[back.id]]
        for invoice_id, own in grouped(both, "invoice_id").items():
            if paid := total(own):
                invoice = books.invoices.get(invoice_id)
                name = books.name(invoice) if invoice else "other business"
                yield f"{what}, but still pays {in_euros(paid)} of {name}."


def _call_faults(books: Books) -> Iterator[str]:
    called: dict[tuple[int, datetime], Decimal] = defaultdict(Decimal)
    for table, firm in (
        ("participants.CashMovement", "participant_id"),
        ("participants.GuaranteeMovement", "guarantee__participant_id"),
    ):
        for call in rows(table, firm, "recorded_at", "amount", kind="call"):
            called[getattr(call, firm), call.recorded_at] -= call.amount
    firms = {invoice.number: invoice.participant_id for invoice in books.invoices.values()}
    booked: dict[tuple[int, datetime], Decimal] = defaultdict(Decimal)
    for payment in books.payments.values():
        if payment.source == "collateral":
            booked[firms.get(payment.reference, 0), payment.recorded_at] += payment.amount
    for key in sorted(called.keys() | booked.keys()):
        if called[key] != booked[key]:
            yield (
                f"{books.firm(key[0])}: {in_euros(called[key])} of collateral was called at "
                f"{on_the_clock(key[1])}, and {in_euros(booked[key])} is booked as paid from it."
            )


def _unpaid_faults(books: Books) -> Iterator[str]:
    unpaid = {row.number: row for row in rows("participants.UnpaidInvoice")}
    for invoice in books.invoices.values():
        right = secured_by(invoice, invoice.total - total(books.matches_on[invoice.id]))
        row, name = unpaid.pop(invoice.number, None), books.name(invoice)
        stated = row.amount if row else NOTHING
        if stated != right or (row and not right):
            yield (
                f"{name}: the Credit Limit counts it as unpaid for {in_euros(stated)}, "
                f"and its payments leave {in_euros(right)}."
            )
        if not row:
            continue
        if (row.participant_id, row.amount_currency) != (invoice.participant_id, "EUR"):
            firm = books.firm(row.participant_id)
            yield f"{name} counts against {firm}, in {row.amount_currency}."
        if row.instalments != (held := dict(instalments_on(books, invoice))):
            yield f"{name}: its instalments count as {row.instalments}, and it holds {held}."
    for row in unpaid.values():
        yield (
            f"{books.firm(row.participant_id)}: the Credit Limit counts {in_euros(row.amount)} "
            f"for {row.number}, which was never issued."
        )
