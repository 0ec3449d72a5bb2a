import pytest
import time_machine
from django.apps import apps
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile

from invoicing.models import Dispute, Fee, Invoice, Match, Payment, PaymentIncident
from invoicing.selectors.invoices import balance_of
from market import clock
from market.actors import Desk
from market.backoffice.actions import admin_url
from tests.factories import at, make_staff
from tests.invoicing import camt
from tests.invoicing.books import advance, book, pay
from tests.invoicing.test_statements import MARCH

WHY = {"reason": "Agreed"}


def waiting(model, client):
    request = client.get("/admin/").wsgi_request
    return {row.what for row in admin.site.get_model_admin(model).waiting(request, clock.now())}


def confirm(desk, *action, **data):
    return desk(*action, previewed=desk(*action, **data).context["digest"], **data)


@pytest.fixture
def desk(issued, client):
    """Carry out an admin action as finance, and return the page that follows."""
    user = make_staff(Desk.FINANCE)

    def do(target, action, **data):
        client.force_login(user)
        model, args = (target, ()) if isinstance(target, type) else (type(target), (target.pk,))
        url = admin_url(model, f"do-{action}", *args)
        response = client.post(url, data, follow=True) if data else client.get(url)
        assert response.status_code == 200
        return response

    client.force_login(user)
    return do


def test_finance_records_a_payment_and_a_payout(issued, desk):
    paid = {"paid_on": "2027-03-10", "reference": "Transfer"} | WHY
    desk(issued[0], "receive", amount="1210,00", **paid)
    desk(issued[1], "pay-out", amount="480", **paid)
    assert [balance_of(document) for document in issued] == [0, 0]
    assert "€9.00 is unmatched" in desk(Payment, "record", way=-1, amount="9", **paid).text


@pytest.mark.slow
def test_finance_imports_a_statement_and_clears_the_unmatched_list(issued, desk, client):
    file = SimpleUploadedFile("march.xml", MARCH.encode())
    assert "1 matched, 3 unmatched, 0 already booked" in desk(Payment, "import", file=file).text
    stray = Payment.objects.get(amount=50)
    assert waiting(Payment, client) == {"Match the payment"}
    desk(stray, "match-by-hand", invoice=issued[0].pk, amount="9.50", **WHY)
    desk(stray, "set-aside", amount="40.50", **WHY)
    assert balance_of(issued[0]) == 0
    desk(Match.objects.get(payment=stray, invoice=issued[0]), "undo", **WHY)
    assert str(balance_of(issued[0])) == "9.50"


def test_a_statement_is_shown_with_its_warnings_before_it_is_booked(issued, desk):
    batch = camt.entry(1195, camt.detail("Alder", camt.FIRST, 1210, camt.charge(15)))
    page = desk(Payment, "import", do="check", file=SimpleUploadedFile("m.xml", camt.camt(batch)))
    assert "the bank charged €15.00" in page.text
    assert "€1,195.00 for IC-2027-000001" in page.text
    assert not Payment.objects.exists()
    confirmed = {"held": page.context["form"]["held"].value(), "previewed": page.context["digest"]}
    assert "differs from the last" in desk(Payment, "import", **confirmed | {"previewed": "x"}).text
    assert "1 matched, 0 unmatched" in desk(Payment, "import", **confirmed).text
    assert "confirmed already" in desk(Payment, "import", **confirmed).text
    assert balance_of(issued[0]) == 15


