"""Late interest where it meets set-offs, corrections and Payment Incidents. The rate is 8%."""

from datetime import date
from decimal import Decimal as D

import pytest

from invoicing.files.pdf import invoice_file
from invoicing.models import IncomeStatement, Invoice, Match, PaymentIncident
from invoicing.selectors.books import aged_debt, journal
from invoicing.selectors.invoices import balance_of, open_invoices
from invoicing.services import disputes, payments
from invoicing.services.corrections import adjust_invoice, reissue_invoice
from invoicing.services.incidents import collect_from_collateral
from participants.models import TaxRate
from tests.factories import ACCOUNTANT, at, make_participant
from tests.invoicing.books import advance, book, headroom, interest, invoiced, pay, run


@pytest.fixture
def alder(db):
    return make_participant(cash=2_000_000)


def on(day):
    return {"actor": ACCOUNTANT, "reason": "Agreed", "now": at(f"2027-{day} 19:00")}


def set_off(invoice, against, day):
    return payments.set_off_invoices(invoice=invoice, against=against, **on(day))


def adjust(invoice, amount, day):
    return adjust_invoice(invoice=invoice, right_amounts={1: D(amount)}, **on(day))


def uphold(invoice, amount, day):
    raised = disputes.raise_dispute(
        actor=ACCOUNTANT, invoice=invoice, amount=D(1), nature="Price", now=at("2027-03-12")
    )
    disputes.uphold_dispute(dispute=raised, right_amounts={1: D(amount)}, **on(day))
    return raised.correction


def april(alder, amount, kind="day_ahead"):
    book(alder, amount, kind, delivery="2027-03")
    return run("2027-04-07 09:00")[0]


def incident():
    found = PaymentIncident.objects.earliest("id")
    return found.state, bool(found.registered_at)


AVERTED, REGISTERED, SETTLED = ("settled", False), ("registered", True), ("settled", True)


@pytest.mark.parametrize("kind", ["force_majeure", "termination"])
def test_the_cap_counts_what_is_refunded(alder, kind):
    book(alder, 14_400, "long_term")
    book(alder, -7_200, kind)
    run()
    assert IncomeStatement.objects.get().cap.amount == 7_200


def test_a_set_off_is_a_payment_on_its_day_and_can_be_undone(alder):
    invoice, note = invoiced(alder, 1_000_000), april(alder, -1_200_000, "uiosi")
    set_off(note, invoice, "04-07")
    assert (interest(), balance_of(note)) == ([D("5698.63")], -200_000)
    payments.undo_match(match=note.matches.get(), **on("04-08"))
    assert sum(interest()) == 0
    pay(1_000_000, "2027-04-09")
    assert sum(interest()) == D("6136.99")


def test_both_sides_of_a_late_set_off_bear_interest(alder):
    invoice, note = invoiced(alder, 365_000), april(alder, -365_000, "uiosi")
    set_off(invoice, note, "04-21")
    assert interest() == [40 * 80, -5 * 80]


@pytest.mark.parametrize("reissued", [False, True])
def test_a_refund_that_is_set_off_bears_interest_from_the_first_due_date(alder, reissued):
    invoice = invoiced(alder, 1_500_000)
    pay(1_500_000, "2027-03-12")
    refund = uphold(invoice, 500_000, "03-19")
    if reissued:
        reissue_invoice(invoice=invoice, **on("03-22"))
    set_off(april(alder, 1_000_000), refund, "04-07")
    assert interest() == [D("-5698.63")]


def test_a_refund_that_a_reissue_lowers_bears_interest_on_the_rest(alder):
    invoice = invoiced(alder, 730_000)
    pay(730_000, "2027-03-12")
    uphold(invoice, 365_000, "03-19")
    TaxRate.objects.create(participant=alder, valid_from=date(2027, 3, 20), percent=50)
    reissue_invoice(invoice=invoice, **on("03-22"))
    (refund,) = open_invoices()
    pay(-182_500, "2027-03-23", refund.number)
    assert interest() == [-11 * 40]


