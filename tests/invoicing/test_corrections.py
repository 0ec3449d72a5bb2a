from datetime import date
from decimal import Decimal as D

import pytest

from invoicing.models import Dispute, IncomeStatement, Invoice, Match
from invoicing.selectors.invoices import balance_of, fees
from invoicing.services import disputes
from invoicing.services.corrections import adjust_invoice, reissue_invoice
from invoicing.services.fees import announce_fee, charge_fee
from invoicing.services.payments import undo_match
from market.actors import Role
from market.errors import Conflict, InputError, NotAllowed
from participants.models import Notice, Participant, TaxRate
from tests.factories import ACCOUNTANT, acting_for, at, make_participant
from tests.invoicing.books import advance, book, headroom, interest, invoiced, pay, run

pytestmark = pytest.mark.django_db

BY_FINANCE = {"actor": ACCOUNTANT, "reason": "Wrong price", "now": at("2027-03-10 10:00")}


def adjust(invoice, amount, line=1):
    return adjust_invoice(invoice=invoice, right_amounts={line: D(amount)}, **BY_FINANCE)


def dispute(invoice, now="2027-03-08 10:00", role=Role.FINANCE):
    actor = acting_for(invoice.participant, role)
    return disputes.raise_dispute(
        actor=actor, invoice=invoice, amount=D(50), nature="Hour 3", now=at(now)
    )


def test_a_correction_is_a_linked_document_set_off_against_what_is_open():
    alder = make_participant(cash=2000, vat=21)
    invoice = invoiced(alder, 1000)
    TaxRate.objects.create(participant=alder, valid_from=date(2027, 3, 8), percent=9)
    note = adjust(invoice, 900)
    assert (note.number, note.corrects, note.euros) == ("IC-2027-000002", invoice, -121)
    assert (balance_of(invoice), balance_of(note), headroom(alder)) == (1089, 0, 911)
    assert run("2027-04-07 09:00") == []


def test_a_line_is_corrected_from_where_earlier_corrections_left_it():
    invoice = invoiced(make_participant(), 1000)
    assert [adjust(invoice, amount).euros for amount in (900, 950)] == [-100, 50]
    with pytest.raises(Conflict, match="the amount already"):
        adjust(invoice, 950)
    with pytest.raises(InputError, match="no line 2"):
        adjust(invoice, 1, line=2)


def test_a_correction_of_a_closed_month_is_on_the_next_income_statement():
    adjust(invoiced(make_participant(), 1000), 900)
    run("2027-04-07 09:00")
    run("2027-05-10 09:00")
    april, march, february = IncomeStatement.objects.all()
    assert [statement.net.amount for statement in (february, march, april)] == [1000, -100, 0]
    assert march.lines.get().delivery_month == date(2027, 2, 1)


def test_a_reissued_invoice_has_new_details_and_keeps_its_payments():
    alder = make_participant(cash=2000, vat=21)
    invoice = invoiced(alder, 1000)
    pay(300, "2027-03-08")
    Participant.objects.update(country="DE", address="1 Beispielweg")
    TaxRate.objects.create(participant=alder, valid_from=date(2027, 3, 10), percent=0)

    replacement = reissue_invoice(invoice=invoice, **BY_FINANCE)

    documents = Invoice.objects.order_by("sequence")
    assert [(d.euros, balance_of(d)) for d in documents] == [(1210, 0), (-1210, 0), (1000, 700)]
    assert replacement.customer["address"] == "1 Beispielweg"
    assert replacement.tax_wording.startswith("Reverse charge")
    assert headroom(alder) == 1300
    with pytest.raises(Conflict, match="Correct IC-2027-000003 instead"):
        adjust(invoice, 1)


def test_a_reissued_instalment_is_still_one_of_the_two_that_are_secured():
    alder = make_participant(cash=1000)
    book(alder, 300, "long_term", "2027-04", months=3)
    reissue_invoice(invoice=run()[0], **BY_FINANCE)
    assert headroom(alder) == 800
    payment = pay(100, "2027-03-10", "IC-2027-000003")
    undo_match(match=Match.objects.get(payment=payment), **BY_FINANCE)
    assert headroom(alder) == 800


def test_a_cancellation_takes_back_exactly_the_tax_that_was_charged():
    invoice = invoiced(make_participant(vat=21), "0.50")
    adjust(invoice, "1.00")
    replacement = reissue_invoice(invoice=invoice, **BY_FINANCE)
    assert Invoice.objects.get(kind="cancellation").euros == D("-1.22")
    assert balance_of(replacement) == replacement.euros == D("1.21")


def test_an_invoice_can_be_disputed_for_fifteen_business_days():
    invoice = invoiced(make_participant(), 1000)
    # Good Friday and Easter Monday do not count.
    with pytest.raises(Conflict, match="until 2027-03-30"):
        dispute(invoice, now="2027-03-31 00:00")
    with pytest.raises(NotAllowed):
        dispute(invoice, role=Role.TRADER)
    dispute(invoice, now="2027-03-30 23:59")
    with pytest.raises(Conflict, match="already in dispute"):
        dispute(invoice)


def test_an_unresolved_dispute_goes_to_rule_f8_and_does_not_excuse_payment():
    invoice = invoiced(make_participant(), 1000)
    dispute(invoice)
    advance("2027-03-22 23:59")
    assert (Dispute.objects.get().state, invoice.incident.state) == ("open", "registered")
    advance("2027-03-23 00:00")
    assert Dispute.objects.get().state == "referred"


def test_an_upheld_dispute_is_refunded_with_interest_from_the_first_due_date():
    invoice = invoiced(make_participant(), 500_000)
    pay(500_000, "2027-03-12")
    raised = dispute(invoice)
    decision = BY_FINANCE | {"dispute": raised, "now": at("2027-03-19 10:00")}
    disputes.uphold_dispute(right_amounts={1: D(135_000)}, **decision)
    pay(-365_000, "2027-03-22", raised.correction.number)
    # With no reference rate it is 8%, which is 80 a day.
    assert interest() == [-800]
    with pytest.raises(Conflict, match="already upheld"):
        disputes.reject_dispute(**decision)
    advance("2027-04-01")
    assert Dispute.objects.get().state == "upheld"


def announce(valid_from, amount=250):
    details = BY_FINANCE | {"now": at("2027-02-01 10:00")}
    return announce_fee(name="Training", amount=D(amount), valid_from=valid_from, **details)


def test_a_fee_needs_twenty_business_days_notice():
    make_participant()
    with pytest.raises(InputError, match="can start on 2027-03-01"):
        announce(date(2027, 2, 28))
    announce(date(2027, 3, 1))
    assert Notice.objects.get(topic="invoices").data["amount"] == "250"


def test_a_fee_in_force_is_charged_once_and_is_no_congestion_income():
    alder = make_participant(vat=21)
    fee, dearer = announce(date(2027, 3, 1)), announce(date(2027, 3, 15), 300)

    def charge(fee, now):
        charge_fee(
            actor=ACCOUNTANT, participant=alder, fee=fee, quantity=2, occasion="API", now=at(now)
        )

    for early_or_replaced, now in ((dearer, "2027-03-14"), (fee, "2027-03-15")):
        with pytest.raises(Conflict, match="not in force"):
            charge(early_or_replaced, now)
    charge(fee, "2027-03-14")
    with pytest.raises(Conflict, match="already charged"):
        charge(fee, "2027-03-14")
    assert fees(date(2027, 3, 15)) == [dearer]
    assert [invoice.euros for invoice in run("2027-04-07 09:00")] == [605]
    assert IncomeStatement.objects.first().gross.amount == 0
