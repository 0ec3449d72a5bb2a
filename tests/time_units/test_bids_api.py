"""Bids by API in an auction of quarter hours."""

import json

import pytest

from tests.api import error_of
from tests.markets import Market
from tests.trading.desks import Desk, faults_of


@pytest.fixture
def open_on(db, time_machine):
    def open_on(day="2027-03-13"):
        m = Market("2027-02-22 08:00", day, units=(60, 15, 15))
        auction = m.auction("DA")
        m.go(auction.opens_at)
        time_machine.move_to(m.now, tick=False)
        return Desk("Alder"), f"auctions/{auction}/bids/"

    return open_on


def quarter(mtu, price="8.00", mw=10):
    return {"hour": None, "mtu": mtu, "price": price, "mw": mw}


def test_a_program_that_knows_only_hours_gets_the_hours_figures(open_on):
    alder, path = open_on()
    bids = [{"hour": 2, "price": "8.00", "mw": 10}]
    alder.send("put", "bid-thresholds/", {"price": "5", "mw": None})

    receipt = alder.send("put", path, {"bids": bids}).json()

    assert (receipt["bid_count"], receipt["obligation"], receipt["mtu_minutes"]) == (1, "80.00", 15)
    assert receipt["warnings"] == ["Bids above your price threshold of €5.00: 1."]
    assert alder.get(path)["bids"] == bids


def test_bids_read_back_by_hour_where_that_says_the_same_and_can_be_sent_again(open_on):
    alder, path = open_on()
    assert alder.get(path)["mtu_minutes"] == 15

    first = alder.send("put", path, {"bids": [quarter(mtu) for mtu in range(5, 10)]}).json()

    standing = {name: alder.get(path)[name] for name in ("bids", "mtu_minutes")}
    assert standing["bids"] == [{"hour": 2, "price": "8.00", "mw": 10}, quarter(9)]
    again = alder.send("post", f"{path}check/", standing).json()
    # Five quarters of 10 MW at €8.
    assert (first["bid_count"], first["obligation"]) == (2, "100.00")
    assert (again["bid_count"], again["obligation"]) == (2, "100.00")


@pytest.mark.parametrize(("day", "last"), [("2027-03-28", 92), ("2027-10-31", 100)])
def test_quarters_count_to_the_end_of_a_day_whose_clock_changes(open_on, day, last):
    alder, path = open_on(day)

    assert alder.send("put", path, {"bids": [quarter(last)]}).status_code == 200
    refusal = alder.send("put", path, {"bids": [quarter(last + 1)]})
    assert faults_of(refusal) == [("invalid_hour", "bids[0].mtu", "D8.4.1")]


@pytest.mark.parametrize(
    ("body", "code", "field"),
    [
        ({"bids": [quarter(5)], "mtu_minutes": 30}, "wrong_time_unit", "mtu_minutes"),
        ({"bids": [quarter(5) | {"hour": 2}]}, "invalid_hour", "bids[0].mtu"),
        ({"bids": [quarter("5")]}, "invalid_hour", "bids[0].mtu"),
        ({"bids": [quarter(True)]}, "invalid_hour", "bids[0].mtu"),
        ({"bids": [quarter(5, mw=5000)]}, "over_offered_capacity", "mtus[5]"),
    ],
)
def test_a_fault_in_the_time_is_named(open_on, body, code, field):
    alder, path = open_on()

    assert [fault[:2] for fault in faults_of(alder.send("put", path, body))] == [(code, field)]


@pytest.mark.slow
def test_a_set_holds_20000_bids_even_if_indented(open_on):
    alder, path = open_on()
    bids = [quarter(n % 96 + 1, f"{n // 96}.00", 1) for n in range(20_001)]

    def put(bids):
        body = json.dumps({"bids": bids}, indent=4)
        return alder.client.put(alder.root + path, body, content_type="application/json")

    assert put(bids[:-1]).status_code == 200
    assert error_of(put(bids)) == (400, "too_many_bids")
