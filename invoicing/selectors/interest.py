"""The late interest on an invoice and its corrections, and how much of it is unpaid."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from invoicing.models import Invoice, InvoiceLine, Match, Payment, PaymentIncident
from invoicing.rules.interest import Billed, Event, Interest, Paid, Postponed, interest_of
from invoicing.selectors.invoices import balance_of, document_in_force, with_corrections
from invoicing.selectors.payments import reference_rates
from market.rules.money import ZERO
from participants.models import AccountEntry
from participants.rules.accounts import EntryKind


def interest_due(invoice: Invoice, *further: Paid) -> Interest:
    """Return the interest on what has been paid so far, and on any further payments."""
    documents = with_corrections(invoice)
    return interest_of([*_billed(documents), *_paid(documents), *further], reference_rates())


def posted_interest(invoice: Invoice) -> QuerySet[AccountEntry]:
    """Return the entries of that interest, with those that were reversed."""
    causes = Q()
    for document in with_corrections(invoice):
        causes |= Q(cause__startswith=f"interest {document.number} ")
    return AccountEntry.objects.filter(
        causes, participant_id=invoice.participant_id, kind=EntryKind.INTEREST
    )


def uninvoiced_interest(invoice: Invoice) -> list[AccountEntry]:
    """Return the entries of the interest charged, and their reversals, that wait for an invoice."""
    return list(_charged(invoice).filter(invoice_line=None))


def invoiced_interest(invoice: Invoice) -> dict[Invoice, Decimal]:
    """Return what is unpaid of it on each later invoice. Money pays an invoice's interest first."""
    own: dict[Invoice, Decimal] = defaultdict(Decimal)
    for line in InvoiceLine.objects.filter(entry__in=_charged(invoice)):
        own[document_in_force(line.invoice)] += line.entry.euros
    unpaid = {}
    for document, euros in own.items():
        lines = document.lines.filter(entry__kind=EntryKind.INTEREST, entry__amount__gt=0)
        interest, balance = sum(lines.values_list("entry__amount", flat=True)), balance_of(document)
        unpaid[document] = max(min(euros, balance, interest - (document.euros - balance)), ZERO)
    return unpaid


def unpaid_interest(invoice: Invoice, *, paid_on: date, paying: Decimal = ZERO) -> Decimal:
    """Return the interest that is left for the participant to pay, if it pays the balance then.

    `paying` is a larger sum. It lowers the interest if it came before payments that were late.
    """
    standing = posted_interest(invoice).filter(amount__gt=0, reversal=None)
    due = posted = sum((entry.euros for entry in standing), ZERO)
    if (balance := balance_of(invoice)) > 0:
        due = interest_due(invoice, Paid(paid_on, balance, _debt(invoice))).charged
    if due and paying:
        due = min(due, interest_due(invoice, Paid(paid_on, paying, _debt(invoice))).charged)
    if not due:
        return ZERO
    uninvoiced = sum(entry.euros for entry in uninvoiced_interest(invoice))
    unpaid = due - posted + uninvoiced + sum(invoiced_interest(invoice).values())
    return max(min(unpaid, due), ZERO)


def owed_with_interest(invoice: Invoice, *, paid_on: date) -> Decimal:
    """Return the sum that ends a Payment Incident if it is paid on this day (Rule C4.2)."""
    return max(balance_of(invoice), ZERO) + unpaid_interest(invoice, paid_on=paid_on)


def interest_to_set_off(invoice: Invoice, *, today: date) -> Decimal:
    """Return the interest that a set-off pays too: to avert an incident, or if that is all."""
    incident = PaymentIncident.objects.filter(invoice=invoice, settled_at=None).first()
    balance = balance_of(invoice)
    if incident and (balance == 0 or (balance > 0 and not incident.registered_at)):
        return unpaid_interest(invoice, paid_on=today)
    return ZERO


def _charged(invoice: Invoice) -> QuerySet[AccountEntry]:
    charges = posted_interest(invoice).filter(amount__gt=0)
    return AccountEntry.objects.filter(Q(pk__in=charges) | Q(reverses__in=charges))


def _billed(documents: Sequence[Invoice]) -> Iterator[Event]:
    for index, document in enumerate(documents):
        day, due_on = document.issued_on, document.interest_after
        if document.kind == Invoice.Kind.REPLACEMENT:
            cancellation = documents[index - 1]
            difference = document.euros + cancellation.euros
            holder = document if difference * document.euros > 0 else cancellation
            yield Postponed(day, due_on, document.is_credit_note)
            yield Billed(day, difference, holder.interest_after)
        elif document.kind != Invoice.Kind.CANCELLATION:
            yield Billed(day, document.euros, due_on, _debt(document))


def _paid(documents: Sequence[Invoice]) -> Iterator[Paid]:
    """A set-off is a payment on its day. One among these documents adds up to nothing."""
    standing = Match.objects.filter(invoice__in=documents, reverses=None, reversal=None)
    by_payment: dict[Payment, list[Match]] = defaultdict(list)
    for match in standing.select_related("payment", "invoice"):
        by_payment[match.payment].append(match)
    for payment, matches in by_payment.items():
        if euros := sum(match.euros for match in matches):
            named = next(match.invoice for match in matches if match.euros * euros > 0)
            assert named
            yield Paid(payment.paid_on, euros, _debt(named))


def _debt(document: Invoice) -> str:
    return document.number if document.kind == Invoice.Kind.ADJUSTMENT else ""
