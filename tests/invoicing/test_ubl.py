"""Every kind of document passes the UBL schema and CEN's rules, with the PDF's totals."""

from datetime import date
from decimal import Decimal as D

import pytest

from invoicing.files.ubl import invoice_ubl
from invoicing.models import Invoice
from invoicing.services.corrections import adjust_invoice, reissue_invoice
from invoicing.services.payments import undo_match
from market.actors import Desk
from market.backoffice.actions import admin_url
from market.rules.money import euro_text
from market.services import outbox
from participants.models import TaxRate
from tests.api import client_for
from tests.factories import make_participant, make_staff, make_user
from tests.invoicing.books import (
    amend,
    book,
    by_finance,
    hours,
    invoiced,
    make_customer,
    name_the_operator,
    pay,
    run,
)
from tests.invoicing.en16931 import faults, texts, totals
from tests.invoicing.test_documents import pages
from tests.midsea.seals.damage import unprotected

pytestmark = pytest.mark.django_db

LATER = by_finance("2027-03-10 10:00")
CATEGORIES = "TaxTotal/TaxSubtotal/TaxCategory/ID"
SELLER, BUYER = "AccountingSupplierParty/Party", "AccountingCustomerParty/Party"
EXEMPT = {"ground": "exempt", "exemption": "Article 151 #XYZ# <b>"}


def checked(invoice):
    content = invoice_ubl(invoice)
    assert faults(content) == []
    net, vat, total = map(euro_text, totals(content))
    payer = "to" if invoice.is_credit_note else "by"
    printed = f"Total before VAT {net}\nTotal VAT {vat}\nTotal payable {payer} you {total}\n"
    assert printed in pages(invoice)[0]
    return content


@pytest.mark.parametrize("credit", ["-0.07", "-5000.07"], ids=["invoice", "credit note"])
@pytest.mark.parametrize(
    ("customer", "ground", "categories"),
    [
        ({}, {}, ["S", "E"]),
        ({"vat": 0, "country": "EL", "vat_number": "EL000000000"}, {}, ["AE", "E"]),
        ({"vat": 0, "country": "UK", "vat_number": ""}, {}, ["G", "E"]),
        ({}, EXEMPT, ["E"]),
    ],
    ids=["standard", "reverse charge", "outside the EU", "exempt"],
)
def test_each_tax_treatment_holds_charges_a_fee_interest_and_self_billed_credits(
    customer, ground, categories, credit
):
    name_the_operator(bic="TESTBE20")
    alder = make_customer(**customer, iban="BE54000000000097")
    if ground:
        TaxRate.objects.create(participant=alder, valid_from=date(2027, 3, 1), percent=0, **ground)
    book(alder, "1000.25", usage=[hours("2027-02-25 00:00", "2027-02-25 10:00", 50, "2.0005")])
    book(alder, "0.25", "fee")
    book(alder, 100, "interest", taxable=False)
    book(alder, credit, "uiosi")
    content = checked(run()[0])
    assert texts(content, CATEGORIES) == categories
    assert texts(content, f"{SELLER}/PartyTaxScheme/CompanyID") == ["BE0000000196"]
    assert b"<cbc:Note>Self-billing</cbc:Note>" in content
    assert b"500 MWh at 2.00 EUR/MWh" in content


def test_the_rules_and_the_schema_can_fail():
    name_the_operator()
    content = checked(invoiced(make_customer(vat=0, country="DE", vat_number="DE1"), 100))
    for old, new, fault in (
        (b"100.00</cbc:PayableAmount>", b"100.01</cbc:PayableAmount>", "BR-CO-16"),
        (b"<cbc:CompanyID>DE1</cbc:CompanyID>", b"", "BR-AE-02"),
        (b"cbc:IssueDate>", b"cbc:Issued>", "This element is not expected"),
    ):
        assert fault in " ".join(faults(content.replace(old, new)))


def test_a_credit_note_turns_every_sign_and_is_paid_into_the_participants_account():
    name_the_operator()
    book(alder := make_customer(iban="BE97000000000000"), 100)
    content = checked(invoiced(alder, -300, kind="return"))
    assert texts(content, "CreditNoteLine/LineExtensionAmount") == ["-100.00", "300.00"]
    assert texts(content, "CreditNoteLine/CreditedQuantity") == ["-1", "1"]
    assert texts(content, "LegalMonetaryTotal/PayableAmount") == ["242.00"]
    assert texts(content, "PaymentMeans/PayeeFinancialAccount/ID") == ["BE97000000000000"]
    assert texts(content, "PaymentMeans/PaymentDueDate") == ["2027-03-16"]


