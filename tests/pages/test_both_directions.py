"""A daily auction's page, used as a browser without JavaScript would use it."""

from decimal import Decimal

import pytest
from lxml import html

from auctions.models import Auction, BidSet, DefaultBid
from market import clock
from midsea.operations import cancel_auction, defer_auction
from participants.models import Notice
from tests.factories import OPERATOR, at, make_participant
from tests.pages.test_bids import standing
from tests.pages.visits import AUCTION, BIDS, bid, faulty_cells, inputs_of, text_of, visitor
from tests.trading.desks import Market

OTHER = "GB-NL-DA-20270225"


def typed(price, mw, hour=1, side=""):
    return {f"{side}price-{hour}-1": price, f"{side}mw-{hour}-1": mw}


def other(price, mw, hour=1):
    return typed(price, mw, hour, "opposite-")


def press(page, do, **changed):
    """Send the page's own form back, with some fields changed."""
    (form,) = html.fromstring(page.content).xpath("//form[@id='bids']")
    fields = {}
    for name, value in form.form_values():
        fields.setdefault(name, []).append(value)
    path = page.wsgi_request.get_full_path()
    return page.client.post(path, fields | changed | {"do": do}, follow=True)


def by_operator(service, code, **more):
    auction = Auction.objects.get(code=code)
    service(actor=OPERATOR, auction=auction, reason="A fault.", now=clock.now(), **more)


@pytest.fixture
def page(market, alder):
    return visitor(alder).get(BIDS)


def test_one_submit_registers_both_at_one_instant_with_one_figure(page, alder):
    page = press(page, "submit", **typed("5", "10"), **other("2", "30"))
    assert (standing(alder), standing(alder, OTHER)) == ([(1, "5.00", 10)], [(1, "2.00", 30)])
    assert len({each.submitted_at for each in BidSet.objects.all()}) == 1
    assert text_of(page).count("could cost €110.00 at most") == 1
    assert "obligation €110.00 Credit Limit €1,000,000.00" in text_of(page)


def test_either_address_shows_the_directions_in_the_same_order(page, alder):
    for each in (page, visitor(alder).get(f"/auctions/{OTHER}/bids/")):
        assert "Hour GB-NL NL-GB Last" in text_of(each)


def test_a_fault_in_one_direction_registers_neither(page):
    page = press(page, "submit", **typed("5", "10"), **other("2", "5000"))
    assert faulty_cells(page) == ["opposite-mw-1-1"]
    assert "GB-NL, hour 1: the bids total 5000 MW" in text_of(page)
    assert not BidSet.objects.exists()


@pytest.mark.slow
def test_an_untouched_direction_is_not_sent_again_even_over_a_newer_set(market, alder):
    bid(alder, (1, "2.00", 30), auction=OTHER)
    page = visitor(alder).get(BIDS)
    bid(alder, (1, "3.00", 40), auction=OTHER)
    page = press(page, "submit", **typed("5", "10"), **other("2,0", "30"))
    assert standing(alder, OTHER) == [(1, "3.00", 40)]
    assert "GB-NL, version 2, which Alder admin registered while" in text_of(page)
    assert "You changed nothing" in text_of(press(page, "submit"))
    assert BidSet.objects.count() == 3


def test_a_grid_sent_unchanged_over_a_newer_set_is_held_back_once_and_not_lost(market, alder):
    bid(alder, (1, "5.00", 10))
    page = visitor(alder).get(BIDS)
    bid(alder)
    page = press(page, "submit")
    assert "Your change was not registered" in text_of(page)
    press(page, "submit")
    assert standing(alder) == [(1, "5.00", 10)]


def test_a_form_that_names_one_direction_leaves_the_other_alone(page, alder):
    bid(alder, (1, "2.00", 30), auction=OTHER)
    page.client.post(BIDS, {"do": "submit", "version": 0, **typed("5", "10")})
    assert standing(alder) == [(1, "5.00", 10)]
    page.client.post(BIDS, {"do": "withdraw", "version": 1})
    assert (standing(alder), standing(alder, OTHER)) == ([], [(1, "2.00", 30)])


