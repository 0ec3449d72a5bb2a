"""Who may open which page, what odd addresses get, and the cost of the lists."""

import pytest

from market.actors import Role
from tests.factories import make_staff
from tests.invoicing.books import invoiced
from tests.pages.visits import AUCTION, BIDS, SHEET, bid, logged_in, query_count, text_of, visitor

PUBLIC = [
    *("/", "/auctions/", "/results/", "/calendar/", "/calendar.ics", "/outages/"),
    *(f"/auctions/{AUCTION}/{page}" for page in ("", "results/", "files/template/")),
]
FOR_MEMBERS = [
    *(BIDS, f"{BIDS}status/", f"/auctions/{AUCTION}/files/own/bids/", "/default-bids/"),
    *("/portfolio/", "/returns/", "/transfers/", "/curtailments/", "/default-nominations/"),
    *("/nominations/", SHEET, f"{SHEET}status/", "/volumes/", "/volumes/programme/"),
]
FOR_ROLES = {
    Role.TRADER: [f"{BIDS}upload/", f"/auctions/{AUCTION}/contest/", "/returns/new/"],
    Role.NOMINATOR: ["/nominations/upload/", f"{SHEET}upload/"],
}


def statuses(client, paths):
    return {path: client.get(path).status_code for path in paths}


def test_anyone_reads_the_public_pages(market, client):
    assert statuses(client, PUBLIC) == dict.fromkeys(PUBLIC, 200)


def test_the_public_pages_stand_before_the_market_has_started(db, client, alder):
    paths = [path for path in PUBLIC if AUCTION not in path]
    assert statuses(client, paths) == statuses(visitor(alder), paths) == dict.fromkeys(paths, 200)


def test_a_dashboard_whose_session_has_ended_is_loaded_again(market, client):
    assert client.get("/dashboard/", headers={"HX-Request": "true"})["HX-Refresh"] == "true"


@pytest.mark.slow
def test_a_participants_pages_are_for_its_users_only(market, client, alder):
    assert statuses(client, FOR_MEMBERS) == dict.fromkeys(FOR_MEMBERS, 302)
    assert statuses(logged_in(make_staff()), FOR_MEMBERS) == dict.fromkeys(FOR_MEMBERS, 403)
    assert statuses(visitor(alder, Role.VIEWER), FOR_MEMBERS) == dict.fromkeys(FOR_MEMBERS, 200)


@pytest.mark.parametrize("role", FOR_ROLES)
def test_forms_need_their_role(market, alder, role):
    paths = FOR_ROLES[role]
    assert statuses(visitor(alder, Role.FINANCE), paths) == dict.fromkeys(paths, 403)
    assert statuses(visitor(alder, role), paths) == dict.fromkeys(paths, 200)


def test_an_address_that_names_nothing_is_not_found(market, alder):
    paths = [
        "/auctions/NONE/bids/",
        f"{BIDS}{10**30}/",
        "/nominations/2027-02-30/day-ahead/NL-GB/",
        "/nominations/9999-12-31/day-ahead/NL-GB/",
        "/nominations/2027-02-25/weekly/NL-GB/",
        "/nominations/2027-02-25/day-ahead/NL-FR/",
        "/nominations/?holder=nobody",
        "/volumes/other/",
        f"/transfers/?page={10**30}",
    ]
    assert statuses(visitor(alder), paths) == dict.fromkeys(paths, 404)


@pytest.mark.slow
def test_a_faulty_filter_is_shown_on_its_page(market, alder):
    client = visitor(alder)
    for path in (
        "/auctions/?day=0001-01-01",
        "/results/?direction=NL-FR",
        "/portfolio/?days=9999999",
        "/nominations/?day=9999-12-31",
        "/volumes/?zone=FR",
    ):
        assert 'class="errorlist"' in client.get(path).text, path


@pytest.mark.parametrize("path", ["/auctions/?day=2027-02-25", "/results/", "/calendar/", BIDS])
def test_more_auctions_and_bids_take_no_more_queries(market, alder, path):
    bid(alder, (1, "1.00", 1))
    market.run_until("2027-02-24 09:15")
    before = query_count(visitor(alder), path)
    market.run_until("2027-02-24 09:55")
    bid(alder, (13, "1.00", 1), auction="NL-GB-ID3-20270224")
    market.run_until("2027-02-24 21:00")
    assert query_count(visitor(alder), path) == before


def test_the_dashboard_counts_down_and_sums_up_the_firms_position(market, alder, birch):
    bid(alder, (1, "10.00", 100))
    bid(birch, (1, "10.00", 7))
    invoiced(alder, 5000)
    page = text_of(visitor(alder).get("/"))
    assert "Closes in 0:10:00 2027-02-24 09:10 CET Open 1 bid" in page
    assert "Credit left €994,000.00" in page
    assert "Invoices to pay €5,000.00" in page
    assert "€5,000.00, due on Fri 12 Mar 2027" in page
