from datetime import date
from decimal import Decimal as D

import pytest

from invoicing.models import Match, PaymentIncident
from invoicing.selectors.invoices import balance_of, invoices
from invoicing.selectors.payments import unmatched_payments
from invoicing.services import payments
from invoicing.services.incidents import collect_from_collateral
from market.errors import Conflict, InputError, NotAllowed
from market.models import AuditRecord
from market.services import outbox
from participants.models import CashMovement
from tests.factories import ACCOUNTANT, OPERATOR, at, make_participant
from tests.invoicing.books import advance, book, headroom, interest, invoiced, pay, run

pytestmark = pytest.mark.django_db


def by_finance(now="2027-03-25 10:00"):
    return {"actor": ACCOUNTANT, "reason": "Checked with the bank", "now": at(now)}


def state(invoice, today=date(2027, 3, 12)):
    return invoices().get(pk=invoice.pk).state_on(today)


def set_rate(percent):
    payments.set_reference_rate(valid_from=date(2027, 1, 1), percent=D(percent), **by_finance())


def test_each_payment_raises_the_credit_limit_and_the_last_frees_it():
    alder = make_participant(cash=1000)
    book(alder, -200, "uiosi")
    invoice = invoiced(alder, 500)
    assert (state(invoice), headroom(alder)) == ("unpaid", 500)
    pay("100.10", "2027-03-08")
    assert (state(invoice), headroom(alder)) == ("partly_paid", D("600.10"))
    assert state(invoice, date(2027, 3, 13)) == "overdue"
    pay("199.90", "2027-03-12")
    assert (state(invoice), headroom(alder), interest()) == ("settled", 1000, [])


def test_cents_that_floats_cannot_add_still_settle_an_invoice():
    invoiced(make_participant(), "0.30")
    pay("0.10", "2027-03-08")
    pay("0.20", "2027-03-09")
    assert invoices().filter(balance=0).count() == 1


def test_an_overpayment_stays_on_the_invoice_until_it_is_paid_back():
    invoice = invoiced(make_participant(), 500)
    pay(650, "2027-03-10")
    assert (state(invoice), balance_of(invoice)) == ("overpaid", -150)
    pay(-150, "2027-03-30")
    assert (state(invoice), interest()) == ("settled", [])


def test_notices_say_which_way_money_went_without_a_minus_sign():
    alder = make_participant()
    invoiced(alder, 500)
    pay(650, "2027-03-10")
    payout = pay(-150, "2027-03-11")
    payments.undo_match(match=payout.matches.get(), **by_finance())
    assert [notice.body for notice in alder.notices.order_by("id")][-3:] == [
        "€650.00 was received. The balance is -€150.00.",
        "€150.00 was paid to you. The balance is €0.00.",
        "€150.00 was booked to it in error, and is taken back. The balance is -€150.00.",
    ]


def test_too_large_a_payout_lowers_the_credit_limit_by_the_excess_only():
    alder = make_participant(cash=1000)
    note = invoiced(alder, -500, kind="uiosi")
    payout = pay(-510, "2027-03-10")
    payments.match_payment(payment=payout, invoice=note, amount=D(10), **by_finance())
    assert (balance_of(note), headroom(alder)) == (10, 990)


def test_an_overpayment_can_be_set_off_against_the_next_invoice():
    alder = make_participant()
    march = invoiced(alder, 500)
    pay(650, "2027-03-10")
    book(alder, 400, delivery="2027-03")
    (april,) = run("2027-04-07 09:00")
    payments.set_off_invoices(invoice=april, against=march, **by_finance("2027-04-08"))
    assert (balance_of(march), balance_of(april)) == (0, 250)
    payments.undo_match(match=april.matches.get(), **by_finance("2027-04-09"))
    assert (balance_of(march), balance_of(april)) == (-150, 400)


def test_nothing_is_set_off_between_participants():
    book(make_participant(), 500)
    book(make_participant("Birch"), -500, "uiosi")
    invoice, note = run()
    with pytest.raises(InputError, match="belongs to another participant"):
        payments.set_off_invoices(invoice=invoice, against=note, **by_finance())


def test_a_payment_without_a_number_waits_until_finance_says_what_it_is():
    invoice = invoiced(make_participant(), 500)
    payment = pay(530, "2027-03-12", "capacity March")
    assert [found.unmatched for found in unmatched_payments()] == [530]
    payments.match_payment(payment=payment, invoice=invoice, amount=D(500), **by_finance())
    with pytest.raises(Conflict, match=r"Only €30\.00"):
        payments.match_payment(payment=payment, invoice=None, amount=D(31), **by_finance())
    payments.match_payment(payment=payment, invoice=None, amount=D(30), **by_finance())
    # It was matched late, but paid in time.
    assert (list(unmatched_payments()), balance_of(invoice), interest()) == ([], 0, [])
    assert (
        AuditRecord.objects.filter(reason="Checked with the bank", actor="accountant").count() == 2
    )