def test_a_newer_set_in_a_touched_direction_holds_back_both_once(page, alder):
    bid(alder, (1, "3.00", 40), auction=OTHER)
    status = page.client.get(f"{BIDS}status/?opposite-version=0&version=0")
    assert "registered version 1 for GB-NL" in text_of(status)
    page = press(page, "submit", **typed("5", "10"), **other("2", "30"))
    assert "Your change was not registered" in text_of(page)
    assert (standing(alder), standing(alder, OTHER)) == (None, [(1, "3.00", 40)])
    press(page, "submit")
    assert (standing(alder), standing(alder, OTHER)) == ([(1, "5.00", 10)], [(1, "2.00", 30)])


def test_credit_is_weighed_with_the_other_directions_new_bids_not_its_old_ones(market):
    small = make_participant("Small", cash=1000)
    bid(small, (1, "9.00", 100))
    page = press(visitor(small).get(BIDS), "submit", **typed("1", "100"), **other("9", "100"))
    assert not BidSet.objects.filter(over_credit_limit=True).exists()
    assert not Notice.objects.filter(subject__contains="exceed").exists()
    page = press(page, "submit", **typed("1", "101"), **other("9", "101"))
    assert BidSet.objects.filter(over_credit_limit=True).count() == 2
    assert text_of(page).count("could cost €1,010.00, and your Credit Limit is €1,000.00") == 1


@pytest.mark.parametrize("lost", [AUCTION, OTHER])
def test_a_direction_cancelled_meanwhile_refuses_both_and_then_lets_the_other_go(page, alder, lost):
    by_operator(cancel_auction, lost)
    page = press(page, "submit", **typed("5", "10"), **other("5", "10"))
    assert f"Auction {lost} is cancelled" in text_of(page)
    assert not BidSet.objects.exists()
    press(page, "submit")
    assert {BidSet.objects.get().auction.code, lost} == {AUCTION, OTHER}


def test_a_direction_deferred_past_the_closure_waits_with_its_own_deadline(page, alder):
    later = {"opens_at": at("2027-02-24 09:20"), "closes_at": at("2027-02-24 09:30")}
    by_operator(defer_auction, OTHER, **later)
    page = press(page, "submit", **typed("5", "10"), **other("2", "30"))
    assert "GB-NL Opens in 0:20:00 at 2027-02-24 09:20 CET NL-GB Closes in 0:10" in text_of(page)
    assert not BidSet.objects.exists()
    page = press(page, "paste", table="direction,hour,price,mw\nGB-NL,1,1,1\nNL-GB,2,7,70")
    assert "GB-NL is left out" in text_of(page)
    press(page, "submit")
    assert (standing(alder), standing(alder, OTHER)) == ([(2, "7.00", 70)], None)


def test_withdrawing_one_direction_keeps_what_is_typed_in_the_other(market, alder):
    bid(alder, (1, "2.00", 30), auction=OTHER)
    page = press(visitor(alder).get(BIDS), "withdraw-opposite", **typed("5", "10"))
    assert (standing(alder), standing(alder, OTHER)) == (None, [])
    assert [inputs_of(page)[name].value for name in ("mw-1-1", "opposite-mw-1-1")] == ["10", ""]


def test_an_emptied_direction_is_withdrawn_only_after_a_question(market, alder):
    bid(alder, (1, "2.00", 30), auction=OTHER)
    page = press(visitor(alder).get(BIDS), "submit", **typed("5", "10"), **other("", ""))
    assert "GB-NL, the grid is empty, which withdraws your bids" in text_of(page)
    assert BidSet.objects.count() == 1
    press(page, "confirm")
    assert (standing(alder), standing(alder, OTHER)) == ([(1, "5.00", 10)], [])


def test_a_set_too_large_for_the_grid_stands_while_the_other_direction_is_bid(market, alder):
    bid(alder, *((1, price, 1) for price in range(40)), auction=OTHER)
    page = press(visitor(alder).get(BIDS), "submit", **typed("5", "10"))
    assert "The bids for GB-NL have more than the 39 price steps" in text_of(page)
    assert (len(standing(alder, OTHER)), standing(alder)) == (40, [(1, "5.00", 10)])


