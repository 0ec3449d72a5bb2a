"""Announcing time units: by the service, the admin, a border file and a scenario."""

import re
from datetime import date

import pytest
from rich.console import Console

from market.errors import InputError, Refusal
from market.models import AuditRecord, Interconnector, TimeUnitChange
from market.selectors import unit_calendar
from midsea import amendments, timetable
from midsea.play.player import play
from midsea.play.scenario import read_scenario
from midsea.play.summary import summary
from midsea.setup.reading import read_border
from participants.models import Notice
from tests.factories import OPERATOR, at, make_participant, make_staff
from tests.midsea.setup.conftest import NOW, everything, faults, install, midsea_setup

# Ten Business Days from NOW end on the 15th, when the first gate for the 17th opens.
TODAY, EARLIEST, APRIL, MAY = (date(2027, *day) for day in ((3, 1), (3, 17), (4, 1), (5, 1)))
QUARTERS = {"day-ahead": 15, "intraday": 15}
NO_INTRADAY = "timetable: {intraday_windows: [], late_gates: []}\n"
DATED = """
time_units:
  - {intraday: 30}
  - {valid_from: 2027-04-01, day-ahead: 15, intraday: 15}
"""
SCENARIO = """\
start: 2027-02-24 08:30
until: 2027-02-24 10:00
participants: {Alder: {cash: 100000}}
"""
ANNOUNCE = "/admin/market/timeunitchange/do/announce-units/"


@pytest.fixture(autouse=True)
def _on_monday(db, time_machine):
    time_machine.move_to(at(NOW), tick=False)


@pytest.fixture
def opened():
    Interconnector.objects.update(opened_at=at(NOW))
    make_participant()


def announce(minutes, valid_from=None, actor=OPERATOR):
    amendments.set_time_units(
        actor=actor, minutes=minutes, valid_from=valid_from, reason="Agreed.", now=at(NOW)
    )


def refusal(*arguments):
    with pytest.raises(Refusal) as caught:
        announce(*arguments)
    return str(caught.value)


def units():
    return {day: tuple(each.values()) for day, each in unit_calendar().since(TODAY).items()}


def test_an_open_market_is_told_ten_business_days_before_the_first_gate(opened):
    assert "2027-03-17 at the earliest" in refusal(QUARTERS, date(2027, 3, 16))
    announce(QUARTERS)

    assert units() == {TODAY: (60, 60, 60), EARLIEST: (60, 15, 15)}
    notice = Notice.objects.get(subject="Time units from 2027-03-17")
    assert "long-term 60 minutes, day-ahead 15 minutes, intraday 15 minutes" in notice.body
    minutes = {"long-term": 60, **QUARTERS}
    assert notice.data == {"valid_from": "2027-03-17", "mtu_minutes": minutes, "withdrawn": []}
    assert AuditRecord.objects.get(action="time_units.changed").reason == "Agreed."


def test_a_day_that_is_planned_keeps_its_units(opened):
    timetable.plan_day(APRIL)
    assert "2027-04-02 at the earliest" in refusal(QUARTERS, APRIL)


@pytest.mark.parametrize(
    ("minutes", "words"),
    [
        ({"day-ahead": 15}, "Give `intraday: 15` too"),
        ({"long-term": 30}, "Give `day-ahead: 30, intraday: 30` too"),
        ({"intraday": 20}, "60, 30 or 15"),
        ({"weekly": 15}, "no timescale weekly"),
        ({"intraday": 60}, "hold already"),
    ],
)
def test_units_that_cannot_be_are_refused_with_what_to_do(minutes, words):
    assert words in refusal(minutes)
    assert not TimeUnitChange.objects.exists()


def test_a_later_announcement_withdraws_those_from_its_day_on(opened):
    announce({"intraday": 30}, APRIL)
    announce(QUARTERS, MAY)
    announce({"intraday": 60}, APRIL)

    assert units() == {TODAY: (60, 60, 60)}
    notice = Notice.objects.latest("pk")
    assert notice.data["withdrawn"] == ["2027-04-01", "2027-05-01"]
    assert "announced from 2027-05-01 is withdrawn" in notice.body


