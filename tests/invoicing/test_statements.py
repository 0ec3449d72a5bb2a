import re
from datetime import date
from decimal import Decimal as D
from pathlib import Path

import pytest

from invoicing.files.camt import read_statement
from invoicing.models import BankStatement, Payment
from invoicing.selectors.invoices import balance_of
from invoicing.selectors.payments import unmatched_payments
from invoicing.services.statements import import_statement
from market.errors import Conflict, InputError
from market.models import Interconnector
from tests.factories import ACCOUNTANT, at, make_participant
from tests.invoicing.books import book, pay, run

MARCH = (Path(__file__).parent / "march.camt053.xml").read_text(encoding="utf-8")


@pytest.fixture
def documents(db):
    book(make_participant(), "1200.50")
    book(make_participant("Birch"), 1000)
    book(make_participant("Cedar"), -480, "uiosi")
    return run()


def imported(text=MARCH, now="2027-03-11 09:00"):
    done = import_statement(actor=ACCOUNTANT, content=text.encode(), name="m.xml", now=at(now))
    return done.matched, done.unmatched, done.already_booked


def read(content):
    return read_statement(content, name="m.xml")


def test_a_statement_is_matched_by_reference(documents):
    assert imported() == (3, 1, 0)
    assert [balance_of(document) for document in documents] == [0, 300, 0]
    assert [(p.reference, p.unmatched) for p in unmatched_payments()] == [("Capacity", 50)]
    first = Payment.objects.get(amount=D("1200.50"))
    assert (first.paid_on, first.counterparty) == (date(2027, 3, 9), "Alder Énergie")


def test_importing_again_books_nothing_even_from_another_file(documents):
    imported()
    assert imported() == (0, 0, 4)
    assert imported(MARCH.replace("2027-049", "week 10").replace("EXAMPLE-1", "2")) == (0, 0, 4)
    assert Payment.objects.count() == 4


def test_two_transactions_alike_in_everything_are_both_booked_once(documents):
    entry = re.findall(r"<Ntry>.*?</Ntry>", MARCH, re.DOTALL)[2]
    doubled = MARCH.replace(entry, entry * 2)
    assert (imported(doubled), imported(doubled)) == ((3, 2, 0), (0, 0, 5))


def test_a_bank_reference_used_again_on_another_day_is_a_new_payment(documents):
    imported()
    assert imported(MARCH.replace("2027-03-10", "2027-03-11"))[2] == 0


def test_a_payment_entered_by_hand_is_recognised_on_the_statement(documents):
    pay("1200.50", "2027-03-08")
    assert imported() == (2, 1, 1)
    assert balance_of(documents[0]) == 0


def test_an_imported_payment_cannot_be_entered_by_hand_as_well(documents):
    imported()
    with pytest.raises(Conflict, match="already booked"):
        pay("1200.50", "2027-03-09")


@pytest.mark.parametrize(
    "content",
    [
        MARCH.encode("utf-16"),
        MARCH.replace("\n", "\r\n").encode("utf-8-sig"),
        MARCH.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        re.sub(r"<(/?)(?=[A-Z])", r"<\1c:", MARCH).replace("xmlns", "xmlns:c").encode(),
        re.sub(r"<Sts>(\w+)", r"<Sts><Cd>\1</Cd>", MARCH)
        .replace("001.02", "001.08")
        .replace("<Dbtr>", "<Dbtr><Pty>")
        .replace("</Dbtr>", "</Pty></Dbtr>")
        .encode(),
    ],
    ids=["utf-16", "windows", "latin-1", "prefixed", "version 8"],
)
def test_a_statement_reads_the_same_however_it_is_saved(content):
    assert read(content) == read(MARCH.encode())


def test_balances_that_the_entries_do_not_explain_are_reported():
    assert read(MARCH.encode()).warnings == ()
    (warning,) = read(MARCH.replace("1370.50", "1400.00").encode()).warnings
    assert "moves by €1,500.00, but the entries add up to €1,470.50" in warning


def test_a_batch_whose_parts_do_not_add_up_stays_one_payment():
    batch = read(MARCH.replace(">50<", ">49<").encode()).transactions[1]
    assert (batch.amount, batch.reference) == (750, "IC2027000002 Capacity")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("480.00", "480,00", "line 46: '480,00' is no amount"),
        ("480.00", "480.001", "is no amount"),
        ('"EUR">480', '"GBP">480', "the currency is 'GBP'"),
        ("2027-03-09", "09/03/2027", "ValDt is '09/03/2027'"),
        ("DBIT</CdtDbtInd><Sts>", "OUT</CdtDbtInd><Sts>", "use CRDT or DBIT"),
        ("<Sts>PDNG</Sts>", "", "status is ''"),
        ("2027-03-10T", "2027-03-12T", "2027-03-12 is in the future"),
        ("NL20TEST0000000001", "NL90TEST0000000002", "invoices name NL20TEST0000000001"),
        ("BkToCstmrStmt", "BkToCstmrAcctRpt", "no camt.053 statement"),
        ("</Document>", "", "not well-formed"),
        ("<Document", '<!DOCTYPE d [<!ENTITY e "x">]><Document', "not allowed"),
    ],
)
def test_a_faulty_statement_is_refused_whole_with_its_place(documents, old, new, message):
    Interconnector.objects.update(iban="NL20 TEST 0000 0000 01")
    with pytest.raises(InputError, match=re.escape(message)):
        imported(MARCH.replace(old, new))
    assert not Payment.objects.exists()
    assert not BankStatement.objects.exists()