@pytest.mark.slow
def test_corrections_and_interest_name_the_document_that_they_follow():
    name_the_operator()
    first = invoiced(make_customer(), "1000.03")
    for amount in ("900.01", "950.03"):
        adjust_invoice(invoice=first, right_amounts={1: D(amount)}, **LATER)
    replacement = reissue_invoice(invoice=first, **LATER)
    payment = pay(replacement.euros + 100, "2027-03-22", replacement.number)
    undo_match(match=payment.matches.first(), **by_finance("2027-03-23 10:00"))

    later = Invoice.objects.exclude(pk=first.pk).order_by("sequence")
    kinds = ["adjustment", "adjustment", "cancellation", "replacement", "interest", "adjustment"]
    assert [each.kind for each in later] == kinds
    for each in later:
        named = texts(checked(each), "BillingReference/InvoiceDocumentReference/ID")
        assert named == [each.corrects.number]


def test_a_cancellation_may_take_back_a_cent_of_vat_on_no_taxed_line():
    name_the_operator()
    book(alder := make_customer(), 100, "interest", taxable=False)
    invoice = invoiced(alder, "0.04")
    for amount in ("0.02", "0"):
        adjust_invoice(invoice=invoice, right_amounts={1: D(amount)}, **LATER)
    reissue_invoice(invoice=invoice, **LATER)
    assert totals(checked(Invoice.objects.get(kind="cancellation")))[1] == D("-0.01")


def test_a_document_of_nothing_and_text_that_is_no_markup():
    name_the_operator(operator_vat_number="0000 000196", operator_country="be")
    alder = make_customer("Łódź <b>&amp;", address="\n1 \x0b]]>\n\nA\nB")
    book(alder, -50, "uiosi", description="\x1b #1")
    invoice = invoiced(alder, 50)
    content = checked(invoice)
    assert texts(content, f"{BUYER}/PartyLegalEntity/RegistrationName") == ["Łódź <b>&amp;"]
    assert texts(content, f"{SELLER}/PartyTaxScheme/CompanyID") == ["BE0000000196"]
    checked(
        adjust_invoice(invoice=invoice, right_amounts={1: D(4)}, **LATER | {"reason": "#1, #2"})
    )


@pytest.mark.parametrize(
    ("vat", "country", "category"), [(21, "", "S"), (0, "NL", "E"), (0, "DE", "AE"), (0, "NO", "E")]
)
def test_a_first_release_invoice_without_vat_numbers_takes_todays_or_says_so(
    vat, country, category
):
    amend(alder := make_participant(vat=vat), country=country)
    invoiced(alder, 100)
    with unprotected():
        Invoice.objects.update(edition=Invoice.Edition.FIRST, tax_ground="")
        content = checked(Invoice.objects.get())
        assert texts(content, CATEGORIES) == [category]
        assert texts(content, f"{SELLER}/PartyTaxScheme/CompanyID") == ["Not stated"]

        name_the_operator()
        amend(alder, vat_number="DE1")
        content = checked(Invoice.objects.get())
        assert texts(content, f"{BUYER}/PartyTaxScheme/CompanyID") == ["DE1"]
        assert b"Not stated" not in content


def test_it_is_in_the_api_on_the_page_in_the_admin_and_in_the_mail(issued, client, mailoutbox):
    invoice, user = issued[0], make_user(issued[0].participant)
    path, expected = f"/invoices/{invoice.number}/ubl/", invoice_ubl(invoice)

    answer = client_for(user).get(f"/api/v1{path}", HTTP_ACCEPT="application/xml")
    assert (answer["Content-Type"], answer.getvalue()) == ("application/xml", expected)
    client.force_login(user)
    assert path in client.get(f"/invoices/{invoice.number}/").text
    assert client.get(path).getvalue() == expected
    assert client.get(f"/invoices/{issued[1].number}/ubl/").status_code == 404
    client.force_login(make_staff(Desk.FINANCE))
    assert client.get(admin_url(Invoice, "do-download-ubl", invoice.pk)).getvalue() == expected
    outbox.run_due()
    (mail,) = (each for each in mailoutbox if invoice.number in each.subject and each.attachments)
    assert tuple(mail.attachments[1]) == ("IC-2027-000001.xml", expected, "application/xml")