@pytest.mark.slow
def test_finance_corrects_reissues_and_decides_disputes(issued, desk):
    invoice = issued[0]
    desk(invoice, "enter-dispute", amount="10", nature="By e-mail")
    desk(Dispute.objects.first(), "reject", **WHY)
    desk(invoice, "enter-dispute", amount="121", nature="By e-mail")
    assert "or neither" in desk(Dispute.objects.first(), "uphold", line=1, **WHY).text
    confirm(desk, Dispute.objects.first(), "uphold", line=1, amount="900", **WHY)
    assert [dispute.state for dispute in Dispute.objects.all()] == ["upheld", "rejected"]
    preview = desk(invoice, "adjust", line=1, amount="-100", **WHY).context["preview"]
    assert preview.tables[0].rows[0][1:] == ("€900.00", "-€100.00", "-€1,000.00")
    assert "for -€121.00" in confirm(desk, invoice, "adjust", line=1, amount="800", **WHY).text
    desk(invoice, "reissue", **WHY)
    assert balance_of(Invoice.objects.get(kind="replacement")) == 968


def test_finance_previews_the_run_and_reads_its_reports(issued, desk, client):
    book(issued[0].participant, 200, delivery="2027-03")
    preview = desk(Invoice, "preview-run").text
    assert "€242.00" in preview
    assert "Alder has no VAT number" in preview
    assert "€730.00" in desk(Invoice, "aged-debt").text
    aged = client.get(admin_url(Invoice, "do-aged-debt"), {"table_format": "csv"})
    assert "Alder,1210.00," in aged.text
    period = {"first_day": "2027-03-01", "last_day": "2027-03-31", "table_format": "csv"}
    assert "000001,vat:output,0.00,210.00" in desk(Invoice, "export-journal", **period).text

    with time_machine.travel(at("2027-04-06 10:00")):
        digest = desk(Invoice, "run-now", **WHY).context["digest"]
        assert Invoice.objects.count() == 2
        assert "Documents issued: 1" in desk(Invoice, "run-now", previewed=digest, **WHY).text


def test_finance_announces_and_charges_a_fee(issued, desk):
    desk(Fee, "announce", name="Training", amount="250", valid_from="2027-04-15", **WHY)
    with time_machine.travel(at("2027-04-15 10:00")):
        charge = {"participant": issued[0].participant_id, "quantity": 2, "occasion": "API"}
        assert "€500.00 goes on" in desk(Fee.objects.get(), "charge", **charge).text


@pytest.mark.slow
def test_finance_is_asked_to_call_collateral_and_does(issued, desk, client):
    advance("2027-03-22")
    assert waiting(PaymentIncident, client) == {"Decide on calling the collateral of Alder"}
    desk(PaymentIncident.objects.get(), "call-collateral", **WHY)
    assert balance_of(issued[0]) == 0


def test_finance_records_the_interest_that_keeps_an_incident_open(issued, desk, client):
    advance("2027-03-16")
    pay(1210, "2027-03-16")
    with time_machine.travel(at("2027-03-17 10:00")):
        assert desk(issued[0], "receive").context["form"].initial["amount"] == 100
        desk(issued[0], "receive", amount="100", paid_on="2027-03-17", reference="Interest", **WHY)
    assert PaymentIncident.objects.get().state == "settled"


@pytest.mark.slow
def test_every_page_opens_for_finance_and_operators_change_nothing(issued, desk, client):
    pay(10, "2027-03-09")
    desk(issued[0], "enter-dispute", amount="10", nature="By e-mail")
    advance("2027-03-22")
    urls, shared = [], []
    for model in filter(admin.site.is_registered, apps.get_app_config("invoicing").get_models()):
        pages = admin.site.get_model_admin(model)
        own = [admin_url(model, "changelist")]
        urls += [admin_url(model, f"do-{action.slug()}") for action in pages.list_actions]
        if row := model.objects.first():
            own.append(admin_url(model, "change", row.pk))
            for action in pages.object_actions:
                (shared if Desk.OPERATIONS in action.desks else urls).append(action.url_for(row))
        (shared if model.__name__ in ("IncomeStatement", "PaymentIncident") else urls).extend(own)

    assert [url for url in urls + shared if client.get(url).status_code != 200] == []
    client.force_login(make_staff(Desk.OPERATIONS))
    assert [url for url in urls if client.get(url).status_code != 403] == []
    assert [url for url in shared if client.get(url).status_code != 200] == []