@pytest.mark.parametrize("correct", [adjust, uphold])
def test_what_a_correction_takes_off_an_unpaid_invoice_bears_no_interest(alder, correct):
    correct(invoiced(alder, 1_000_000), 365_000, "03-19")
    assert interest() == []
    pay(365_000, "2027-03-22")
    assert interest() == [800]


def test_a_payment_dated_before_a_correction_is_refunded_with_interest(alder):
    uphold(invoiced(alder, 730_000), 365_000, "03-19")
    pay(730_000, "2027-03-12")
    pay(-365_000, "2027-03-22")
    assert interest() == [-800]


@pytest.mark.parametrize(
    ("reissued", "paid", "late_days"),
    [("03-10", "03-17", 0), ("03-15", "03-22", 3), ("03-15", "03-24", 5)],
)
def test_a_reissue_keeps_the_days_that_were_late(alder, reissued, paid, late_days):
    replacement = reissue_invoice(invoice=invoiced(alder, 365_000), **on(reissued))
    pay(365_000, f"2027-{paid}", replacement.number)
    assert sum(interest()) == 80 * late_days


def test_a_reissue_neither_repeats_nor_takes_back_interest_that_is_posted(alder):
    invoice = invoiced(alder, 1000)
    pay(400, "2027-03-15")
    replacement = reissue_invoice(invoice=invoice, **on("03-16"))
    pay(600, "2027-04-01", replacement.number)
    assert interest() == [100]


@pytest.fixture
def overdue(alder):
    """365,000 that bears 80 a day. The notice came on 15 March, and the 18th is the last day."""
    invoice = invoiced(alder, 365_000)
    advance("2027-03-15 12:00")
    return invoice


def test_the_notice_states_the_sum_with_interest(alder, overdue):
    notice = alder.notices.get(subject__endswith="is overdue")
    assert "Paid on that day, it comes to €365,480.00, of which €480.00 is" in notice.body
    assert "Paid today, it comes to €365,240.00" in notice.body
    assert notice.data["amount_due"] == "365480.00"


@pytest.mark.parametrize(
    ("parts", "charged"),
    [
        ({"18": "365480"}, "480"),
        ({"16": "365320"}, "320"),
        ({"16": "365000", "18": "320"}, "320"),
        ({"16": "365020", "17": "100", "18": "200"}, "320"),
        ({"16": "182500", "18": "182900"}, "400"),
    ],
)
def test_paying_with_interest_averts_the_incident_and_leaves_nothing(
    alder, overdue, parts, charged
):
    for day, amount in parts.items():
        pay(amount, f"2027-03-{day}")
    advance("2027-04-01")
    assert (incident(), sum(interest())) == (AVERTED, D(charged))
    assert (aged_debt(date(2027, 3, 18)), headroom(alder)) == ({}, 2_000_000)
    lines = journal(date(2027, 3, 1), date(2027, 3, 31))
    assert sum(line.amount for line in lines if line.account == "revenue:interest") == -D(charged)
    assert invoice_file(Invoice.objects.get(kind="interest")).content.startswith(b"%PDF")
    assert run("2027-04-07 09:00") == []


def test_only_what_exceeds_the_interest_is_an_overpayment(overdue):
    pay(365_480, "2027-03-16")
    assert [(invoice, invoice.balance) for invoice in open_invoices()] == [(overdue, -160)]


def test_money_that_is_matched_by_hand_averts_it_too(overdue):
    payment = pay(365_480, "2027-03-18", "March")
    payments.match_payment(payment=payment, invoice=overdue, amount=D(365_480), **on("03-18"))
    assert (incident(), list(open_invoices())) == (AVERTED, [])