def test_without_intraday_auctions_their_unit_follows_the_day_ahead_one(client):
    text = NO_INTRADAY + "time_units: [{day-ahead: 15}, {valid_from: 2027-04-01, day-ahead: 60}]"
    install(text)
    before = everything()

    assert units() == {TODAY: (60, 15, 15), APRIL: (60, 60, 60)}
    assert (install(text), everything()) == ([], before)
    assert client.get("/api/v1/time-units/").json()["present"]["intraday"] is None


def test_a_file_installs_once_and_is_written_back():
    assert "time_units" not in midsea_setup("--show")
    assert install(DATED) == [
        "time_units.intraday: 60 -> 30",
        "time_units.day-ahead from 2027-04-01: 60 -> 15",
        "time_units.intraday from 2027-04-01: 60 -> 15",
    ]
    before = everything()
    assert install(DATED) == install(midsea_setup("--show")) == []
    assert everything() == before


def test_before_the_opening_an_undated_entry_replaces_what_was_announced():
    install(DATED)
    install("time_units: {intraday: 30}")
    assert units() == {TODAY: (60, 60, 30)}


def test_after_the_opening_a_file_needs_a_day_with_notice(opened):
    assert "`valid_from: 2027-03-17` or later" in faults("time_units: {intraday: 15}")[0]
    [fault] = faults("time_units: {intraday: 15, valid_from: 2027-03-16}")
    assert fault.startswith("line 1: time_units.valid_from from 2027-03-16: Time units can")
    text = "time_units: [{intraday: 60}, {intraday: 15, valid_from: 2027-03-17}]"
    assert install(text) == ["time_units.intraday from 2027-03-17: 60 -> 15"]
    assert install(text) == []


def test_the_admin_announces_and_the_api_shows_it(opened, client):
    client.force_login(make_staff())
    form = {"day-ahead": 15, "reason": "Agreed.", "valid_from": "2027-04-01"}
    assert "cannot be longer than the day-ahead one" in client.post(ANNOUNCE, form).text
    assert "Coming" in client.post(ANNOUNCE, form | QUARTERS, follow=True).text
    assert "From 2027-04-01: long-term 60 minutes, day-ahead 15" in client.get(ANNOUNCE).text

    client.logout()
    assert client.get("/api/v1/time-units/").json() == {
        "present": {"valid_from": "2027-03-01", "long_term": 60, "day_ahead": 60, "intraday": 60},
        "coming": [{"valid_from": "2027-04-01", "long_term": 60, "day_ahead": 15, "intraday": 15}],
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time_units: {intraday: 20}", "line 4: time_units.intraday: 20 is no time unit"),
        ("time_units: {day_ahead: 15}", "line 4: time_units.day_ahead: This field is unknown"),
        ("time_units: {day-ahead: 15}", "line 4: time_units.intraday: The intraday unit, 60"),
        ("time_units: 15", "line 4: time_units: Expected names with values"),
        (
            "events: [{at: 2027-02-24 09:00, do: time_units, units: {intraday: 5}}]",
            "line 4: intraday: 5 is no time unit",
        ),
        (
            "events: [{at: 2027-02-24 09:00, do: restrict, auction: A, mw_by_mtu: {noon: 1}}]",
            "line 4: noon: expected the number of a time unit",
        ),
        ("events: [{at: 2027-02-24 09:00, do: restrict, auction: A}]", "mw: this field is miss"),
    ],
)
def test_a_scenario_s_faulty_units_are_named_with_their_place(text, words):
    with pytest.raises(InputError) as caught:
        play(read_scenario((SCENARIO + text).encode()))
    assert words in re.sub("[\"'“”]", "", str(caught.value))


@pytest.mark.slow
def test_a_scenario_s_units_replace_its_border_s_and_show_in_the_summary():
    text = SCENARIO + (
        "border: {time_units: {day-ahead: 15, intraday: 15}}\n"
        "time_units: {day-ahead: 30, intraday: 30}\n"
        "events: [{at: 2027-02-24 09:00, do: bid, who: Alder, auction: NL-GB-DA-20270225,\n"
        "          bids: [{hours: [2], mtus: [5], price: 1, mw: 5}]}]\n"
    )
    assert read_border(text.encode()).values == read_scenario(text.encode()).border.values
    console = Console(width=200, record=True)
    console.print(*summary(play(read_scenario(text.encode()))))
    assert "3-5 (30 min)" in console.export_text()
