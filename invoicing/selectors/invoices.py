from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import DecimalField, F, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce, Round

from invoicing.models import Dispute, Fee, Invoice, InvoiceLine, InvoiceRun, Match
from market.errors import NotFound
from market.files.raw import quoted
from market.rules.money import ZERO, rounded
from market.rules.periods import DAY, add_months, local_instant, month_of
from participants.models import AccountEntry


class OpenAmounts(NamedTuple):
    to_pay: Decimal
    overdue: Decimal
    to_receive: Decimal


def less_matches(field: str, matches: QuerySet[Match], *, of: str) -> Round:
    """Return an expression for a row's sum less its matches. SQLite adds in floats, so round."""
    euros: DecimalField[Decimal, Decimal] = DecimalField(max_digits=18, decimal_places=2)
    own = matches.filter(**{of: OuterRef("pk")}).order_by().values(of)
    matched = Subquery(own.annotate(euros=Sum("amount")).values("euros"))
    return Round(F(field) - Coalesce(matched, ZERO, output_field=euros), 2, output_field=euros)


def invoices(*, until: date | None = None) -> QuerySet[Invoice]:
    """Return invoices with their `balance`: now, or as it was booked at the end of a day."""
    issued, matches = Invoice.objects.all(), Match.objects.all()
    if until:
        issued = issued.filter(issued_on__lte=until)
        matches = matches.filter(matched_at__lt=local_instant(until + DAY))
    balance = less_matches("total", matches, of="invoice")
    return issued.annotate(balance=balance)  # type: ignore[no-redef]  # the model declares it


def open_invoices(*, until: date | None = None) -> QuerySet[Invoice]:
    return invoices(until=until).filter(~Q(balance=0))


def invoices_of(participant_id: int) -> QuerySet[Invoice]:
    return invoices().filter(participant_id=participant_id).select_related("corrects")


def invoice_numbered(number: str, *, participant_id: int) -> Invoice:
    found = invoices_of(participant_id).filter(number=number).first()
    if found is None:
        raise NotFound("unknown_invoice", f"You have no invoice {quoted(number)}.")
    return found


def open_amounts(participant_id: int, today: date) -> OpenAmounts:
    balances = [
        (rounded(invoice.balance), invoice.due_on)
        for invoice in open_invoices().filter(participant_id=participant_id)
    ]
    return OpenAmounts(
        to_pay=sum((euros for euros, _ in balances if euros > 0), ZERO),
        overdue=sum((euros for euros, due_on in balances if euros > 0 and due_on < today), ZERO),
        to_receive=sum((-euros for euros, _ in balances if euros < 0), ZERO),
    )


def balance_of(invoice: Invoice) -> Decimal:
    return rounded(invoices().get(pk=invoice.pk).balance)


def lines_of(invoice: Invoice) -> QuerySet[InvoiceLine]:
    return invoice.lines.select_related("entry", "corrects__entry")


def replaced_entries(invoice: Invoice) -> list[AccountEntry]:
    """Return the entries that a replacement bills anew. Its instalments are known by these."""
    if invoice.kind != Invoice.Kind.REPLACEMENT:
        return []
    return list(AccountEntry.objects.filter(invoice_line__corrections__invoice=invoice))


def document_in_force(invoice: Invoice) -> Invoice:
    """Return the document that a further correction must name: the original or its replacement."""
    if invoice.corrects and invoice.kind in (Invoice.Kind.ADJUSTMENT, Invoice.Kind.CANCELLATION):
        invoice = invoice.corrects
    while replacement := invoice.corrections.filter(kind=Invoice.Kind.REPLACEMENT).first():
        invoice = replacement
    return invoice


def with_corrections(invoice: Invoice) -> list[Invoice]:
    """Return the first invoice and all that corrects it, in order. One for interest is apart."""
    while invoice.corrects and invoice.kind != Invoice.Kind.INTEREST:
        invoice = invoice.corrects
    documents = [invoice]
    for document in documents:
        documents += document.corrections.exclude(kind=Invoice.Kind.INTEREST)
    return sorted(documents, key=lambda document: document.sequence)


def adjusted_amounts(invoice: Invoice) -> dict[InvoiceLine, Decimal]:
    """Return each line's amount before tax, as adjustments have left it."""
    amounts = {line: line.entry.euros for line in lines_of(invoice)}
    for line in InvoiceLine.objects.filter(
        invoice__corrects=invoice, invoice__kind=Invoice.Kind.ADJUSTMENT
    ).select_related("entry", "corrects"):
        assert line.corrects
        amounts[line.corrects] += line.entry.euros
    return amounts


def invoice_figures(invoice: Invoice) -> dict[str, str | date | Decimal]:
    return {
        "number": invoice.number,
        "issued": invoice.issued_on,
        "due": invoice.due_on,
        "net": invoice.totals.net,
        "vat": invoice.totals.tax,
        "total": invoice.euros,
    }


def next_run_month(today: date) -> date:
    last = InvoiceRun.objects.first()
    return max(month_of(today), add_months(last.month, 1)) if last else month_of(today)


def can_be_disputed(invoice: Invoice, today: date) -> bool:
    return today <= invoice.dispute_by and not invoice.disputes.filter(closed_at=None).exists()


def disputes_of(participant_id: int) -> QuerySet[Dispute]:
    disputes = Dispute.objects.filter(invoice__participant_id=participant_id)
    return disputes.select_related("invoice", "correction")


def dispute_numbered(dispute_id: int, *, participant_id: int) -> Dispute:
    if dispute := disputes_of(participant_id).filter(pk=dispute_id).first():
        return dispute
    raise NotFound("unknown_dispute", f"You have no dispute {dispute_id}.")


def fees(day: date) -> list[Fee]:
    """Return the fees in force on a day, and those announced for later."""
    announced = list(Fee.objects.order_by("name", "valid_from"))
    in_force = {fee.name: fee for fee in announced if fee.valid_from <= day}
    return [fee for fee in announced if fee.valid_from > day or fee == in_force[fee.name]]


def is_in_force(fee: Fee, day: date) -> bool:
    return fee.valid_from <= day and fee in fees(day)
