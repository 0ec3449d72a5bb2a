"""The participants' pages and API."""

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext

from invoicing.models import Dispute
from invoicing.services.corrections import reissue_invoice
from market.actors import Role
from participants.models import Scope
from tests.api import client_for, error_of
from tests.factories import ACCOUNTANT, at, make_user
from tests.invoicing.books import advance, pay

PAGE = "/invoices/IC-2027-000001/"
API = f"/api/v1{PAGE}"
OBJECTION = {"amount": "121.00", "nature": "Hour 3 <b>"}


@pytest.fixture
def user(issued):
    return make_user(issued[0].participant, Role.FINANCE)


def test_the_api_lists_and_shows_an_invoice(user):
    pay(210, "2027-03-09")
    api = client_for(user)
    (listed,) = api.get("/api/v1/invoices/?open=true").json()["results"]
    assert [listed[name] for name in ("net", "vat", "total", "balance", "state")] == [
        "1000.00",
        "210.00",
        "1210.00",
        "1000.00",
        "partly_paid",
    ]
    assert api.get("/api/v1/invoices/?open=false").json()["results"] == []
    shown = api.get(API).json()
    assert (shown["lines"][0]["mwh"], shown["lines"][0]["average_price"]) == ("500.000", "2.00")
    assert (shown["payments"][0]["amount"], shown["incident"]) == ("210.00", None)
    assert api.get("/api/v1/fees/").json()["results"] == []


@pytest.mark.parametrize(
    ("path", "start"),
    [("pdf/", b"%PDF"), ("background/csv/", b"invoice,"), ("background/xlsx/", b"PK")],
)
def test_files_download_from_the_page_and_the_api(user, client, path, start):
    client.force_login(user)
    page = client.get(PAGE + path)
    by_api = client_for(user).get(API + path, headers={"Accept": page["Content-Type"]})
    assert page.content.startswith(start)
    assert by_api.content.startswith(start)
    assert "IC-2027-000001" in page["Content-Disposition"]


def test_another_participant_finds_nothing(issued, user, client):
    dispute = client_for(user).post(f"{API}disputes/", OBJECTION).json()["id"]
    other = make_user(issued[1].participant)
    client.force_login(other)
    api = client_for(other)
    for path in ("", "pdf/", "background/csv/", "background/xlsx/"):
        assert (client.get(PAGE + path).status_code, api.get(API + path).status_code) == (404, 404)
    assert client.post(f"{PAGE}dispute/", OBJECTION).status_code == 404
    assert client.post(f"/disputes/{dispute}/withdraw/").status_code == 404
    assert api.post(f"{API}disputes/", OBJECTION).status_code == 404
    assert api.post(f"/api/v1/disputes/{dispute}/withdraw/").status_code == 404
    assert api.get("/api/v1/disputes/").json()["results"] == []
    assert "IC-2027-000001" not in client.get("/invoices/").text


def test_a_dispute_is_raised_and_withdrawn_by_api(user):
    api, path = client_for(user), f"{API}disputes/"
    assert error_of(client_for(user, [Scope.READ]).post(path, OBJECTION)) == (403, "scope_required")
    assert error_of(api.post(path, OBJECTION | {"amount": "-1"})) == (400, "invalid_amount")
    raised = api.post(path, OBJECTION).json()
    assert (raised["state"], raised["resolve_by"]) == ("open", "2027-03-24")
    withdraw = f"/api/v1/disputes/{raised['id']}/withdraw/"
    assert api.post(withdraw).json()["state"] == "withdrawn"
    assert error_of(api.post(withdraw)) == (409, "dispute_closed")


def test_a_dispute_is_raised_and_withdrawn_on_the_page(user, client):
    client.force_login(user)
    page = client.post(f"{PAGE}dispute/", OBJECTION, follow=True).text
    assert "Hour 3 &lt;b&gt;" in page
    client.post(f"/disputes/{Dispute.objects.get().pk}/withdraw/")
    assert Dispute.objects.get().state == "withdrawn"


def test_longer_lists_cost_no_more_queries(issued, user, client):
    client.force_login(user)
    api = client_for(user)

    def queries():
        with CaptureQueriesContext(connection) as made:
            assert client.get("/invoices/").status_code == 200
            assert api.get("/api/v1/invoices/").status_code == 200
        return len(made)

    queries()
    before = queries()
    reissue_invoice(actor=ACCOUNTANT, invoice=issued[0], reason="Name", now=at("2027-03-10"))
    assert queries() == before


def test_the_page_states_what_averts_an_incident_and_links_the_invoice_for_interest(user, client):
    advance("2027-03-16")
    with time_machine.travel(at("2027-03-16 10:00")):
        client.force_login(user)
        assert "Today that comes to €1,310.00" in client.get(PAGE).text
    pay(1310, "2027-03-16")
    assert "Late interest: <a" in client.get(PAGE).text
    assert "Late interest on <a" in client.get("/invoices/IC-2027-000003/").text
