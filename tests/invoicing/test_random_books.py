"""Finance acts at random on one firm's invoices, and the auditor agrees with every outcome."""

from contextlib import suppress
from datetime import timedelta
from decimal import Decimal as D
from random import Random

import pytest

from invoicing.models import Match, Payment, PaymentIncident
from invoicing.selectors.interest import owed_with_interest
from invoicing.selectors.invoices import document_in_force, invoices, open_invoices
from invoicing.services import corrections, disputes, incidents, payments
from invoicing.services.runs import run_invoices
from market.errors import Refusal
from market.rules.periods import day_of, month_of
from midsea.verification import books
from participants.services.organisations import set_tax_rate
from tests.factories import ACCOUNTANT, at, make_participant
from tests.invoicing import camt
from tests.invoicing.books import advance, book


class _NothingToChoose(Exception):
    pass


class Finance:
    def __init__(self, seed):
        self.random, self.now = Random(seed), at("2027-03-05 12:00")
        self.firm = make_participant(cash=900_000, vat=21)

    @property
    def by(self):
        return {"actor": ACCOUNTANT, "reason": "At random", "now": self.now}

    def any(self, rows):
        if not (choices := list(rows)):
            raise _NothingToChoose
        return self.random.choice(choices)

    def euros(self):
        return D(self.random.choice([40, 100, 9_000, 100_000, 365_000]))

    def wait(self):
        self.now += timedelta(days=self.random.choice([1, 1, 2, 3, 7]))
        advance(self.now.isoformat())

    def invoice(self):
        kind, sign = self.any([("day_ahead", 1), ("day_ahead", 1), ("uiosi", -1)])
        book(self.firm, sign * self.euros(), kind, now=self.now.isoformat())
        run_invoices(month=month_of(day_of(self.now)), **self.by)

    def pay(self):
        invoice, today = self.any(self.any([invoices(), open_invoices()])), day_of(self.now)
        owed = owed_with_interest(invoice, paid_on=today)
        payments.record_payment(
            amount=self.any([round(invoice.balance, 2), owed, self.euros()]),
            paid_on=today - timedelta(days=self.any([0, 0, 3])),
            reference=invoice.number,
            **self.by,
        )

    def send_back(self):
        amount = self.euros()
        payment = payments.record_payment(
            amount=-amount, paid_on=day_of(self.now), reference="Returned", **self.by
        )
        payments.match_payment(
            payment=payment, invoice=self.any(invoices()), amount=amount, **self.by
        )

    def undo(self):
        payments.undo_match(match=self.any(Match.objects.all()), **self.by)

    def reverse(self):
        paid = self.any(Payment.objects.filter(source="bank", reversal=None, reverses=None))
        named, today = camt.detail(text=paid.reference), str(day_of(self.now))
        back = camt.entry(-paid.euros, named, ref=f"R{paid.pk}", day=today, more=camt.REVERSED)
        camt.load(camt.camt(back), self.now.isoformat())

    def set_off(self):
        credit = self.any(open_invoices().filter(balance__lt=0))
        payments.set_off_invoices(invoice=self.any(invoices()), against=credit, **self.by)

    def adjust(self):
        invoice = document_in_force(self.any(invoices()))
        corrections.adjust_invoice(invoice=invoice, right_amounts={1: self.euros()}, **self.by)

    def uphold(self):
        raised = disputes.raise_dispute(
            actor=ACCOUNTANT, invoice=self.any(invoices()), amount=D(1), nature="?", now=self.now
        )
        disputes.uphold_dispute(dispute=raised, right_amounts={1: self.euros()}, **self.by)

    def reissue(self):
        percent = D(self.any([0, 21]))
        set_tax_rate(participant=self.firm, percent=percent, valid_from=day_of(self.now), **self.by)
        corrections.reissue_invoice(invoice=document_in_force(self.any(invoices())), **self.by)

    def collect(self):
        incident = self.any(PaymentIncident.objects.filter(settled_at=None))
        incidents.collect_from_collateral(incident=incident, **self.by)

    def set_rate(self):
        valid_from = day_of(self.now) - timedelta(days=self.any([0, 10]))
        payments.set_reference_rate(valid_from=valid_from, percent=D(self.any([1, 3])), **self.by)


ACTIONS = [
    *["wait"] * 6,
    *["pay"] * 4,
    *["invoice", "set_off", "reverse"] * 2,
    *["send_back", "undo", "adjust", "uphold", "reissue", "collect", "set_rate"],
]


@pytest.mark.parametrize("seed", [0, 22, 33, 34, 55])
@pytest.mark.slow
def test_the_auditor_agrees_with_whatever_finance_does(db, seed):
    finance, done = Finance(seed), []
    finance.invoice()
    for action in finance.random.choices(ACTIONS, k=60):
        with suppress(Refusal, _NothingToChoose):
            getattr(finance, action)()
            done.append(action)
    assert [finding for check in books.CHECKS.values() for finding in check()] == [], done
