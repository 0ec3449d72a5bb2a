"""Pages in half and quarter hours, used as a browser without JavaScript would use them."""

from datetime import date
from decimal import Decimal

import pytest
from lxml import html

from auctions.models import BidSet, DefaultBid
from market.actors import Desk
from midsea import timetable
from tests.factories import make_staff
from tests.markets import DAY_AHEAD, Market, by_mtu, entries, set_units
from tests.pages.visits import faulty_cells, inputs_of, logged_in, text_of, visitor


@pytest.fixture
def visit(db, time_machine):
    def as_alder(m, path):
        time_machine.move_to(m.now)
        return visitor(m.who("Alder")).get(path)

    return as_alder


def bidding(now="2027-03-11 08:00", day="2027-03-13", units=(60, 15, 15)):
    m = Market(now, day, units=units)
    m.go(m.auction("DA").opens_at)
    return m


def bids_of(m):
    return f"/auctions/{m.auction('DA')}/bids/"


def send(page, fields):
    """Send the grid's own form back, with some fields changed."""
    (form,) = html.fromstring(page.content).xpath("//form[.//td/input]")
    path = page.wsgi_request.get_full_path()
    return page.client.post(path, dict(form.form_values()) | fields, follow=True)


def step(key, price, mw):
    return {f"price-{key}-1": price, f"mw-{key}-1": mw}


def typed(page):
    """Return the cells that can be seen and hold something."""
    cells = html.fromstring(page.content).xpath("//td/input[not(@disabled)][@value!='']")
    return {cell.name: cell.value for cell in cells}


@pytest.mark.slow
def test_an_hour_is_entered_once_and_opens_into_its_quarters(visit):
    m = bidding()
    page = send(visit(m, bids_of(m)), step(8, "9", "40") | step(9, "2", "10") | {"open": "7"})
    assert typed(page)["mw-8q32-1"] == "40"
    page = send(page, {"mw-8q30-1": "50", "close": "7"})
    page = send(page, {"do": "submit"})

    # 170 MW for a quarter of an hour at €9, and 10 MW for an hour at €2.
    assert "could cost €402.50 at most" in text_of(page)
    assert {name: text for name, text in typed(page).items() if "mw" in name} == {
        "mw-8q29-1": "40",
        "mw-8q30-1": "50",
        "mw-8q31-1": "40",
        "mw-8q32-1": "40",
        "mw-9-1": "10",
    }
    assert "You changed nothing" in text_of(send(page, {"do": "submit"}))
    receipt = text_of(visit(m, bids_of(m) + "1/"))
    assert "07:15–07:30 CET 9.00 50" in receipt
    assert "08:00–09:00 CET 2.00 10" in receipt


def test_an_hours_bid_counts_once_against_a_threshold(visit):
    m = bidding()
    page = visit(m, bids_of(m))
    page.client.post("/default-bids/thresholds/", {"price": "5", "mw": ""})

    page = send(page, step(8, "9", "40") | {"do": "submit"})

    assert "Bids above your price threshold of €5.00: 1." in text_of(page)


@pytest.mark.slow
def test_a_closed_hour_shows_its_lowest_offer_and_faults_land_on_their_cells(visit):
    m = Market("2027-03-11 08:00", units=(60, 15, 15))
    m.limit(m.quarters(2), 300)
    m.limit(m.quarters(7), 200)
    m.go(m.auction("DA").opens_at)
    page = send(visit(m, bids_of(m)), step(1, "5", "400") | step(2, "5", "400") | {"open": "1"})
    assert "300 (varies within the hour, up to 1,000)" in text_of(page)
    assert faulty_cells(send(page, {"do": "submit"})) == [
        *("mw-1-1", "mw-1q1-1", "mw-1q2-1", "mw-1q3-1", "mw-1q4-1"),
        "mw-2q7-1",
    ]


@pytest.mark.slow
def test_the_long_days_fullest_grid_tells_its_quarters_apart_and_can_be_sent(visit):
    m = bidding("2027-10-29 08:00", "2027-10-31")
    for direction in ("NL-GB", "GB-NL"):
        bids = (by_mtu(mtu, price, 1 + mtu % 2) for mtu in range(1, 101) for price in range(20))
        m.bid("Alder", m.auction("DA", direction), *bids)
    page = visit(m, bids_of(m))
    assert "10 02:15–02:30 CEST" in text_of(page)
    assert "14 02:15–02:30 CET" in text_of(page)
    assert "are registered" in text_of(send(page, {"mw-25q100-20": "9", "do": "submit"}))
    assert BidSet.objects.last().rows[-1] == [100, 0, 9]


@pytest.mark.parametrize(
    ("day", "before", "after", "yesterday", "expected"),
    [
        # 02:00 is left out on the short day, and bid twice on the long one.
        (date(2027, 3, 28), 60, 15, [(3, 5, 10), (4, 6, 20)], step(3, "6.00", "20")),
        (
            date(2027, 10, 31),
            15,
            60,
            [(3, 5, 10), by_mtu(1, 7, 10)],
            step(3, "5.00", "10") | step(4, "5.00", "10"),
        ),
        (
            date(2027, 11, 1),
            30,
            15,
            [by_mtu(10, 5, 10)],
            step("4q15", "5.00", "10") | step("4q16", "5.00", "10"),
        ),
    ],
)
def test_the_previous_day_is_copied_by_the_clock_across_a_change_of_unit(
    visit, day, before, after, yesterday, expected
):
    m = Market(
        f"{day - 3 * day.resolution} 08:00", str(day - day.resolution), units=(60, before, before)
    )
    set_units(60, after, after, since=day)
    timetable.plan_day(day, closing_after=m.now)
    m.clear(m.auction("DA"), Alder=yesterday)
    m.day = day
    m.go(m.auction("DA").opens_at)
    page = send(visit(m, bids_of(m)), {"do": "copy"})
    assert typed(page) == expected
    assert ("only a part of these hours is left out: 1." in text_of(page)) == (after == 60)


