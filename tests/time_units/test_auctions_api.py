"""The auctions' API and admin on a day-ahead market in quarter hours."""

from decimal import Decimal

import pytest

from auctions.rules.bids import Bid, BidEntry, as_entries
from market.rules.time_units import TimeUnit
from tests.api import error_of
from tests.factories import make_staff
from tests.markets import DAY_AHEAD, Market, by_mtu
from tests.trading.desks import Console, Desk, faults_of

CODE = "NL-GB-DA-20270313"
AUCTION = f"auctions/{CODE}/"
HOUR_8 = {"hour": 8, "starts_at": "2027-03-13T06:00:00Z"}
QUARTER_30 = {
    "hour": 8,
    "mtu": 30,
    "starts_at": "2027-03-13T06:15:00Z",
    "ends_at": "2027-03-13T06:30:00Z",
}


@pytest.fixture
def m(db):
    return Market("2027-03-10 08:00", units=(60, 15, 15))


@pytest.fixture
def go(m, time_machine):
    def move(to):
        m.go(to)
        time_machine.move_to(to, tick=False)

    move(m.auction("DA").opens_at)
    return move


@pytest.fixture
def alder(go):
    return Desk("Alder")


def test_a_program_that_knows_only_hours_trades_a_whole_day(m, go, alder):
    Console().do(f"{AUCTION}restrict/", most_mw_by_mtu={"30": 700}, reason="Ramping.")
    offer = alder.get(AUCTION)["offer"]
    assert (len(offer), offer[7]) == (24, HOUR_8 | {"offered_mw": 700})
    lowered = m.notices("Alder", "auctions")[0].data["offered_mw"]
    assert (len(lowered), lowered["8"], lowered["9"]) == (24, 700, 1000)

    assert alder.bid((8, "7.00", 600), auction=CODE).json()["obligation"] == "4200.00"
    assert alder.get(f"{AUCTION}bids/")["bids"] == [{"hour": 8, "price": "7.00", "mw": 600}]
    m.bid("Birch", m.auction("DA"), by_mtu(30, 9, 500))
    go(m.gate(DAY_AHEAD).opens_at)

    # Only quarter 30 is scarce. Alder gets 200 MW there at €7, and 600 MW free in the others.
    hour = HOUR_8 | {"ends_at": "2027-03-13T07:00:00Z", "hour_count": 1, "price": "1.75"}
    results, own = alder.get(f"{AUCTION}results/"), alder.get(f"{AUCTION}allocation/")
    assert len(results["hours"]) == len(own["hours"]) == 24
    lowest = {"offered_mw": 700, "requested_mw": 600, "allocated_mw": 600}
    assert (results["hours"][7], results["congestion_income"]) == (hour | lowest, "1225.00")
    assert (own["hours"][7], own["amount"]) == (hour | {"mw": 200}, "350.00")
    (bid,) = own["bids"]
    assert (bid["hour"], bid["mw"], bid["won_mw"], bid["outcome"]) == (8, 600, 200, "partly_won")
    assert bid["explanation"] == (
        "Quarter hours 29, 31, 32: Won in full, at the Marginal Price of €0.00. "
        "Quarter hour 30: Set the Marginal Price of €7.00 and won the 200 MW left."
    )
    assert m.notices("Alder", "results")[0].data["won_mw"] == {"8": 200}
    assert m.notices("Birch", "results")[0].data["won_mw"] == {"8": 0}

    held = alder.get("rights/portfolio/?first_day=2027-03-13")["holdings"]
    assert [(row["starts_at"][11:16], row["ends_at"][11:16], row["mw"]) for row in held] == [
        ("06:00", "06:15", 600),
        ("06:15", "06:30", 200),
        ("06:30", "07:00", 600),
    ]
    sheet = "nominations/2027-03-13/day-ahead/NL-GB/"
    hours = alder.get(sheet)["hours"]
    assert (len(hours), hours[7]["rights_mw"]) == (24, 200)
    assert alder.send("put", sheet, {"mw": {"8": 200}}).status_code == 200
    assert m.nominated("Alder", DAY_AHEAD) == {29: 200, 30: 200, 31: 200, 32: 200}


