"""The sidebar, and the tabs of the pages that share one of its entries."""

import pytest
from lxml import html

from market.actors import Role
from tests.factories import make_staff
from tests.pages.visits import SHEET, logged_in, visitor

# What the sidebar of release 0.1.0 linked to, but for the page that Position replaces.
RELEASED = {
    *("/", "/auctions/", "/results/", "/portfolio/", "/returns/", "/transfers/", "/default-bids/"),
    *("/default-nominations/", "/volumes/", "/curtailments/", "/credit/", "/collateral/"),
    *("/account/", "/invoices/", "/organisation/", "/users/", "/nominators/", "/notices/"),
    *("/keys/", "/webhooks/", "/calendar/", "/congestion-income/", "/total-volumes/", "/outages/"),
    *("/api/v1/docs/", "/password/", "/two-factor/"),
}
SIDEBAR, TABS = "//nav[@id='navigation']/a", "//main/*[1][@class='tabs']/a"


def found(client, path, xpath):
    response = client.get(path)
    assert response.status_code == 200, path
    return html.fromstring(response.content).xpath(xpath)


def within_two_clicks(client):
    entries = found(client, "/", f"{SIDEBAR}/@href")
    return {*entries, *(url for entry in entries for url in found(client, entry, f"{TABS}/@href"))}


def test_a_short_sidebar_leads_to_every_page_in_two_clicks(alder):
    admin = visitor(alder)
    assert len(found(admin, "/", SIDEBAR)) <= 12
    assert within_two_clicks(admin) >= RELEASED


@pytest.mark.slow
def test_no_link_leads_to_a_page_that_the_user_may_not_open(alder):
    viewer = visitor(alder, Role.VIEWER)
    reached = within_two_clicks(viewer)
    assert RELEASED - reached == {"/users/", "/webhooks/"}
    assert {viewer.get(url).status_code for url in reached} == {200}


def test_a_page_marks_its_entry_and_its_tab(market, alder):
    current = "//nav/a[@aria-current='page']/text()"
    assert found(visitor(alder), "/invoices/", current) == ["Finance", "Invoices"]
    assert found(visitor(alder), SHEET, current) == ["Position"]


def test_visitors_and_staff_are_offered_only_the_public_pages(db, client):
    public, staff = (
        set(found(c, "/", f"{SIDEBAR}/@href")) for c in (client, logged_in(make_staff()))
    )
    assert public - staff == {"/apply/"}
    assert staff - public == {"/admin/", "/password/", "/two-factor/"}
    assert {client.get(url).status_code for url in public} == {200}
