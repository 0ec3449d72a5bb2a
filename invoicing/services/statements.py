"""Importing the bank's statements."""

import hashlib
from dataclasses import dataclass
from datetime import datetime, timedelta

from stdnum import iban

from invoicing.files.camt import Transaction, read_statement
from invoicing.models import BankStatement, BankTransaction, Payment
from invoicing.rules.invoices import same_purpose
from invoicing.services.balances import match_by_reference
from market.actors import Actor, Desk
from market.locks import market_lock
from market.raw_files import file_error, printable
from market.rules.periods import day_of
from market.selectors import interconnector
from market.services import audit

# A payment entered by hand may carry the day it was sent rather than its value date.
_DATE_TOLERANCE = timedelta(days=4)
_NAME_LENGTH = 250


@dataclass
class Imported:
    matched: int = 0
    unmatched: int = 0
    already_booked: int = 0
    warnings: tuple[str, ...] = ()


def import_statement(*, actor: Actor, content: bytes, name: str, now: datetime) -> Imported:
    """Book a camt.053 file, all or nothing. What is already booked, by file or by hand, is not."""
    actor.require_desk(Desk.FINANCE)
    name = printable(name)[:_NAME_LENGTH]
    read = read_statement(content, name=name)
    own_account = iban.compact(interconnector().iban)
    for transaction in read.transactions:
        if own_account and transaction.account != own_account:
            cause = f"this is account {transaction.account}, but invoices name {own_account}."
            raise file_error(transaction.place, cause, code="other_account")
        if transaction.booked_on > day_of(now):
            cause = f"the booking date {transaction.booked_on} is in the future."
            raise file_error(transaction.place, cause, code="future_payment")

    result = Imported(warnings=read.warnings)
    with market_lock():
        statement = BankStatement.objects.create(
            name=name,
            sha256=hashlib.sha256(content).hexdigest(),
            imported_at=now,
            imported_by=actor.name,
        )
        keys = [transaction.key for transaction in read.transactions]
        known = set(BankTransaction.objects.filter(key__in=keys).values_list("key", flat=True))
        for transaction in read.transactions:
            if transaction.key in known:
                result.already_booked += 1
                continue
            known.add(transaction.key)
            if payment := _entered_by_hand(transaction):
                result.already_booked += 1
            elif match_by_reference(payment := _payment(transaction, now), now=now):
                result.unmatched += 1
            else:
                result.matched += 1
            BankTransaction.objects.create(
                key=transaction.key, payment=payment, statement=statement
            )
        audit.record(
            actor=actor,
            action="statement.imported",
            subject=statement,
            now=now,
            sha256=statement.sha256,
            outcome=vars(result),
        )
    return result


def _entered_by_hand(transaction: Transaction) -> Payment | None:
    day = transaction.paid_on
    candidates = Payment.objects.filter(
        source=Payment.Source.BANK,
        bank_transaction=None,
        amount=transaction.amount,
        paid_on__range=(day - _DATE_TOLERANCE, day + _DATE_TOLERANCE),
    )
    same = (p for p in candidates if same_purpose(p.reference, transaction.reference))
    return min(same, key=lambda payment: abs(payment.paid_on - day), default=None)


def _payment(transaction: Transaction, now: datetime) -> Payment:
    return Payment.objects.create(
        amount=transaction.amount,
        paid_on=transaction.paid_on,
        reference=transaction.reference,
        counterparty=transaction.counterparty,
        counterparty_iban=transaction.counterparty_iban,
        recorded_at=now,
    )
