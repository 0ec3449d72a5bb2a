from datetime import date, time
from decimal import Decimal as D

import pytest
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext

from invoicing import steps
from invoicing.models import IncomeStatement, Invoice, InvoiceLine
from invoicing.selectors.invoices import invoice_figures
from invoicing.services import issuing
from invoicing.services.runs import preview_run, run_invoices
from market.errors import Conflict, NotAllowed
from market.models import Step, Timetable
from market.services.steps import run_due
from participants.models import Participant, TaxRate
from participants.selectors.credit import credit_position
from tests.factories import ACCOUNTANT, OPERATOR, at, make_participant
from tests.invoicing.books import book, invoiced, month, run

pytestmark = pytest.mark.django_db


def test_the_timetable_invoices_on_the_fifth_business_day_at_nine():
    book(make_participant("Birch", vat=21), "2436.00")
    steps.plan(at("2027-02-23 12:00"))
    steps.plan(at("2027-02-24 00:00"))

    assert [step.due_at for step in Step.objects.all()] == [at("2027-03-05 09:00")]
    assert run_due(steps.HANDLERS, clock=lambda: at("2027-03-05 09:00")) == []
    invoice = Invoice.objects.get()
    assert (invoice.participant.name, invoice.month) == ("Birch", date(2027, 3, 1))
    assert invoice_figures(invoice) == {
        "number": "IC-2027-000001",
        "issued": date(2027, 3, 5),
        "due": date(2027, 3, 12),
        "net": D("2436.00"),
        "vat": D("511.56"),
        "total": D("2947.56"),
    }


def test_a_changed_timetable_moves_the_coming_run():
    steps.plan(at("2027-02-23 12:00"))
    Timetable.objects.update(invoice_business_day=10, invoice_time=time(15))
    steps.plan(at("2027-02-24 00:00"))
    assert Step.objects.get().due_at == at("2027-03-12 15:00")


def test_tax_is_rounded_once_on_charges_and_once_on_credits():
    alder = make_participant(vat=21)
    for amount in ("0.25", "0.25"):
        book(alder, amount)
    book(alder, "-0.07", "uiosi")
    book(alder, "100.00", "interest", taxable=False)
    (invoice,) = run()
    # 10.5 cents round up and 1.47 down. Line by line, or on the net, tax would be 9 cents.
    assert (invoice.totals.charges_tax, invoice.totals.credits_tax) == (D("0.11"), D("-0.01"))
    assert invoice.euros == D("100.53")


def test_the_tax_rate_is_that_of_the_day_of_issue():
    alder = make_participant(vat=21)
    TaxRate.objects.create(participant=alder, valid_from=date(2027, 3, 5), percent=9)
    TaxRate.objects.create(participant=alder, valid_from=date(2027, 3, 6), percent=50)
    assert invoiced(alder, 100).euros == 109


def test_a_negative_total_is_a_credit_note_due_after_seven_business_days():
    note = invoiced(make_participant(), -480, kind="uiosi")
    assert (note.title, note.due_on) == ("Credit note", date(2027, 3, 16))


def test_entries_that_cancel_out_are_invoiced_but_no_entries_are_not():
    alder, _ = make_participant(cash=1000), make_participant("Birch")
    book(alder, 50)
    book(alder, -50, "uiosi")
    assert [(invoice.participant, invoice.euros) for invoice in run()] == [(alder, 0)]
    assert credit_position(alder.pk, now=at("2027-03-06")).headroom == 1000


def test_credits_on_an_unpaid_invoice_do_not_raise_the_credit_limit():
    alder = make_participant(cash=1000, vat=10)
    book(alder, 500)
    book(alder, -200, "return")
    run()
    assert credit_position(alder.pk, now=at("2027-03-06")).headroom == 450


def test_a_repeated_run_issues_nothing_and_the_next_takes_what_it_missed():
    alder = make_participant()
    invoiced(alder, 100)
    book(alder, 7, now="2027-03-05 10:00")
    assert run("2027-03-05 11:00") == []
    assert [(i.number, i.euros) for i in run("2027-04-07 09:00")] == [("IC-2027-000002", 7)]


def test_an_interrupted_run_leaves_no_gap(monkeypatch):
    for name in ("Birch", "Alder"):
        book(make_participant(name), 100)
    with monkeypatch.context() as patch:
        patch.setattr(issuing, "mark_invoiced", lambda **_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            run()
    assert not IncomeStatement.objects.exists()
    assert [(i.sequence, i.participant.name) for i in run()] == [(1, "Alder"), (2, "Birch")]


def test_a_preview_shows_the_run_and_writes_nothing():
    book(make_participant(vat=21), 100)
    preview = preview_run(actor=ACCOUNTANT, month=month("2027-03"), now=at("2027-03-01"))
    assert [draft.totals.total for draft in preview.drafts] == [121]
    assert [statement.gross.amount for statement in preview.statements] == [100]
    assert not IncomeStatement.objects.exists()
    assert [invoice.euros for invoice in run()] == [121]


def test_only_finance_runs_and_not_before_the_third_business_day():
    with pytest.raises(NotAllowed):
        run_invoices(actor=OPERATOR, month=month("2027-03"), now=at("2027-03-05"))
    with pytest.raises(Conflict, match="before 2027-03-03"):
        run("2027-03-02 23:59")


def test_an_issued_invoice_never_changes():
    invoiced(make_participant(), 100)
    Participant.objects.update(name="Renamed")
    assert Invoice.objects.get().customer["name"] == "Alder"
    for change in (lambda: Invoice.objects.update(number="X"), InvoiceLine.objects.all().delete):
        with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
            change()


def test_each_further_participant_costs_a_run_two_queries():
    firms = [make_participant(f"Firm {number}") for number in range(6)]
    run("2027-02-05 09:00")
    counts = []
    for size, delivery, now in ((1, "2027-02", "2027-03-05"), (6, "2027-03", "2027-04-07")):
        for firm in firms[:size]:
            book(firm, 1, delivery=delivery)
        with CaptureQueriesContext(connection) as queries:
            run(f"{now} 09:00")
        counts.append(len(queries))
    assert counts[1] - counts[0] == 2 * 5


def test_more_entries_cost_a_run_no_more_queries():
    alder = make_participant()
    run("2027-02-05 09:00")
    counts = []
    for entries, delivery, now in ((1, "2027-02", "2027-03-05"), (40, "2027-03", "2027-04-07")):
        for _ in range(entries):
            book(alder, 1, delivery=delivery)
        with CaptureQueriesContext(connection) as queries:
            run(f"{now} 09:00")
        counts.append(len(queries))
    assert counts[0] == counts[1]
