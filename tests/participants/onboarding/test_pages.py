import csv
import io
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from market.actors import Role
from participants.links import private_path
from participants.models import Application, User
from participants.rules.applications import WARRANTIES
from participants.rules.documents import Upload
from participants.services import applications, incidents
from tests.factories import OPERATOR, PASSWORD, make_participant, make_user
from tests.invoicing.books import book, run
from tests.participants.onboarding.affairs import (
    BIC,
    DETAILS,
    GUARANTEE,
    IBAN,
    NOW,
    PDF,
    accepted_guarantee,
    admit,
    announce,
    announce_guarantee,
    apply,
    bid,
    by,
    win_quarter,
)

pytestmark = pytest.mark.django_db


@pytest.fixture
def admin(alder, client):
    client.force_login(make_user(alder))
    return client


def read(response):
    """Return a page's words, without its markup."""
    assert response.status_code == 200
    return " ".join(re.sub("<[^>]*>", " ", response.text).split())


def send(client, path, **data):
    return read(client.post(path, data, follow=True))


def scan(name="extract.pdf", content=PDF):
    return SimpleUploadedFile(name, content)


def test_a_firm_applies_answers_signs_and_gets_its_first_login(client, mails):
    documents = [scan(), scan("powers.pdf")]
    page = send(client, "/apply/", **DETAILS, warranties=list(WARRANTIES), documents=documents)
    assert "In review" in page
    application = Application.objects.get()
    link = private_path(application)
    assert link in mails("head@cedar.example")[0].body

    applications.request_information(application=application, **by(OPERATOR, reason="Accounts?"))
    assert "Accounts?" in read(client.get(link))
    page = send(client, f"{link}add/", **DETAILS, text="Here", documents=[scan("accounts.pdf")])
    assert "Here Attached accounts.pdf." in page

    applications.offer_agreement(application=application, **by(OPERATOR))
    assert "All of the warranties" in send(client, link, signed_by="CEO", warranties=["solvent"])
    assert "You have signed" in send(client, link, signed_by="CEO", warranties=list(WARRANTIES))

    invitation = private_path(admit(application).invitations.get())
    assert "The invitation to make your first login has gone" in read(client.get(link))
    login = {"username": "cedar", "password": PASSWORD}
    assert "The two passwords differ" in send(client, invitation, **login, repeated="other")
    assert "You can now log in" in send(client, invitation, **login, repeated=PASSWORD)
    assert client.get(invitation).status_code == 409

    client.force_login(User.objects.get(username="cedar"))
    page = read(client.get("/organisation/"))
    assert "A Participation Agreement B2.3.1 Met" in page
    assert "Production and Consumption BM Units B2.3.1 Missing" in page
    assert "accounts.pdf" in page


def test_faulty_codes_are_marked_and_what_was_typed_is_kept(client):
    typed = DETAILS | {"iban": "NL91ABNA0417164301", "ean": "12", "warranties": list(WARRANTIES)}
    response = client.post("/apply/", typed | {"documents": [scan()]})
    assert set(response.context["form"].errors) == {"iban", "ean"}
    assert "NL91ABNA0417164301" in response.text
    assert not Application.objects.exists()


def test_an_application_is_withdrawn_by_its_link_and_its_text_stays_text(client):
    link = private_path(apply(name="<b>Cedar</b>"))
    response = client.post(f"{link}withdraw/", follow=True)
    assert "Withdrawn" in read(response)
    assert "<b>Cedar" not in response.text
    assert "no-store" in response["Cache-Control"]
    assert client.get(f"{link[:-2]}/").status_code == 404


def test_a_document_is_served_to_its_owner_only(admin, alder, birch):
    own, other = (announce_guarantee(f, copy=Upload("g.pdf", PDF)).copy_id for f in (alder, birch))
    application = apply()
    applicant_s, link = application.documents.get().pk, private_path(application)
    response = admin.get(f"/organisation/documents/{own}/")
    assert (response.content, response["Content-Disposition"]) == (
        PDF,
        'attachment; filename="g.pdf"',
    )
    assert admin.get(f"/organisation/documents/{other}/").status_code == 404
    assert admin.get(f"/organisation/documents/{applicant_s}/").status_code == 404
    admin.logout()
    assert admin.get(f"/organisation/documents/{own}/").status_code == 302
    assert admin.get(f"{link}documents/{applicant_s}/").content == PDF
    assert admin.get(f"{link}documents/{own}/").status_code == 404


def test_details_and_bank_details_are_changed(admin, alder):
    assert "2 New Quay" in send(
        admin, "/organisation/contact/", address="2 New Quay", email="a@b.eu"
    )
    page = send(admin, "/organisation/bank/", iban=IBAN, bic=BIC)
    assert f"to be paid at {IBAN}" in page
    assert IBAN not in send(admin, f"/organisation/bank/{alder.bank_changes.get().pk}/withdraw/")


def test_an_admin_invites_changes_and_removes_users(admin, alder, birch):
    assert "Invited" in send(admin, "/users/", email="new@a.example", roles=["trader"])
    assert "Invited" not in send(admin, f"/users/invitations/{alder.invitations.get().pk}/revoke/")
    colleague, stranger = make_user(alder, Role.VIEWER), make_user(birch)
    assert "Trader, finance" in send(admin, f"/users/{colleague.pk}/", roles=["finance", "trader"])
    assert colleague.email not in send(admin, f"/users/{colleague.pk}/remove/")
    assert admin.post(f"/users/{stranger.pk}/remove/").status_code == 404


