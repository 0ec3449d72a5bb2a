"""Grids whose hours open into half and quarter hours."""

import pytest
from lxml import html
from playwright.sync_api import expect

from auctions.models import BidSet
from participants.models import User
from tests.browser.checks import check, paste
from tests.browser.test_journeys import cell, press
from tests.factories import make_user
from tests.markets import DAY_AHEAD, INTRADAY, Market, by_mtu


@pytest.fixture
def visit(open_page, time_machine):
    def as_alder(m, path):
        time_machine.move_to(m.now)
        page = open_page(User.objects.first() or make_user(m.who("Alder")))
        page.goto(path)
        return page

    return as_alder


def open_hours(page):
    return page.locator(".opener[aria-expanded=true]")


def test_on_the_long_day_blocks_go_where_they_should_and_an_hour_opens_by_keyboard(visit):
    m = Market("2027-10-29 08:00", "2027-10-31", units=(60, 15, 15))
    m.limit(m.quarters(6), 300)
    m.go(m.auction("DA").opens_at)
    page = visit(m, f"/auctions/{m.auction('DA')}/bids/")
    first = cell(page, "NL-GB, hour 1, bid 1, price")
    obligation, findings = page.locator("#obligation"), page.locator(".findings")
    for rows in (24, 96):
        paste(first, "2\t10\n" * rows)
        expect(findings).to_contain_text(f"Nothing was pasted: {rows} rows look like a whole day")
    for rows, mw, euros in ((25, 10, "€500.00"), (50, 20, "€1,000.00")):
        paste(first, f"2\t{mw}\n" * rows)
        expect(obligation).to_have_text(euros)
    paste(first, "2\t10\n" * 13 + "2,01\t11\n" + "2\t10\n" * 86)
    # One quarter costs €5.5275 in place of €5.
    expect(obligation).to_have_text("€500.53")
    expect(open_hours(page)).to_have_text(["4"])
    page.keyboard.press("Control+z")
    expect(open_hours(page)).to_have_count(0)
    page.keyboard.press("Control+y")

    for key in ("ArrowDown", "Alt+ArrowDown", "ArrowDown", "3", "Alt+ArrowUp"):
        page.keyboard.press(key)
    expect(cell(page, "NL-GB, quarter hour 6, bid 1, price")).to_have_value("3")
    expect(findings).to_contain_text("stays open while its parts differ")
    check(page)
    for key in ("Backspace", "2", "Alt+ArrowUp"):
        page.keyboard.press(key)
    expect(cell(page, "NL-GB, hour 2, bid 1, price")).to_be_focused()

    paste(cell(page, "GB-NL, hour 1, bid 1, price"), "mtu\tprice\tmw\n100\t4\t1\n")
    expect(open_hours(page)).to_have_text(["4", "25"])
    page.keyboard.press("Control+z")
    press(page, "Add a price step")
    cell(page, "NL-GB, quarter hour 13, bid 4, price").fill("1")
    cell(page, "NL-GB, quarter hour 13, bid 4, MW").fill("2")
    press(page, "Submit bids")
    expect(page.get_by_role("status")).to_contain_text("could cost €500.53 at most")
    expect(open_hours(page)).to_have_text(["4"])
    rows = BidSet.objects.get().rows
    assert (len(rows), rows[12:15]) == (101, [[13, 200, 10], [13, 100, 2], [14, 201, 11]])


def test_a_position_in_half_and_quarter_hours_adds_up_as_the_server_does(visit):
    m = Market("2027-03-11 08:00", units=(60, 30, 15))
    m.clear(m.auction("DA"), Alder=[(1, 9, 40), by_mtu(2, 5, 5), (2, 9, 10)])
    m.go(m.gate(DAY_AHEAD).opens_at)
    page = visit(m, "/position/?day=2027-03-13")
    first, findings = cell(page, "Day-ahead NL-GB, hour 1, MW"), page.locator(".findings")
    paste(first, "1\n2\n" * 48)
    expect(findings).to_contain_text("half hour 1, MW takes one value")
    paste(first, "40\n40\n41\n41\n" + "\n" * 92)
    expect(page.locator(".dock dd")).to_have_text(["40.5 MWh", "12 MWh"])
    press(page, "Copy the rights")
    press(page, "Submit the changes")
    expect(page.get_by_role("status")).to_contain_text("is registered: 52.5 MWh")
    check(page)

    m.clear(m.auction("ID1"), Alder=[(1, 9, 7), by_mtu(2, 5, 2)])
    m.go(m.gate(INTRADAY).opens_at)
    page = visit(m, "/nominations/2027-03-13/intraday/NL-GB/")
    press(page, "Copy the rights")
    expect(page.locator("#nominating")).to_have_text("7.5 MWh")
    in_the_browser = page.locator(".shore").all_text_contents()
    press(page, "Submit the nomination")
    sent = html.fromstring(page.request.get(page.url).text()).find_class("shore")
    assert in_the_browser == [each.text for each in sent]


def test_a_block_with_two_readings_is_refused_and_a_quarters_take_is_rounded_once(visit):
    m = Market("2027-02-22 08:00", planned=False, units=(15, 15, 15))
    source = m.sell("WKND", "weekend", price=2, Alder=100, Birch=10)
    page = visit(m, "/transfers/new/WKND/?first_day=2027-03-13&days=2")
    first, total = cell(page, "2027-03-13, hour 1, MW"), page.locator("#transferring")
    paste(first, "1\n" * 48)
    expect(page.locator(".findings")).to_contain_text("48 rows could be hours or half hours")
    expect(total).to_have_text("0 MWh")
    paste(first, "1\n" * 191 + "2\n")
    expect(total).to_have_text("48.25 MWh")

    offer = m.offer_to_sell("Birch", source, m.quarters(3), 10, "1.01")
    page.goto(f"/noticeboard/{offer.pk}/")
    page.locator("#take [name=mw]").fill("2")
    expect(page.locator("#take output")).to_have_text("€0.51")
