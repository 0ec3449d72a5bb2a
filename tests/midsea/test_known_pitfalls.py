"""Mistakes that are common in this field, tried on the forms, the JSON API and the timetable.

The tests of each kind of file try them too.
"""

from datetime import timedelta

import pytest

from auctions.models import Auction, RightsEntry
from auctions.services.scheduling import CLOSE
from market.models import Step
from midsea import timetable
from nominations.models import Gate
from tests.api import error_of
from tests.auctions.file_fixtures import bids_of
from tests.factories import at
from tests.nominations.file_fixtures import LONG_DAY, SHORT_DAY, during_gate, give_rights, nominated
from tests.pages.visits import BIDS, inputs_of, visitor
from tests.trading.desks import DAY_AHEAD, Desk, Market


@pytest.fixture
def alder(db):
    return Desk("Alder")


@pytest.fixture
def market(db, time_machine):
    return Market(time_machine)


@pytest.fixture
def sheet_of(alder, time_machine):
    def open_sheet(day):
        give_rights(alder.participant, day)
        time_machine.move_to(during_gate(day), tick=False)
        return f"nominations/{day}/day-ahead/NL-GB/"

    return open_sheet


def test_the_short_day_has_no_hour_24(alder, sheet_of):
    path = sheet_of(SHORT_DAY)
    response = alder.send("put", path, {"mw": dict.fromkeys(range(1, 25), 10)})
    assert "23 hours" in response.json()["errors"][0]["message"]
    cells = inputs_of(visitor(alder.participant).get(f"/{path}"))
    assert ("mw-23" in cells, "mw-24" in cells) == (True, False)
    assert nominated(alder.participant, SHORT_DAY) is None


def test_both_0200_hours_pass_between_the_form_and_the_api(alder, sheet_of):
    path = sheet_of(LONG_DAY)
    browser = visitor(alder.participant)
    alder.send("put", path, {"mw": {3: 30}})
    cells = inputs_of(browser.get(f"/{path}"))
    assert (cells["mw-3"].value, cells["mw-4"].value or "0") == ("30", "0")
    browser.post(f"/{path}", {"do": "submit", "version": 1, "mw-3": 30, "mw-4": 40})
    assert [
        (hour["starts_at"], hour["nominated_mw"]) for hour in alder.get(path)["hours"][2:4]
    ] == [
        ("2027-10-31T00:00:00Z", 30),
        ("2027-10-31T01:00:00Z", 40),
    ]


def test_an_hour_given_twice_in_json_is_refused(alder, sheet_of):
    url, body = f"/api/v1/{sheet_of(LONG_DAY)}", '{"mw": {"3": 10, "3": 20}}'
    assert alder.client.put(url, body, content_type="application/json").status_code == 400
    assert nominated(alder.participant, LONG_DAY) is None


def test_a_decimal_comma_is_refused_by_the_api_and_read_by_the_form(alder, market):
    market.start("2027-02-24 08:30").run_until("2027-02-24 09:00")
    assert error_of(alder.bid((1, "100,90", 5))) == (400, "invalid_price")
    form = {"do": "submit", "version": 0, "price-1-1": "100,90", "mw-1-1": 5}
    visitor(alder.participant).post(BIDS, form)
    assert bids_of(alder.participant, Auction.objects.get(code=DAY_AHEAD)) == [(1, "100.90", 5)]


def test_a_closure_that_is_delivered_twice_allocates_once(alder, market):
    market.start("2027-02-24 08:30").run_until("2027-02-24 09:00")
    alder.bid((1, "1.00", 5))
    market.run_until("2027-02-24 09:10")
    assert Step.objects.filter(kind=CLOSE.name, subject=DAY_AHEAD).update(done_at=None) == 1
    assert timetable.tick() == timetable.tick() == []
    assert [entry.mw for entry in RightsEntry.objects.all()] == [5]


def test_the_0910_closure_on_the_short_day_is_at_0710_utc(alder, market):
    code = "NL-GB-DA-20270329"
    market.start("2027-03-28T06:30Z").run_until("2027-03-28T07:09:59Z")
    assert alder.bid((1, "1.00", 5), auction=code).status_code == 200
    market.run_until("2027-03-28T07:10Z")
    assert error_of(alder.bid((1, "1.00", 6), auction=code)) == (409, "auction_not_open")
    assert Step.objects.get(kind=CLOSE.name, subject=code).done_at == at("2027-03-28T07:10Z")


def test_no_step_is_missed_or_repeated_when_the_clocks_go_back(market, time_machine):
    start, pace = at("2027-10-30T23:30Z"), timedelta(minutes=5)
    market.start("2027-10-30T23:30Z")
    for beat in range(1, 37):
        time_machine.move_to(start + pace * beat, tick=False)
        assert timetable.tick() == []
    due = Step.objects.filter(due_at__gt=start, due_at__lte=start + pace * 36)
    assert {step.done_at - step.due_at for step in due} == {timedelta(0)}
    # Each gate closes 70 minutes before its hour, so one closes at either 02:50.
    assert [gate.closes_at for gate in Gate.objects.filter(closed=True)] == [
        at("2027-10-31 01:50"),
        at("2027-10-31T02:50+02:00"),
        at("2027-10-31T02:50+01:00"),
    ]