@pytest.mark.slow
def test_a_table_of_the_short_days_quarters_opens_only_the_hours_that_differ(visit):
    m = bidding("2027-03-26 08:00", "2027-03-28")
    table = "price\tmw\n" + "2\t10\n" * 91 + "3\t10\n"
    prices = typed(send(visit(m, bids_of(m)), {"do": "paste", "table": table}))
    assert [name for name in prices if "price" in name][21:] == [
        *("price-22-1", "price-23q89-1", "price-23q90-1", "price-23q91-1", "price-23q92-1")
    ]
    assert Decimal(prices["price-23q92-1"]) == 3


def test_a_default_bid_can_be_set_in_a_unit_that_is_announced(visit):
    m = Market("2027-03-11 08:00", planned=False)
    set_units(60, 30, 15, since=date(2027, 4, 1))
    for path in ("/", "/calendar/"):
        change = "Thu 1 Apr 2027: day-ahead to 30 minutes; intraday to 15 minutes."
        assert change in text_of(visit(m, path))
    path = "/default-bids/grid/?auctions=day-ahead&direction=NL-GB&form=base"
    page = send(visit(m, path), step(1, "4", "10") | {"open": "23"})
    assert "48 23:30–24:00 CE(S)T" in text_of(page)
    send(page, step("24h48", "5", "20") | {"do": "submit"})
    default = DefaultBid.objects.get()
    assert (default.unit, default.entries) == (30, entries((1, 4, 10), by_mtu(48, 5, 20)))
    assert typed(visit(m, path)) == step(1, "4.00", "10") | step("24h48", "5.00", "20")


@pytest.fixture
def won(db):
    """Alder has 40 MW in hour 8, and 5 MW more in its second quarter, which costs €3."""
    m = bidding()
    m.clear(
        m.auction("DA"), Alder=[(8, 9, 40), (9, 9, 1), by_mtu(30, 5, 5)], Birch=by_mtu(30, 3, 1000)
    )
    m.go(m.gate(DAY_AHEAD).opens_at)
    return m


def test_results_and_rights_are_shown_by_quarter_with_exact_energy(visit, won):
    auction = won.auction("DA")
    results = text_of(visit(won, f"/auctions/{auction}/results/?mtu=30"))
    assert "You won 42.25 MWh" in results
    assert "You pay, before tax €33.75" in results
    assert "List the 3 bids" in results
    assert "30 07:15–07:30 CET 1,000 1,045 1,000 3.00 €750.00 45" in results
    assert "08:00–09:00 CET 9.00 1 1" in results
    assert "96 23:45–00:00 CET 1,000" in text_of(visit(won, f"/auctions/{auction}/"))
    for path in (
        "/",
        "/portfolio/",
        "/portfolio/?days=31",
        "/portfolio/?days=1&first_day=2027-03-13",
    ):
        assert "42.25 MWh" in text_of(visit(won, path)), path
    assert "Price by quarter hour" in text_of(visit(won, "/results/?day=2027-03-13"))


def test_a_nomination_is_made_by_hour_or_by_quarter(visit, won):
    page = visit(won, "/nominations/2027-03-13/day-ahead/NL-GB/")
    assert "mw-8" in faulty_cells(send(page, {"mw-8": "45"}))
    page = send(page, {"mw-8": "40", "open": "7"})
    assert won.nominated("Alder", DAY_AHEAD) == {}
    assert faulty_cells(send(page, {"mw-8q29": "45"})) == ["mw-8q29"]
    assert "is registered: 41.25 MWh" in text_of(send(page, {"mw-8q30": "45"}))
    assert won.nominated("Alder", DAY_AHEAD) == {29: 40, 30: 45, 31: 40, 32: 40}


@pytest.mark.slow
def test_the_position_nominates_all_of_each_quarter_and_the_operator_sees_the_flow(
    visit, won, time_machine
):
    page = send(visit(won, "/position/?day=2027-03-13"), {"all": "day-ahead-NL-GB"})
    assert "is registered: 42.25 MWh" in text_of(page)
    assert list(typed(page).values()) == ["40", "45", "40", "40", "1"]
    assert "Nothing was changed" in text_of(send(page, {}))

    won.go("2027-03-13 07:20")
    assert "30 07:15 CET 45 to GB" in text_of(visit(won, "/position/?day=2027-03-13"))
    home = logged_in(make_staff(Desk.OPERATIONS)).get("/admin/")
    assert "07:15–07:30 CET, capability 1,000 MW, firm flow 45 MW" in text_of(home)


def test_a_profile_has_each_days_own_unit_and_a_quarter_has_its_exact_price(visit):
    m = Market("2027-02-22 08:00", planned=False)
    source = m.sell("WKND", "weekend", price=2, Alder=100, Birch=10)
    set_units(15, 15, 15, since=date(2027, 3, 14))
    page = visit(m, "/transfers/new/WKND/?first_day=2027-03-13&days=2")
    assert sum(name.startswith("mw-") for name in inputs_of(page)) == 24 + 24 + 96
    page = send(page, {"mw-2027-03-13-24": "8", "transferee": m.who("Birch").eic, "open": "24"})
    assert "can accept 9.25 MWh" in text_of(send(page, {"mw-2027-03-14-1q2": "5"}))

    m.day = date(2027, 3, 14)
    offer = m.offer_to_sell("Birch", source, m.quarters(3), 10, Decimal("1.01"))
    assert "or €0.2525 for each MW" in text_of(visit(m, f"/noticeboard/{offer.pk}/"))
