"""Payment Incidents are notified, averted, registered and settled as the payments give (C4.2)."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from midsea.verification.books.history import records
from midsea.verification.books.interest import posted_interest
from midsea.verification.books.ledger import NOTHING, Books, total
from midsea.verification.plain import Row, day_of, in_euros, on_the_clock, rows

_NOTICE, _DEADLINE = "payment_due", "payment_incident_deadline"
_TODAY = datetime.max.replace(tzinfo=UTC)


def check(books: Books) -> Iterator[str]:
    incidents = {row.invoice_id: row for row in rows("invoicing.PaymentIncident")}
    found = rows("market.Step", "kind", "subject", "done_at", kind__in=[_NOTICE, _DEADLINE])
    steps = {(step.kind, step.subject): step for step in found}
    # A notice that stated no interest is held to the balance alone.
    without_interest = {
        record.subject.split(" ")[-1]
        for record in records("payment_incident.notified", details=True)
        if "amount_due" not in record.details
    }
    debts = _Debts(books)
    for invoice in books.invoices.values():
        if incident := incidents.get(invoice.id):
            deadline = steps.get((_DEADLINE, invoice.number))
            lenient = invoice.number in without_interest
            faults = [
                *_notice_faults(debts, invoice, incident),
                *_outcome_faults(debts, invoice, incident, deadline, lenient),
            ]
        else:
            faults = [*_silence_faults(debts, invoice, steps.get((_NOTICE, invoice.number)))]
        yield from (f"{books.name(invoice)}: {fault}." for fault in faults)


@dataclass(frozen=True)
class _Owed:
    balance: Decimal
    interest: Decimal

    def __bool__(self) -> bool:
        return self.balance > 0 or self.interest > 0

    def __str__(self) -> str:
        return f"{in_euros(max(self.balance, NOTHING))} and {in_euros(self.interest)} of interest"


class _Debts:
    def __init__(self, books: Books) -> None:
        self.books, self.posted = books, posted_interest(books)

    def readings(self, invoice: Row, at: datetime) -> list[_Owed]:
        """Return what was unpaid before all that happened at an instant, during it, and after."""
        charges = [
            entry
            for member in self.books.family(invoice)
            for entry in self.posted[member.number]
            if entry.amount > 0
        ]
        charges += [self.books.reversals[e.id] for e in charges if e.id in self.books.reversals]
        holders = [self.books.invoice_of[e.id] for e in charges if e.id in self.books.invoice_of]
        then = {
            match.id
            for document in (invoice, *holders)
            for member in self.books.family(document)
            for match in self.books.matches_on[member.id]
            if match.matched_at == at
        }
        before = self._owed(invoice, charges, at - timedelta.resolution, None)
        during = [self._owed(invoice, charges, at, last) for last in sorted(then)]
        return [before, *during, self._owed(invoice, charges, at, None)]

    def _owed(self, invoice: Row, charges: list[Row], at: datetime, last: int | None) -> _Owed:
        books = self.books

        def paid(document: Row) -> Decimal:
            booked = (m for m in books.matches_on[document.id] if m.matched_at <= at)
            return total(m for m in booked if m.matched_at < at or m.id <= (last or m.id))

        def is_posted(entry: Row) -> bool:
            if entry.posted_at != at or entry.reverses_id or not last:
                return bool(entry.posted_at <= at)
            # A charge's cause ends with the match that gave rise to it.
            return int(entry.cause.split(" ")[-1]) <= last

        def in_force(document: Row) -> Row:
            later = [m for m in books.family(document) if m.kind == "replacement"]
            issued = [m for m in later if m.id > document.id and books.issued_at(m) <= at]
            return issued[-1] if issued else document

        balance = invoice.total - paid(invoice)
        if in_force(invoice) is not invoice:
            # The replacement has taken over the debt, with deadlines of its own.
            return _Owed(balance, NOTHING)
        charges = [entry for entry in charges if is_posted(entry)]
        unpaid = NOTHING
        invoiced: dict[int, Decimal] = defaultdict(Decimal)
        for entry in charges:
            holder = books.invoice_of.get(entry.id)
            if holder and books.issued_at(holder) <= at:
                first = books.family(holder)[0] if holder.kind == "adjustment" else holder
                invoiced[in_force(first).id] += entry.amount
            else:
                unpaid += entry.amount
        for id_, own in invoiced.items():
            holder, entries = books.invoices[id_], (line.entry for line in books.lines_on[id_])
            interest = total(e for e in entries if e.kind == "interest" and e.amount > 0)
            # Money pays an invoice's interest first.
            unpaid += max(min(own, min(interest, holder.total) - paid(holder)), NOTHING)
        return _Owed(balance, max(min(unpaid, total(charges)), NOTHING))


def _silence_faults(debts: _Debts, invoice: Row, step: Row | None) -> Iterator[str]:
    if step and not step.done_at:
        return
    balance = invoice.total - total(debts.books.matches_on[invoice.id])
    if step:
        balance = max(balance, min(owed.balance for owed in debts.readings(invoice, step.done_at)))
    if balance > 0:
        yield f"{in_euros(balance)} was left unpaid, and no notice was given or is planned"


def _notice_faults(debts: _Debts, invoice: Row, incident: Row) -> Iterator[str]:
    at, day = incident.notified_at, day_of(incident.notified_at)
    if day <= invoice.due_on or all(owed.balance <= 0 for owed in debts.readings(invoice, at)):
        yield f"a Payment Incident was notified at {on_the_clock(at)}, with nothing overdue"
    if incident.pay_by not in (right := debts.books.history.business_days_after(day, 3, as_of=at)):
        yield f"its notice gives until {incident.pay_by}, and should give until {min(right)}"


def _outcome_faults(
    debts: _Debts, invoice: Row, incident: Row, deadline: Row | None, lenient: bool
) -> Iterator[str]:
    def left_at(at: datetime) -> _Owed | None:
        """Return what was unpaid then, unless some reading has it paid."""
        readings = debts.readings(invoice, at)
        unpaid = all(owed.balance > 0 if lenient else owed for owed in readings)
        return readings[-1] if unpaid else None

    if at := incident.registered_at:
        if day_of(at) <= incident.pay_by or not any(debts.readings(invoice, at)):
            yield f"its Payment Incident was registered at {on_the_clock(at)}, with nothing late"
    elif not deadline:
        yield "its Payment Incident has no deadline on the timetable"
    elif deadline.done_at and deadline.done_at < (incident.settled_at or _TODAY):
        yield f"no Payment Incident was registered at {on_the_clock(deadline.done_at)}"
    today = debts.readings(invoice, _TODAY)[-1]
    if not incident.settled_at:
        if not today:
            yield "its Payment Incident is still open, though all is paid"
    elif left := today if today.balance > 0 else left_at(incident.settled_at):
        outcome = "settled" if incident.registered_at else "averted"
        yield f"its Payment Incident counts as {outcome}, with {left} unpaid"
