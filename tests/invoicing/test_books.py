"""What an auditor would reconcile."""

from collections import Counter
from datetime import date
from decimal import ROUND_HALF_UP
from decimal import Decimal as D

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from invoicing.models import IncomeStatement, Invoice, InvoiceLine
from invoicing.selectors.books import aged_debt, journal
from invoicing.selectors.income import Income, income_breakdown
from market.locks import market_lock
from market.rules.money import from_cents
from participants.models import AccountEntry, UnbilledEntry
from participants.services.accounts import reverse_entries
from tests.factories import at, make_participant
from tests.invoicing.books import book, invoiced, pay, run

pytestmark = pytest.mark.django_db

CHARGES = ("long_term", "day_ahead", "intraday", "fee")
CREDITS = ("uiosi", "return", "curtailment")


def accounts(lines):
    sums = Counter()
    for line in lines:
        sums[line.account] += line.amount
    return {account: amount for account, amount in sums.items() if amount}


def test_the_journal_books_invoices_and_payments_and_agrees_with_aged_debt():
    alder = make_participant(vat=21)
    book(alder, -200, "uiosi")
    invoiced(alder, 1000)
    pay(900, "2027-03-12")
    pay(5, "2027-03-31", "unknown")
    pay(68, "2027-04-01")
    assert accounts(journal(date(2027, 3, 1), date(2027, 3, 31))) == {
        "receivables": 68,
        "revenue:day_ahead": -1000,
        "compensation:uiosi": 200,
        "vat:output": -210,
        "vat:input": 42,
        "bank": 905,
        "unmatched_payments": -5,
    }
    assert aged_debt(date(2027, 3, 31))["Alder"]["1–30 days"] == 68
    assert aged_debt(date(2027, 3, 4)) == aged_debt(date(2027, 4, 1)) == {}


def test_income_is_stated_by_timescale_and_direction():
    alder = make_participant(vat=21)
    book(alder, 900, "long_term", timescale="long-term")
    book(alder, -200, "uiosi", timescale="long-term")
    book(alder, 50, timescale="day-ahead", direction_id="GB-NL")
    book(alder, 70, delivery="2027-03")
    run()
    statement = IncomeStatement.objects.get()
    assert [m.amount for m in (statement.gross, statement.compensation, statement.net)] == [
        950,
        200,
        750,
    ]
    assert income_breakdown(statement) == {
        ("day-ahead", "GB-NL"): Income(D(50), D(0)),
        ("long-term", "NL-GB"): Income(D(900), D(200)),
    }


def test_every_month_is_closed_even_if_empty_or_its_run_was_missed():
    run()
    run("2027-06-07 09:00")
    assert [(s.month.month, s.net.amount) for s in IncomeStatement.objects.all()] == [
        (5, 0),
        (4, 0),
        (3, 0),
        (2, 0),
    ]


_postings = st.tuples(
    st.integers(0, 2),
    st.sampled_from(CHARGES + CREDITS),
    st.integers(1, 10**10).map(from_cents),
    st.integers(1, 5),
    st.sampled_from([0, 0, 1, 3]),
    st.booleans(),
)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.lists(_postings, max_size=6), st.booleans()), min_size=4, max_size=4))
@pytest.mark.slow
def test_every_entry_lands_on_exactly_one_invoice_and_the_totals_agree(months):
    with transaction.atomic():
        firms = [make_participant(n, vat=v) for n, v in (("A", 0), ("B", 21), ("C", "7.7"))]
        for number, (postings, is_run) in enumerate(months, 1):
            for who, kind, euros, delivery, count, is_reversed in postings:
                now, signed = f"2027-0{number}-02 12:00", -euros if kind in CREDITS else euros
                entries = book(firms[who], signed, kind, f"2027-0{delivery}", now, months=count)
                if is_reversed:
                    with market_lock():
                        reverse_entries(entries, now=at(now))
            if is_run:
                run(f"2027-0{number}-15 09:00")
        run("2027-09-07 09:00")
        _reconcile()
        transaction.set_rollback(True)


def _reconcile():
    entries, invoices = list(AccountEntry.objects.all()), list(Invoice.objects.order_by("sequence"))
    assert sorted(InvoiceLine.objects.values_list("entry", flat=True)) == [e.pk for e in entries]
    assert not UnbilledEntry.objects.exists()
    assert [invoice.sequence for invoice in invoices] == list(range(1, len(invoices) + 1))
    for invoice in invoices:
        own = [line.entry for line in invoice.lines.select_related("entry")]
        assert {entry.participant_id for entry in own} == {invoice.participant_id}
        nets = [sum((e.euros for e in own if e.kind in side), D(0)) for side in (CHARGES, CREDITS)]
        taxes = [(n * invoice.tax_percent / 100).quantize(D("0.01"), ROUND_HALF_UP) for n in nets]
        assert invoice.euros == sum(nets) + sum(taxes)

    stated = sum(statement.net.amount for statement in IncomeStatement.objects.all())
    assert stated == sum(entry.euros for entry in entries if entry.kind != "fee")
    lines, end = journal(date(2027, 1, 1), date(2027, 12, 31)), date(2027, 12, 31)
    assert all(not sum(x.amount for x in lines if x.document == i.number) for i in invoices)
    aged = sum(sum(bands.values()) for bands in aged_debt(end).values())
    assert accounts(lines).get("receivables", 0) == aged == sum(i.euros for i in invoices)