def test_a_set_off_averts_it_by_taking_the_interest_too(alder):
    book(alder, -400_000, "uiosi", delivery="2027-01")
    (note,) = run("2027-02-26 09:00")
    invoice = invoiced(alder, 365_000)
    advance("2027-03-16")
    assert set_off(note, invoice, "03-16") == 365_320
    assert (incident(), list(open_invoices())) == (AVERTED, [note])


def test_one_payment_averts_two_incidents(alder, overdue):
    more = adjust(overdue, 366_000, "03-15")
    advance("2027-03-24")
    pay(366_000 + 960 + 100, "2027-03-24", f"{overdue.number} {more.number}")
    assert (list(open_invoices()), PaymentIncident.objects.filter(settled_at=None).count()) == (
        [],
        0,
    )
    assert run("2027-04-07 09:00") == []


@pytest.mark.parametrize("amount", ["365000", "365479.99"])
def test_paying_without_all_the_interest_does_not_avert_it(overdue, amount):
    pay(amount, "2027-03-18")
    advance("2027-03-19 12:00")
    assert incident() == REGISTERED


@pytest.mark.parametrize("way", ["collateral", "own number", "next invoice", "credits", "set-off"])
def test_a_registered_incident_is_settled_with_its_interest(alder, overdue, way):
    pay(365_000, "2027-03-18")
    advance("2027-03-22")
    if way == "collateral":
        called = collect_from_collateral(incident=overdue.incident, **on("03-22"))
        assert called.euros == 480
    elif way == "credits":
        april(alder, -480, "uiosi")
    elif way == "set-off":
        set_off(overdue, adjust(overdue, 364_520, "03-22"), "03-22")
    else:
        (later,) = run("2027-04-07 09:00")
        assert incident() == REGISTERED
        pay(480, "2027-04-08", (overdue if way == "own number" else later).number)
    assert (incident(), interest(), list(open_invoices())) == (SETTLED, [480], [])


def test_an_invoice_that_is_paid_before_any_notice_only_bears_interest(alder):
    invoiced(alder, 500)
    pay(500, "2027-03-13")
    advance("2027-04-01")
    assert (PaymentIncident.objects.count(), interest()) == (0, [100])


def test_taking_back_the_payment_that_averted_it_restores_the_debt_and_no_more(alder, overdue):
    pay(365_480, "2027-03-18")
    payments.undo_match(match=overdue.matches.get(), **on("03-22"))
    advance("2027-04-06")
    assert [(invoice, invoice.balance) for invoice in open_invoices()] == [(overdue, 365_000)]
    assert (incident(), PaymentIncident.objects.count(), sum(interest())) == (REGISTERED, 1, 0)
    assert (headroom(alder), run("2027-04-07 09:00")) == (1_635_000, [])


def test_taking_back_only_the_interest_opens_the_incident_again(overdue):
    pay(365_480, "2027-03-18")
    payments.undo_match(match=Match.objects.get(invoice__kind="interest"), **on("03-18"))
    advance("2027-03-19 12:00")
    assert incident() == REGISTERED


def test_an_incident_that_was_settled_without_its_interest_stays_settled(alder, overdue):
    pay(365_000, "2027-03-18")
    PaymentIncident.objects.update(settled_at=at("2027-03-18 18:00"))
    pay(5, "2027-04-07", april(alder, 5).number)
    advance("2027-04-08")
    assert incident() == AVERTED


@pytest.mark.parametrize("early", [1100, 1050, 1500])
def test_an_early_payment_that_is_booked_late_pays_no_interest_that_it_undoes(alder, early):
    invoice = invoiced(alder, 1000)
    pay(400, "2027-03-20")
    assert interest() == [100]

    payments.record_payment(
        actor=ACCOUNTANT,
        amount=D(early),
        paid_on=date(2027, 3, 10),
        reference=invoice.number,
        now=at("2027-03-22 10:00"),
    )

    assert sum(interest()) == 0
    assert list(Invoice.objects.all()) == [invoice]
    assert balance_of(invoice) == 600 - early