@pytest.mark.parametrize(("eve", "hours"), [("2027-03-27", 23), ("2027-10-30", 25)])
def test_a_pasted_table_fills_both_directions_when_the_clocks_change(
    db, time_machine, alder, eve, hours
):
    Market(time_machine).start(f"{eve} 08:30").run_until(f"{eve} 09:00")
    code = Auction.objects.filter(status="open", timescale="day-ahead").first().code
    table = "NL-GB price\tNL-GB mw\tGB-NL price\tGB-NL mw\n" + "6,50\t10\t1\t20\n" * hours
    # A table left in the box is read first, and never passed over.
    page = press(visitor(alder).get(f"/auctions/{code}/bids/"), "submit", table=table)
    assert not BidSet.objects.exists()
    press(page, "submit")
    assert {each.auction.direction_id: each.rows for each in BidSet.objects.all()} == {
        "NL-GB": [[hour, 650, 10] for hour in range(1, hours + 1)],
        "GB-NL": [[hour, 100, 20] for hour in range(1, hours + 1)],
    }


@pytest.mark.slow
def test_a_refused_paste_leaves_the_grid_and_the_table_as_they_were(page):
    page = press(page, "paste", table="hour,price,mw\n1,9,9\n2,dear,9", **typed("5", "10"))
    assert "Paste, row 3, cell B3 (price)" in text_of(page)
    assert (inputs_of(page)["mw-1-1"].value, "2,dear,9" in text_of(page)) == ("10", True)


@pytest.mark.slow
def test_a_price_far_above_anything_is_asked_about_until_that_price_is_confirmed(page, alder):
    page = press(page, "submit", **typed("650", "10"))
    assert "NL-GB, hour 1: €650.00 is a high price, and there is no recent one" in text_of(page)
    page = press(press(page, "submit"), "confirm", **typed("660", "10"))
    assert standing(alder) is None
    page = press(page, "confirm")
    assert standing(alder) == [(1, "660.00", 10)]
    press(page, "submit", **typed("660", "11"))
    assert standing(alder) == [(1, "660.00", 11)]


@pytest.mark.slow
def test_recent_prices_are_the_published_ones_and_set_what_is_asked(market, alder, birch):
    def clear_at(price, code):
        for firm in (alder, birch):
            bid(firm, (1, price, 1000), auction=code)

    def first_hour():
        page = visitor(alder).get("/auctions/NL-GB-DA-20270227/bids/")
        return page, page.context["rows"][0].lines

    clear_at("40", AUCTION)
    market.run_until("2027-02-25 09:00")
    clear_at("30", "NL-GB-DA-20270226")
    market.run_until("2027-02-25 09:14")
    assert [(line.last_price, line.mean_price) for line in first_hour()[1]] == [(0, 0), (40, 40)]
    market.run_until("2027-02-26 09:00")
    page, (_, line) = first_hour()
    assert (line.last_price, line.mean_price) == (30, 35)
    page = press(page, "submit", **typed("120", "1"), **typed("120.01", "1", 2), **other("51", "1"))
    assert page.context["questions"] == [
        "GB-NL, hour 1: €51.00 is far above the highest recent price, €0.00.",
        "NL-GB, hour 2: €120.01 is far above the highest recent price, €40.00.",
    ]


def test_a_firms_own_price_threshold_takes_the_place_of_the_question(page, alder):
    page.client.post("/default-bids/thresholds/", {"price": "700"})
    press(page, "submit", **typed("650", "10"))
    assert standing(alder) == [(1, "650.00", 10)]


def test_a_default_bid_takes_a_table_and_is_asked_about_too(market, alder):
    page = visitor(alder).get("/default-bids/grid/?auctions=intraday&direction=NL-GB&form=base")
    page = press(press(page, "paste", table="Start\tPrice\tMW\n07:00\t650\t5"), "submit")
    assert "Hour 8: €650.00 is a high price" in text_of(page)
    assert not DefaultBid.objects.exists()
    press(page, "confirm")
    assert DefaultBid.objects.get().entries == [(8, Decimal(650), 5)]


def test_the_page_says_when_bidding_has_closed(market, page, alder):
    assert "has closed" not in text_of(page)
    market.run_until("2027-02-24 09:10")
    assert "Bidding has closed." in text_of(visitor(alder).get(f"{BIDS}status/"))