def test_answers_give_each_quarter_exactly(m, go, alder):
    specification = alder.get(AUCTION)
    assert specification["mtu_minutes"] == 15
    assert specification["mtus"][29] == QUARTER_30 | {"offered_mw": 1000}

    m.bid("Alder", m.auction("DA"), by_mtu(30, 7, 600))
    m.bid("Birch", m.auction("DA"), by_mtu(30, 9, 500))
    go(m.auction("DA").final_at)

    quarter = QUARTER_30 | {"hour_count": 0.25, "price": "7.00"}
    results, own = alder.get(f"{AUCTION}results/"), alder.get(f"{AUCTION}allocation/")
    figures = {"offered_mw": 1000, "requested_mw": 1100, "allocated_mw": 1000}
    assert (len(results["mtus"]), results["mtus"][29]) == (96, quarter | figures)
    assert (own["mtus"][29], own["hours"][7]["mw"]) == (quarter | {"mw": 500}, 0)
    assert [(bid["hour"], bid["mtu"], bid["won_mw"]) for bid in own["bids"]] == [(None, 30, 500)]
    assert [(bid["hour"], bid["mtu"]) for bid in own["bids_by_mtu"]] == [(8, 30)]


def test_four_firms_equal_bids_for_one_quarter_are_no_bid_for_the_hour():
    curve = [Bid(29, 500, 10)] * 4 + [Bid(mtu, 500, 10) for mtu in (30, 31, 32)]
    assert as_entries(curve, TimeUnit.QUARTER_HOUR) == [
        BidEntry(8, Decimal(5), 10),
        *[by_mtu(29, 5, 10)] * 3,
    ]
    assert as_entries([Bid(1, 500, 10)] * 2, TimeUnit.HOUR) == [BidEntry(1, Decimal(5), 10)] * 2


def test_a_restriction_fills_an_hour_and_trims_only_the_quarters_that_are_over(m, alder):
    console, path = Console(), f"{AUCTION}restrict/"
    alder.bid((8, "7.00", 400), auction=CODE)
    wrong = console.post(path, most_mw_by_mtu={"30": 1}, mtu_minutes=30, reason="R")
    assert error_of(wrong) == (400, "wrong_time_unit")
    beyond = console.post(path, most_mw_by_mtu={"97": 1}, reason="R")
    assert faults_of(beyond) == [("invalid_hour", "most_mw_by_mtu[97]", "D9.1.4")]

    limits = {"most_mw": {"8": 500}, "most_mw_by_mtu": {"30": 100, "31": 900}, "mtu_minutes": 15}
    auction = console.do(path, **limits, reason="Ramping.")

    assert auction["restriction"] == [HOUR_8 | {"most_mw": 100}]
    assert [row["most_mw"] for row in auction["restriction_by_mtu"]] == [500, 100, 500, 500]
    standing = m.auction("DA").bid_sets.last()
    assert [bid.hour for bid in standing.bids] == [29, 31, 32]


def test_a_defaults_quarters_never_read_as_bids_for_every_hour(alder):
    kind = {"timescale": "day-ahead", "direction": "NL-GB"}
    hourly, quarter = {"hour": 8, "price": "1.00", "mw": 1}, {"mtu": 30, "price": "9.00", "mw": 50}

    def post(**body):
        return alder.send("post", "default-bids/", kind | body)

    assert faults_of(post(bids=[], bids_by_mtu=[quarter])) == [("required", "mtu_minutes", None)]
    twice = post(bids=[hourly], bids_by_mtu=[quarter, quarter], mtu_minutes=15)
    assert faults_of(twice) == [("duplicate_price", "bids_by_mtu[1].price", "D8.4.1")]

    stored = post(bids=[hourly], bids_by_mtu=[quarter], mtu_minutes=15).json()
    assert (stored["bids"], stored["bids_by_mtu"]) == ([hourly], [quarter])
    assert post(**stored).json() == stored
    replaced = post(bids=stored["bids"]).json()
    assert (replaced["bids"], replaced["bids_by_mtu"]) == ([hourly], [])


@pytest.mark.slow
def test_an_operator_restricts_and_reads_quarters_in_the_admin(m, go, client):
    auction = m.auction("DA")
    page = f"/admin/auctions/auction/{auction.pk}/"
    client.force_login(make_staff())
    assert "07:15–07:30 CET" in client.get(f"{page}do/restrict/").text

    typed = {"most_mw_9": 600, "most_mw_by_mtu_30": 100, "most_mw_by_mtu_33": 1000}
    assert client.post(f"{page}do/restrict/", typed | {"reason": "R"}).status_code == 302
    assert m.auction("DA").restriction == {30: 100, 33: 600, 34: 600, 35: 600, 36: 600}

    go(auction.published_at)
    shown = client.get(f"{page}change/").text
    assert "100 MW, Sat 13 Mar 2027, 07:15–07:30 CET" in shown
    assert "30: 07:15–07:30 CET" in shown