def test_the_same_payment_is_not_recorded_twice():
    invoiced(make_participant(), 500)
    pay(250, "2027-03-10")
    with pytest.raises(Conflict, match="already booked"):
        pay(250, "2027-03-10")


@pytest.mark.parametrize(
    ("change", "refusal"),
    [
        ({"actor": OPERATOR}, NotAllowed),
        ({"amount": D(0)}, InputError),
        ({"amount": D("1.001")}, InputError),
        ({"amount": D("NaN")}, InputError),
        ({"amount": D("1e30")}, InputError),
        ({"paid_on": date(2027, 3, 26)}, InputError),
    ],
)
def test_a_payment_that_cannot_be_is_refused(change, refusal):
    sound = by_finance() | {"amount": D(1), "paid_on": date(2027, 3, 25), "reference": ""}
    with pytest.raises(refusal):
        payments.record_payment(**sound | change)


def test_late_interest_is_on_the_sum_with_tax_and_goes_untaxed_on_the_next_invoice():
    set_rate("1.75")
    invoiced(make_participant(vat=25), 292_000)
    # 365,000 at 10% is 100 a day.
    pay(365_000, "2027-03-22")
    (april,) = run("2027-04-07 09:00")
    assert (april.euros, april.totals.tax) == (1000, 0)


def test_the_minimum_is_charged_once_for_an_invoice_paid_in_parts():
    set_rate(2)
    invoiced(make_participant(), 365_000)
    pay(36_500, "2027-03-15")
    pay(36_500, "2027-03-16")
    pay(292_000, "2027-03-17")
    # The parts bear 30, 40 and 400.
    assert interest() == [100, 370]


def test_the_operator_pays_interest_on_a_late_credit_note():
    note = invoiced(make_participant(), -480, kind="uiosi")
    assert state(note) == "awaiting_payout"
    pay(-480, "2027-03-17")
    assert (state(note), interest()) == ("settled", [-100])


def test_undoing_a_match_restores_the_debt_and_takes_back_its_interest():
    alder = make_participant(cash=1000)
    invoice = invoiced(alder, 500)
    pay(500, "2027-03-15")
    advance("2027-03-25")
    match = Match.objects.get()
    payments.undo_match(match=match, **by_finance())
    assert (balance_of(invoice), interest(), unmatched_payments().count()) == (500, [100, -100], 1)
    assert headroom(alder) == 500
    with pytest.raises(Conflict, match="already reversed"):
        payments.undo_match(match=match, **by_finance())
    advance("2027-03-31")
    # Good Friday and Easter Monday come between.
    assert PaymentIncident.objects.get().notified_at == at("2027-03-30 12:00")


def test_an_invoice_paid_on_its_due_date_has_no_incident():
    invoiced(make_participant(), 500)
    pay(500, "2027-03-12")
    advance("2027-04-01")
    assert not PaymentIncident.objects.exists()


def test_an_unpaid_invoice_runs_to_a_collateral_call(mailoutbox):
    set_rate(2)
    alder = make_participant(cash=500_000)
    invoice = invoiced(alder, 400_000)
    pay(35_000, "2027-03-12")

    advance("2027-03-19 11:59")
    incident = PaymentIncident.objects.get()
    assert (incident.notified_at, incident.pay_by) == (at("2027-03-15 12:00"), date(2027, 3, 18))
    with pytest.raises(Conflict, match="this one is notified"):
        collect_from_collateral(incident=incident, **by_finance("2027-03-19 11:59"))

    advance("2027-03-22")
    assert balance_of(invoice) == 365_000
    collect_from_collateral(incident=incident, **by_finance("2027-03-22 10:00"))

    assert CashMovement.objects.get(kind="call").amount.amount == -366_000
    assert (balance_of(invoice), interest(), headroom(alder)) == (0, [1000], 134_000)
    assert PaymentIncident.objects.get().state == "settled"
    with pytest.raises(Conflict, match="this one is settled"):
        collect_from_collateral(incident=incident, **by_finance())
    outbox.run_due()
    mails = {mail.subject: mail.body for mail in mailoutbox}
    assert "Paid today, it comes to €365,300.00" in mails["Invoice IC-2027-000001 is overdue"]
    assert "Payment Incident on IC-2027-000001 is registered" in mails


def test_collateral_that_falls_short_leaves_the_rest_owed():
    invoice = invoiced(make_participant(cash=300), 500)
    advance("2027-03-22")
    incident = PaymentIncident.objects.get()
    collect_from_collateral(incident=incident, **by_finance())
    assert balance_of(invoice) == 200
    with pytest.raises(Conflict, match="no collateral left"):
        collect_from_collateral(incident=incident, **by_finance())
