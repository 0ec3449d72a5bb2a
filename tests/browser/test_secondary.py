"""A pasted profile and a take from the noticeboard, on a phone."""

import pytest
from playwright.sync_api import expect

from auctions.models import Transfer
from tests.trading.desks import Desk, sell_april

PASTE = """(cell, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""


@pytest.fixture
def desks(transactional_db, time_machine):
    alder = Desk("Alder")
    sell_april(time_machine, alder)
    return alder, Desk("Birch")


def test_a_profile_is_pasted_checked_and_proposed(desks, open_page):
    page = open_page(desks[0].user, width=390)
    page.goto("/transfers/new/")
    page.get_by_role("link", name="Transfer an hourly profile").click()
    page.get_by_label("To", exact=True).select_option(label="Birch")
    # The script has run once it shows a total.
    expect(page.locator("#transferring")).to_have_text("0 MWh")
    first = page.get_by_label("2027-04-01, hour 1, MW")
    first.evaluate(PASTE, "61\n20\n\n5\n")
    expect(page.locator(".findings")).to_contain_text("hour 1, MW: you can give 60, not 61.")
    first.fill("60")
    expect(page.locator("#transferring")).to_have_text("85 MWh")
    page.get_by_role("button", name="Propose the transfer").click()
    expect(page.get_by_text("Birch can accept 85 MWh")).to_be_visible()
    assert [band.mw for band in Transfer.objects.get().profile] == [60, 20, 5]


def test_a_phone_shows_an_offers_price_and_what_a_take_comes_to(desks, open_page):
    day = {"starts_at": "2027-04-01T00:00+02:00", "ends_at": "2027-04-02T00:00+02:00"}
    terms = {"source": "APR-27", "mw": 50, "price": "3.25", "note": "x" * 200}
    desks[0].send("post", "noticeboard/sell/", day | terms)
    page = open_page(desks[1].user, width=390)
    page.goto("/noticeboard/")
    for figure in ("€3.25", "€3,900.00"):
        expect(page.get_by_text(figure)).to_be_in_viewport(ratio=1)
    page.get_by_role("link", name="Buy offer").click()
    page.get_by_label("MW").fill("20")
    expect(page.locator("output")).to_have_text("€1,560.00")
    page.get_by_role("button", name="Buy the rights").click()
    expect(page.locator("td").get_by_text("€1,560.00")).to_be_in_viewport(ratio=1)
