import io
from dataclasses import replace
from decimal import Decimal as D
from fractions import Fraction

import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

from invoicing.files.pdf import invoice_pdf
from invoicing.files.tables import background_table
from invoicing.models import Invoice
from invoicing.services.corrections import adjust_invoice, reissue_invoice
from market.files.tables import TableFormat
from market.models import Interconnector
from market.rules.terms import Form
from market.services import outbox
from participants.models import Participant
from tests.factories import ACCOUNTANT, at, make_participant
from tests.invoicing.books import background, book, by_part, hours, invoiced, pay, run

pytestmark = pytest.mark.django_db

BY_FINANCE = {"actor": ACCOUNTANT, "reason": "Wrong address", "now": at("2027-11-10 10:00")}


def pages(invoice):
    return [page.extract_text() for page in PdfReader(io.BytesIO(invoice_pdf(invoice))).pages]


def test_the_pdf_has_what_an_invoice_must_state():
    Interconnector.objects.update(iban="NL20TEST0000000001", operator_vat_number="NL-ISSUER")
    alder = make_participant("Łódź Ηλεκτρική Енергія <b>&amp;", vat=21)
    Participant.objects.update(vat_number="PL-CUSTOMER", address="Șoseaua Þór 1\nİzmir")
    book(alder, -200, "uiosi")
    (page,) = pages(invoiced(alder, 1000))
    for words in (
        "Łódź Ηλεκτρική Енергія <b>&amp;",
        "Șoseaua Þór 1",
        "VAT number PL-CUSTOMER",
        "VAT number NL-ISSUER",
        "1 Example Landing",
        "NL20 TEST 0000 0000 01",
        "Please pay €968.00 by 12 March 2027",
        "VAT at 21% of -€200.00",
        "Self-billing",
        "Page 1 of 1",
    ):
        assert words in page


def test_a_long_invoice_numbers_its_pages_and_loses_no_line():
    alder = make_participant("A" * 200)
    Participant.objects.update(address="x\n" * 250)
    for number in range(40):
        book(alder, 1, description=f"Entry {number}.")
    found = pages(run()[0])
    assert all(f"Page {n} of {len(found)}" in page for n, page in enumerate(found, 1))
    assert len(found) > 1
    assert all(f"Entry {number}." in "".join(found) for number in range(40))


def a_month_of_auctions(firm):
    for day in range(1, 29):
        usage = [hours(f"2027-02-{day:02} 00:00", f"2027-02-{day:02} 01:00", 10, day)]
        for kind, count in (("day_ahead", 1), ("intraday", 4)):
            for direction in ["NL-GB", "GB-NL"] * count:
                book(firm, 10 * day, kind, usage=usage, direction_id=direction)
        book(firm, -day, "uiosi", usage=[replace(usage[0], mw=-1)])


@pytest.mark.slow
def test_the_pdf_sums_daily_auctions_and_the_background_keeps_each_line():
    a_month_of_auctions(alder := make_participant())
    book(alder, 7, delivery="2027-01", description="Missed in February")
    (invoice,) = run()
    found = pages(invoice)
    rows = "\n".join(found).splitlines()
    assert len(found) <= 2
    for row in (
        "1 Missed in February Jan 2027 €7.00",
        "2–56 Day-ahead capacity, NL-GB: the sum of 28 lines Feb 2027 280 14.50 €4,060.00",
        "3–57 Day-ahead capacity, GB-NL: the sum of 28 lines Feb 2027 280 14.50 €4,060.00",
        "58–280 Intraday capacity, NL-GB: the sum of 112 lines Feb 2027 1,120 14.50 €16,240.00",
        "282–309 UIOSI, NL-GB: the sum of 28 lines Feb 2027 -28 14.50 -€406.00",
    ):
        assert row.split() in map(str.split, rows)
    assert {row["line"] for row in background(invoice)} == {str(n) for n in range(1, 310)}

    mended = adjust_invoice(invoice=invoice, right_amounts={2: D(1), 4: D(1)}, **BY_FINANCE)
    assert "".join(pages(mended)).count("Correction: Day-ahead rights") == 2
    reissue_invoice(invoice=invoice, **BY_FINANCE)
    cancellation = "".join(pages(Invoice.objects.get(kind="cancellation")))
    assert "NL-GB: the sum of 28 lines Feb 2027 -280 14.50 -€4,032.00" in cancellation


def test_an_invoice_renders_the_same_whatever_happens_later():
    before = invoice_pdf(invoiced(make_participant(), 1000))
    Participant.objects.update(name="Renamed")
    Interconnector.objects.update(iban="NL20TEST0000000001")
    pay(1000, "2027-03-20")
    assert invoice_pdf(Invoice.objects.get()) == before


def test_the_pdf_is_mailed_after_the_run(mailoutbox):
    alder = make_participant()
    note = invoiced(alder, -480, kind="uiosi")
    assert mailoutbox == []
    outbox.run_due()
    (mail,) = (mail for mail in mailoutbox if mail.attachments)
    assert (mail.to, mail.attachments[0][1]) == ([alder.email], invoice_pdf(note))
    assert "We will pay you €480.00 by 2027-03-16" in mail.body


def test_an_instalments_background_is_its_month_and_the_step_to_the_equal_share():
    quarter = [hours("2027-10-01", "2028-01-01", 10, "2.50")]
    # The quarter has 2,209 hours, and October 745 of them.
    book(make_participant(vat=10), 55_225, "long_term", "2027-10", months=3, usage=quarter)
    (invoice,) = run("2027-09-07 09:00")
    assert by_part(invoice) == {
        "hour": 18_625,
        "equal_instalment": D("-216.67"),
        "vat": D("1840.83"),
    }
    long_day = [row for row in background(invoice) if row["contract_day"] == "2027-10-31"]
    assert [row["starts_at"][11:] for row in long_day[2:4]] == ["02:00+02:00", "02:00+01:00"]
    assert [long_day[-1][name] for name in ("hour", "mw", "price")] == ["25", "10", "2.50"]


def test_the_background_names_rounding_and_the_cap():
    alder = make_participant()
    third = [hours("2027-02-01 08:00", "2027-02-02 00:00", Fraction(-1, 3), 1, Form.PEAK)]
    book(alder, -4, "return", usage=third)
    cut = [hours("2027-02-01 00:00", "2027-02-01 02:00", -50, 3)]
    book(alder, -120, "curtailment", timescale="long-term", usage=cut)
    book(alder, 7, "fee", description="=1+1")
    (note,) = run()
    assert by_part(note) == {
        "hour": D("-303.96"),
        "rounding": D("-0.04"),
        "cap": 180,
        "lump_sum": 7,
    }

    sheet = load_workbook(io.BytesIO(background_table(note, TableFormat.XLSX).content)).active
    assert sum(D(str(row[-1].value)) for row in list(sheet)[1:]) == note.euros == -117
    assert sheet["C2"].data_type == "s"


def test_a_replacement_keeps_the_hours_through_any_number_of_reissues():
    invoice = invoiced(make_participant(), 480, usage=[hours("2027-02-25", "2027-02-26", 10, 2)])
    adjust_invoice(invoice=invoice, right_amounts={1: D(400)}, **BY_FINANCE)
    for _ in range(2):
        invoice = reissue_invoice(invoice=invoice, **BY_FINANCE)
    assert by_part(invoice) == {"hour": 480, "correction": -80}
    cancellation = Invoice.objects.filter(kind="cancellation").first()
    assert by_part(cancellation) == {"hour": -480, "correction": 80}
    assert "Cancels" in pages(cancellation)[0]
