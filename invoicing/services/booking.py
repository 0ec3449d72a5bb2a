"""Booking a statement's transactions, each of them once. The caller holds the market lock."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial

from invoicing.files.camt import Transaction, former_keys
from invoicing.models import BankLine, BankStatement, BankTransaction, Payment
from invoicing.rules.bank_lines import END_TO_END, ENTRY_REFERENCE, KnownLines, Line, contradict
from invoicing.rules.numbers import same_purpose
from invoicing.rules.sepa import ids_in
from invoicing.selectors.payments import is_reversed, unmatched_payments
from invoicing.services.balances import match_by_reference, match_by_shares
from invoicing.services.deposits import follow_reference, is_deposit_under
from invoicing.services.payouts import follow_debit, follow_return, names_payout_on_its_way
from invoicing.services.reversals import original_of, reverse
from market.actors import Actor
from market.rules.money import euro_text

# A payment entered by hand may carry the day it was sent rather than its value date.
_DATE_TOLERANCE = timedelta(days=4)


@dataclass
class Booking:
    actor: Actor
    statement: BankStatement
    now: datetime
    prefix: str
    warnings: list[str]
    # Each transaction, with its payment if that is new.
    booked: list[tuple[Transaction, Payment | None]] = field(default_factory=list)

    def run(self, transactions: Sequence[Transaction]) -> None:
        ordered = sorted(transactions, key=lambda each: each.booked_on)
        stored = BankLine.objects.filter(booked_on__in={each.booked_on for each in ordered})
        twins = KnownLines((row.line for row in stored), self.prefix).twins(ordered)
        waiting = []
        for index, (each, twin) in enumerate(zip(ordered, twins, strict=True)):
            if twin or self._was_booked_by_first_release(each):
                self.booked.append((each, None))
                continue
            payment = self._book(each)
            if each.is_reversal and (
                _comes_too_soon(each, ordered[index + 1 :]) or not self._reverse(each, payment)
            ):
                waiting.append((each, payment))
        for each, payment in waiting:
            if not self._reverse(each, payment):
                self._warn(
                    each,
                    "reverses a payment, but which one cannot be told. It is left unmatched: undo "
                    "that payment's matches, and set both aside.",
                )
        self._follow_earlier_reversals()
        self._match_deposits()

    def _book(self, each: Transaction) -> Payment:
        by_hand = None if names_payout_on_its_way(each) else _entered_by_hand(each, self.prefix)
        payment = by_hand or Payment.objects.create(
            amount=each.amount,
            paid_on=each.paid_on,
            reference=each.reference,
            counterparty=each.counterparty,
            counterparty_iban=each.counterparty_iban,
            recorded_at=self.now,
        )
        self.booked.append((each, None if by_hand else payment))
        key = hashlib.sha256(f"payment {payment.pk}".encode()).hexdigest()
        row = BankTransaction.objects.create(key=key, payment=payment, statement=self.statement)
        BankLine.of(each, row).save()
        if not by_hand and not each.is_reversal:
            # The first matcher that recognises a payment deals with it.
            for matcher in (self._match_payouts, self._match_invoices):
                if matcher(each, payment):
                    break
        return payment

    def _match_payouts(self, each: Transaction, payment: Payment) -> bool:
        if each.amount < 0:
            warn = partial(self._warn, each)
            return follow_debit(self.actor, each, payment, warn=warn, now=self.now)
        # Some banks give a return as a plain credit, with the transfer's own id.
        own_id = each.identifiers.get(END_TO_END, "")
        return bool(ids_in(own_id).payouts) and self._follow_return(each, payment)

    def _match_invoices(self, each: Transaction, payment: Payment) -> bool:
        if not each.is_clear:
            return False
        if not each.shares:
            match_by_reference(payment, now=self.now)
        elif not match_by_shares(payment, each.shares, now=self.now):
            self._warn(
                each, "deducts a document that is not open for that sum, and is left unmatched."
            )
        return True

    def _match_deposits(self) -> None:
        """These come last, so that one which is reversed at once remedies nothing meanwhile."""
        new = [(each, p) for each, p in self.booked if p and each.is_clear and not each.is_reversal]
        for each, payment in sorted(new, key=lambda pair: is_reversed(pair[1])):
            warn = partial(self._warn, each)
            follow_reference(self.actor, payment, each.shares, warn=warn, now=self.now)

    def _follow_return(self, line: Line, payment: Payment) -> bool:
        return line.amount > 0 and follow_return(self.actor, line, payment, now=self.now)

    def _was_booked_by_first_release(self, each: Transaction) -> bool:
        """Release 0.1.0 kept only a key. The first payment to fit it is noted as its owner."""
        if (row := _former_row(each, self.prefix)) is None:
            return False
        if (payment := row.payment).euros != each.amount:
            self._warn(
                each,
                f"is already booked, as part of {payment}. Check which invoices that pays.",
            )
        elif each.is_reversal:
            self._warn(
                each,
                "is a reversal, but is already booked as an ordinary payment. Undo the matches of "
                "the payment that it reverses, and set both aside.",
            )
        elif each.identifiers.keys() - {ENTRY_REFERENCE} and (
            row.statement.sha256 != self.statement.sha256
        ):
            self._warn(
                each,
                f"is taken for the payment booked from {row.statement}, whose references were not "
                "kept. Import that file again, so that a second such payment is found.",
            )
        BankLine.of(each, row).save()
        return True

    def _reverse(self, each: Transaction, payment: Payment) -> bool:
        if payment.matches.filter(reverses=None, reversal=None).exists():
            self._warn(each, "is a reversal that was entered and matched by hand. That stands.")
            return True
        if (original := original_of(each, each.counterparty)) is None:
            return self._follow_return(each, payment)
        # Of several firms' money, only the very same entry can be taken back.
        if not (each.is_clear or original.reference == each.reference):
            return False
        reverse(actor=self.actor, original=original, by=payment, now=self.now)
        return True

    def _follow_earlier_reversals(self) -> None:
        """Statements may be imported in any order, so a reversal can wait for its original."""
        new = {payment for _, payment in self.booked if payment}
        rows = BankLine.objects.filter(
            is_reversal=True,
            transaction__payment__in=unmatched_payments().filter(matches=None),
        ).exclude(transaction__statement=self.statement)
        for row in rows.select_related("transaction__payment"):
            payment = row.transaction.payment
            original = original_of(row.line, payment.counterparty)
            if original and original in new and original.euros == -payment.euros:
                reverse(actor=self.actor, original=original, by=payment, now=self.now)
            elif not original and row.amount == payment.euros:
                self._follow_return(row.line, payment)

    def _warn(self, each: Transaction, text: str) -> None:
        self.warnings.append(f"{each.place}: {euro_text(each.amount)} {text}")


def _former_row(each: Transaction, prefix: str) -> BankTransaction | None:
    for key in former_keys(each.former_identity):
        if (row := BankTransaction.objects.filter(key=key).first()) is None:
            break
        euros = row.payment.euros
        # An entry that was booked as one lump is owned by all of its parts.
        is_free = sum(line.amount for line in row.lines.all()) != euros
        if is_free and (
            euros != each.amount or not contradict(row.payment.reference, "", each, prefix)
        ):
            return row
    return None


def _comes_too_soon(reversal: Transaction, later: Sequence[Transaction]) -> bool:
    """Whether a bank that lists the newest first has yet to give the payment itself."""
    references = reversal.bank_references
    return any(t.amount == -reversal.amount and t.bank_references & references for t in later)


def _entered_by_hand(transaction: Transaction, prefix: str) -> Payment | None:
    day = transaction.paid_on
    candidates = Payment.objects.filter(
        source=Payment.Source.BANK,
        bank_transaction=None,
        amount=transaction.amount,
        paid_on__range=(day - _DATE_TOLERANCE, day + _DATE_TOLERANCE),
    )
    # Money that arrives from the day of a reversal is sent anew.
    sent_anew = candidates.exclude(paid_on=day).filter(
        reversal__payment__bank_transaction__lines__booked_on__lte=transaction.booked_on
    )
    same = (
        payment
        for payment in candidates.exclude(pk__in=sent_anew)
        if same_purpose(payment.reference, transaction.reference, prefix)
        or is_deposit_under(payment, transaction.reference)
    )
    return min(same, key=lambda payment: abs(payment.paid_on - day), default=None)
