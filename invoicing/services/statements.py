"""Importing the bank's statements."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction as database
from stdnum import iban

from invoicing.files.camt import Statement, Transaction, read_statement
from invoicing.models import BankStatement, Payment
from invoicing.selectors.numbers import invoice_prefix
from invoicing.selectors.payments import payments, unmatched_payments
from invoicing.services import proposals
from invoicing.services.booking import Booking
from market.actors import Actor, Desk
from market.files.raw import file_error, printable
from market.locks import market_lock
from market.rules.money import euro_text
from market.rules.periods import day_of
from market.selectors import interconnector
from market.services import audit
from market.services.proposals import needs_approval

_NAME_LENGTH = 250


@dataclass
class Imported:
    # A reversal and its original count as matched: neither is left to be matched.
    matched: int = 0
    unmatched: int = 0
    already_booked: int = 0
    warnings: tuple[str, ...] = ()


@dataclass
class StatementPreview:
    warnings: Sequence[str]
    # Each transaction, and what would become of it.
    outcomes: Sequence[tuple[Transaction, str]]


@needs_approval(proposals.statement)
def import_statement(*, actor: Actor, content: bytes, name: str, now: datetime) -> Imported:
    """Book a camt.053 file, all or nothing. What is already booked, by file or by hand, is not."""
    read = _read(actor, content, name, now)
    with market_lock():
        done = _import(actor, read, content, name, now)
        new = [payment.pk for _, payment in done.booked if payment]
        unmatched = unmatched_payments().filter(pk__in=new).count()
        result = Imported(
            matched=len(new) - unmatched,
            unmatched=unmatched,
            already_booked=len(done.booked) - len(new),
            warnings=tuple(dict.fromkeys(done.warnings)),
        )
        audit.record(
            actor=actor,
            action="statement.imported",
            subject=done.statement,
            now=now,
            sha256=done.statement.sha256,
            outcome=vars(result),
        )
    return result


def preview_statement(
    *, actor: Actor, content: bytes, name: str, now: datetime
) -> StatementPreview:
    """Return what an import would do. It is the import's own code, rolled back."""
    read = _read(actor, content, name, now)
    with market_lock():
        done = _import(actor, read, content, name, now)
        outcomes = [(each, _outcome(payment)) for each, payment in done.booked]
        database.set_rollback(True)
    return StatementPreview(tuple(dict.fromkeys(done.warnings)), outcomes)


def _read(actor: Actor, content: bytes, name: str, now: datetime) -> Statement:
    actor.require_desk(Desk.FINANCE)
    account = iban.compact(interconnector().iban)
    read = read_statement(
        content, name=name[:_NAME_LENGTH], account=account, prefix=invoice_prefix()
    )
    for transaction in read.transactions:
        if transaction.booked_on > day_of(now):
            cause = f"the booking date {transaction.booked_on} is in the future."
            raise file_error(transaction.place, cause, code="future_payment")
    return read


def _import(actor: Actor, read: Statement, content: bytes, name: str, now: datetime) -> Booking:
    statement = BankStatement.objects.create(
        name=printable(name)[:_NAME_LENGTH],
        sha256=hashlib.sha256(content).hexdigest(),
        imported_at=now,
        imported_by=actor.name,
    )
    booking = Booking(actor, statement, now, read.prefix, list(read.warnings))
    booking.run(read.transactions)
    return booking


def _outcome(new: Payment | None) -> str:
    if new is None:
        return "Already booked"
    payment = payments().get(pk=new.pk)
    if hasattr(payment, "reverses"):
        return f"Reverses {payment.reverses.original}"
    if hasattr(payment, "reversal"):
        return "Reversed"
    parts = [
        f"{euro_text(match.euros)} for "
        # An invoice for interest gets its number when it is issued.
        + (
            "interest"
            if match.invoice.kind == match.invoice.Kind.INTEREST
            else match.invoice.number
        )
        for match in payment.matches.all()
        if match.invoice
    ]
    for match in payment.matches.filter(invoice=None):
        parts.append(f"Pays {match.payout}" if match.payout else match.reason or str(match))
    if payment.unmatched:
        parts.append(f"{euro_text(payment.unmatched)} unmatched")
    return "; ".join(parts)