def test_a_nominator_is_appointed_and_dismissed(admin, alder, birch):
    assert "Birch is appointed" in send(admin, "/nominators/", nominator_eic=birch.eic)
    assert "Ended" in send(admin, f"/nominators/{alder.appointments.get().pk}/end/")


def test_notices_are_given_and_withdrawn(admin, alder):
    period = {"starts_at": "2027-04-01T00:00", "ends_at": "2027-04-03T00:00"}
    page = send(admin, "/organisation/force-majeure/", description="Flood", **period)
    assert "Force Majeure, Thu 1 Apr 2027 to Fri 2 Apr 2027 Notified" in page
    page = send(admin, "/organisation/termination/", ground="request", reason="Leaving")
    assert "falls due at 2027-04-16 17:00 CEST" in page
    notice = alder.terminations.get()
    assert "by you Withdrawn" in send(admin, f"/organisation/termination/{notice.pk}/withdraw/")


def test_a_guarantee_s_faults_are_all_shown_with_their_rules(admin):
    page = send(
        admin, "/collateral/guarantee/", **GUARANTEE | {"rating": "B", "is_affiliate": "on"}
    )
    assert "(Rule C3.3.1)" in page
    assert "(Rule C3.3.5)" in page
    assert "Original awaited" in send(admin, "/collateral/guarantee/", **GUARANTEE, copy=scan())


def test_a_decrease_is_asked_for_and_withdrawn(admin, alder):
    book(alder, 40_000)
    assert "€60,000.00 is free" in send(
        admin, "/collateral/request/", kind="decrease", amount=70000
    )
    page = send(admin, "/collateral/request/", kind="decrease", amount="100,50")
    assert "Decrease of cash by €100.50" in page
    asked = alder.collateral_requests.get()
    assert "Withdrawn" in send(admin, f"/collateral/requests/{asked.pk}/withdraw/")


def test_an_incident_is_shown_with_its_deadline(admin, alder):
    book(alder, 100_250)
    incidents.check_coverage(now=NOW)
    assert "€250.00, to be made good by 2027-03-05 17:00 CET" in read(admin.get("/collateral/"))


def test_the_credit_limit_shows_every_item_of_the_sum(client, time_machine):
    firm = make_participant(cash=100_000, vat=10)
    accepted_guarantee(firm)
    book(firm, 1000)
    run()
    book(firm, 200, delivery="2027-03")
    bid(firm, announce(closes_on="2027-03-10"))
    time_machine.move_to("2027-03-10 09:30Z")
    client.force_login(make_user(firm, Role.VIEWER))
    page = read(client.get("/credit/"))
    for item in (
        "Cash deposit €100,000.00",
        "Guarantee G-1 of Example Bank €50,000.00",
        "Invoice IC-2027-000001 €1,100.00",
        "Day-ahead rights €220.00",
        "Bids in Q2-27 €48,048.00",
        "Credit Limit €100,632.00",
    ):
        assert item in page
    # The guarantee ends too soon for this product, and its own bids are left out.
    assert "Credit Limit for Q2-27 €98,680.00" in read(client.get("/credit/?auction=Q2-27"))


def test_the_account_is_filtered_downloaded_and_explained(admin, alder, birch):
    win_quarter(alder)
    book(alder, -60, kind="uiosi", delivery="2027-04", description="=1+1")
    assert "Net of 4 entries €43,620.00" in read(admin.get("/account/?month=nonsense"))
    assert "Net of 2 entries €14,500.00" in read(admin.get("/account/?month=2027-04"))
    table = admin.get("/account/?kind=uiosi&format=csv").content.decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(table))
    assert (row["amount_eur"], row["description"]) == ("-60.00", "'=1+1")
    first = alder.account_entries.first()
    assert "10.00 2.00 €43,680.00" in read(admin.get(f"/account/{first.pk}/"))
    assert admin.get(f"/account/{book(birch, 1)[0].pk}/").status_code == 404


@pytest.mark.parametrize(
    "path",
    [
        "/users/",
        "/organisation/contact/",
        "/organisation/bank/",
        "/organisation/termination/",
        "/organisation/force-majeure/",
        "/collateral/guarantee/",
        "/collateral/request/",
    ],
)
def test_a_trader_cannot_open_what_is_for_admins_or_finance(client, alder, path):
    client.force_login(make_user(alder, Role.TRADER))
    assert client.get(path).status_code == 403


@pytest.mark.parametrize("path", ["/account/", "/collateral/", "/credit/", "/users/"])
def test_a_list_makes_a_constant_number_of_queries(admin, alder, path):
    def queries_after_adding(names):
        for name in names:
            book(alder, 1)
            accepted_guarantee(alder, number=name)
            make_user(alder, username=name)
        with CaptureQueriesContext(connection) as queries:
            admin.get(path)
        return len(queries)

    queries_after_adding("a")
    assert queries_after_adding("b") == queries_after_adding("cde")
