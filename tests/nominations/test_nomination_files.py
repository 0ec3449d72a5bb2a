"""Nominating with tables, and the files that come back."""

import csv
import io
from datetime import date
from decimal import Decimal

import pytest

from market.actors import Role
from market.errors import InputError, NotFound
from market.files.tables import TableFormat
from market.rules.periods import HOUR, contract_day
from market.selectors import direction_named
from nominations.files.documents import confirmation_file, rights_file
from nominations.files.templates import nomination_template
from nominations.files.volumes import VolumeReport, volume_file
from participants.models import Scope
from tests.api import client_for, error_of
from tests.factories import acting_for, at, make_participant, make_user
from tests.files import GB, NL, assert_valid, hourly, values_of, workbook
from tests.nominations.file_fixtures import (
    DAY,
    DAY_AHEAD,
    INTRADAY,
    LONG_DAY,
    LONG_TERM,
    SHORT_DAY,
    appoint,
    close_gates,
    during_gate,
    give_rights,
    nominated,
    schedule_of,
    send,
)

HEADER = "day,timescale,direction,hour,mw"
FIRST_0200, SECOND_0200 = at("2027-10-31T00:00Z"), at("2027-10-31T01:00Z")
METERED, NOTIFICATIONS, PROGRAMME = VolumeReport
URL = "/api/v1/files"


@pytest.fixture
def alder(db):
    alder = make_participant("Alder")
    give_rights(alder)
    return alder


@pytest.fixture
def birch(db):
    return make_participant("Birch")


def nominate(holder, mw, day=DAY, timescale=DAY_AHEAD, direction="NL-GB"):
    give_rights(holder, day, timescale, direction)
    rows = (f"{day},{timescale},{direction},{hour},{value}" for hour, value in mw.items())
    assert send(holder, "\n".join([HEADER, *rows]), now=during_gate(day, timescale)).stored


def volumes(report, participants, day=DAY, last_day=None):
    file = volume_file(
        report, TableFormat.CSV, first_day=day, last_day=last_day or day, participants=participants
    )
    return list(csv.DictReader(file.content.decode().splitlines()))


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER}\n2027-02-25,day-ahead,NL-GB,2,30",
        "Plan\n\nDatum;Timeframe;Direction;Start;MW\n25/02/2027;Day Ahead;nl → gb;01:00;30,0",
        "timescale\tdirection\tstart (UTC)\tmw\nDA\tNL>GB\t2027-02-25 00:00\t30".encode("utf-16"),
        workbook([HEADER.split(","), [DAY, "day-ahead", "NL-GB", 2, 30]]),
    ],
    ids=["clean", "continental", "instants", "workbook"],
)
def test_a_table_nominates_its_hours_and_leaves_the_others_zero(alder, content):
    assert send(alder, content).refusal is None
    assert nominated(alder) == [0, 30] + [0] * 22


def test_a_table_need_not_repeat_and_may_not_contradict_what_it_was_sent_for(alder):
    setting = {"day": DAY, "timescale": DAY_AHEAD, "direction": direction_named("NL-GB")}
    assert send(alder, "hour,mw\n1,5").refusal.code == "missing_column"
    send(alder, "hour,mw\n1,5", **setting)
    refusal = send(alder, "hour,mw,direction\n1,0,GB-NL", **setting).refusal
    assert "the file was sent for NL-GB, and this is for GB-NL" in str(refusal)
    assert nominated(alder)[0] == 5


@pytest.mark.parametrize(
    ("row", "fields"),
    [
        (f"{DAY},DA,NL-GB,25,x", ["mw", "hour"]),
        (f"{DAY},x,NL-BE,25,1", ["timescale", "direction", "hour"]),
        ("x,DA,NL-BE,25,1", ["day", "direction"]),
        (f"{DAY},DA,,x,1", ["direction", "hour"]),
    ],
)
def test_one_fault_in_a_row_does_not_hide_its_others(alder, row, fields):
    assert [fault.field for fault in send(alder, f"{HEADER}\n{row}").refusal.faults] == fields


def test_faults_of_cells_and_of_the_rules_come_together_with_their_cells(alder):
    rows = ["NL-GB,1,x", "NL-GB,2,101", "NL-GB,3,1", "NL-GB,3,1", "NL-BE,4,1", "NL-GB,25,1"]
    result = send(alder, "\n".join(["direction,hour,mw", *rows]), day=DAY, timescale=DAY_AHEAD)
    assert [(fault.message.split()[4], fault.code) for fault in result.refusal.faults] == [
        ("C2", "invalid_cell"),
        ("B5", "repeated_series"),
        ("A6", "unknown_area"),
        ("B7", "invalid_hour"),
        ("C3", "over_rights"),
    ]
    assert nominated(alder) is None


@pytest.mark.parametrize(
    ("day", "hour", "cause"), [(SHORT_DAY, 24, "23 hours"), (LONG_DAY, "02:00", "occurs twice")]
)
def test_an_hour_that_a_clock_change_removes_or_doubles_is_refused(alder, day, hour, cause):
    give_rights(alder, day)
    result = send(alder, f"{HEADER}\n{day},DA,NL-GB,{hour},1", now=during_gate(day))
    assert cause in str(result.refusal)


def test_a_file_holds_at_most_100_nominations(alder):
    rows = (f"{DAY + HOUR * 24 * days},DA,NL-GB,1,0" for days in range(101))
    assert "limit of 100 nominations" in str(send(alder, "\n".join([HEADER, *rows])).refusal)


def test_only_an_appointed_firm_sends_a_table_for_another(alder, birch):
    table = f"{HEADER}\n{DAY},DA,NL-GB,1,5"
    assert send(alder, table, actor=acting_for(birch)).refusal.code == "not_your_organisation"
    appoint(birch, alder)
    send(alder, table, actor=acting_for(birch))
    assert (nominated(alder)[0], nominated(birch)) == (5, None)


@pytest.mark.parametrize("table_format", TableFormat)
def test_both_0200_hours_survive_the_template(alder, table_format):
    nominate(alder, {"02:00 CEST": 30, "02:00 CET": 40}, LONG_DAY)
    now = during_gate(LONG_DAY)
    file = nomination_template(alder, table_format, day=LONG_DAY, timescale=DAY_AHEAD, now=now)
    assert len(send(alder, file.content, now=now).stored) == 2
    assert nominated(alder, LONG_DAY) == [0, 0, 30, 40] + [0] * 21


def test_an_intraday_template_can_be_sent_back_when_some_hours_are_firm(alder):
    nominate(alder, {1: 5, 2: 6}, timescale=INTRADAY)
    now = during_gate(timescale=INTRADAY) + HOUR
    file = nomination_template(alder, TableFormat.CSV, day=DAY, timescale=INTRADAY, now=now)
    send(alder, file.content.replace(b"01:00 CET,100,6", b"01:00 CET,100,60"), now=now)
    assert nominated(alder, timescale=INTRADAY)[:3] == [5, 60, 0]


def test_the_rights_document_has_a_series_for_each_kind_of_own_rights(alder, birch):
    give_rights(alder, timescale=LONG_TERM, direction="GB-NL", mw=20)
    give_rights(birch, mw=77)
    early = rights_file(alder, day=DAY, now=at("2027-02-20 00:00")).content
    assert values_of(early, "marketAgreement.type") == ["A06", "A01"]
    assert values_of(early, "out_Domain.mRID") == [GB, NL]
    assert values_of(early, "quantity") == ["20"] * 24 + ["100"] * 24
    one = rights_file(alder, day=DAY, timescale=DAY_AHEAD, now=during_gate()).content
    assert values_of(one, "quantity") == ["100"] * 24
    assert values_of(early, "value") + values_of(one, "value") == ["A01", "A02"]


def test_a_confirmation_holds_only_the_hours_that_are_firm(alder, birch):
    nominate(alder, {1: 5, 2: 6}, timescale=INTRADAY)
    nominate(birch, {1: 77}, timescale=INTRADAY)
    now, start = during_gate(timescale=INTRADAY), contract_day(DAY).starts_at
    with pytest.raises(NotFound):
        confirmation_file(alder, day=DAY, now=now)
    close_gates(now=now + HOUR)
    partial = confirmation_file(alder, day=DAY, now=now + HOUR).content
    assert (values_of(partial, "type"), hourly(partial)) == (["A07"], {start: "5"})
    close_gates()
    final = confirmation_file(alder, day=DAY, now=now + HOUR * 26).content
    assert values_of(final, "type") + values_of(final, "quantity") == ["A08", "5", "6"] + ["0"] * 22


def test_both_0200_hours_survive_the_confirmation_and_the_volumes(alder):
    nominate(alder, {3: 40, 4: 80}, LONG_DAY)
    close_gates(LONG_DAY)
    confirmed = hourly(confirmation_file(alder, day=LONG_DAY, now=FIRST_0200).content)
    assert (len(confirmed), confirmed[FIRST_0200], confirmed[SECOND_0200]) == (25, "40", "80")
    gb = [row["net_mwh"] for row in volumes(METERED, [alder], LONG_DAY)]
    assert gb[1:7] == ["0.000", "19.700", "19.700", "39.400", "39.400", "0.000"]
    nl = [row["net_kwh"] for row in volumes(PROGRAMME, [alder], LONG_DAY)]
    assert nl[7:17] == ["0", *["-10150"] * 4, *["-20300"] * 4, "0"]


@pytest.mark.parametrize("day", [DAY, SHORT_DAY, LONG_DAY])
def test_rights_and_confirmations_fit_their_schemas(alder, birch, day, shared):
    nominate(alder, {1: 5}, day, LONG_TERM, "GB-NL")
    nominate(alder, {1: 5}, day, INTRADAY)
    for now in (during_gate(day, INTRADAY) + HOUR, contract_day(day).ends_at):
        close_gates(day, now)
        for holder, timescale in ((alder, None), (alder, INTRADAY), (birch, None)):
            for file in (rights_file, confirmation_file):
                assert_valid(shared, file(holder, day=day, timescale=timescale, now=now).content)


def test_volumes_are_netted_per_participant_and_then_summed_by_bm_unit(alder, birch):
    nominate(alder, {12: 100})
    nominate(alder, {12: 30}, timescale=LONG_TERM, direction="GB-NL")
    nominate(birch, {12: 11}, direction="GB-NL")
    close_gates()

    def at_1000_utc(report, participants):
        rows = [r for r in volumes(report, participants) if r["start"] == "2027-02-25T10:00Z"]
        return [list(row.values())[-3:] for row in rows]

    # 70 MW arrive as 70 x 0.985, and 11 MW leave as 11 x 1.015.
    assert at_1000_utc(NOTIFICATIONS, None) == [["68.950", "-11.165", "57.785"]]
    assert at_1000_utc(METERED, None) == [["34.475", "-5.582", "28.893"]]
    assert at_1000_utc(METERED, [alder, birch]) == [
        ["34.475", "0.000", "34.475"],
        ["0.000", "-5.582", "-5.582"],
    ]
    assert at_1000_utc(PROGRAMME, None) == [["2708", "-17762", "-15054"]]
    row = volumes(METERED, [birch])[20]
    assert (row["consumption_bm_unit"], row["settlement_period"], row["consumption_mwh"]) == (
        birch.consumption_bm_unit,
        "21",
        "-5.582",
    )


@pytest.mark.parametrize(("day", "periods"), [(DAY, 48), (SHORT_DAY, 46), (LONG_DAY, 50)])
def test_a_day_has_its_own_number_of_settlement_periods(db, day, periods):
    labels = [(r["settlement_date"], r["settlement_period"]) for r in volumes(METERED, None, day)]
    assert labels == [(str(day), str(number + 1)) for number in range(periods)]
    assert len(volumes(PROGRAMME, None, day)) == periods * 2


def test_a_report_holds_the_last_hour_before_local_midnight(alder):
    nominate(alder, {1: 20, 24: 40})
    close_gates()
    eve = date(2027, 2, 24)
    last = volumes(PROGRAMME, [alder], eve, DAY)[-1]
    assert (last["end"], last["export_kwh"]) == ("2027-02-25T23:00Z", "-10150")
    # The Contract Day's first hour is the last of the GB day before.
    assert [Decimal(row["net_mw"]) for row in volumes(NOTIFICATIONS, [alder], eve)[-3:]] == [
        0,
        Decimal("19.7"),
        Decimal("19.7"),
    ]


@pytest.mark.parametrize("last_day", [date(2027, 2, 24), date(2027, 3, 28)])
def test_a_report_runs_forward_for_at_most_31_days(db, last_day):
    with pytest.raises(InputError, match="one of the 30 after it"):
        volumes(METERED, None, DAY, last_day)


def test_a_schedule_by_api_is_acknowledged_and_a_table_answered_in_json(alder, time_machine):
    time_machine.move_to(during_gate(), tick=False)
    user, url = make_user(alder), f"{URL}/nominations/"
    api, xml = client_for(user), {"content_type": "application/xml"}
    for mw, answer in ((101, (400, "A02")), (10, (200, "A01")), (9, (409, "A02"))):
        response = api.post(url, schedule_of(alder, [mw] * 24), **xml)
        assert (response.status_code, values_of(response.content, "code")[0]) == answer
    query = f"?day={DAY}&timescale=day-ahead&direction=NL-GB"
    response = api.post(url + query, {"file": io.BytesIO(b"hour;mw\n1;5")}, format="multipart")
    [stored] = response.json()["nominations"]
    assert (stored["direction"], stored["version"], nominated(alder)[:2]) == ("NL-GB", 2, [5, 0])
    trader = client_for(user, scopes=[Scope.TRADE])
    assert error_of(trader.post(url, "<a/>", **xml)) == (403, "scope_required")


def test_a_days_files_by_api_are_for_the_holder_and_its_nominator(alder, birch, time_machine):
    nominate(alder, {1: 37})
    close_gates()
    time_machine.move_to(contract_day(DAY).ends_at, tick=False)
    own, other = client_for(make_user(alder)), client_for(make_user(birch))
    marks = {"template": b",200,37", "rights": b">200<", "confirmation": b">37<"}
    urls = {f"{URL}/nominations/{n}/?day={DAY}&timescale=day-ahead": m for n, m in marks.items()}
    for url, mark in urls.items():
        assert mark in own.get(url).content
        assert mark not in other.get(url).content
        assert other.get(f"{url}&participant={alder.eic}").status_code == 404
    appoint(birch, alder)
    for url, mark in urls.items():
        assert mark in other.get(f"{url}&participant={alder.eic}").content


def test_only_an_appointed_firms_nominators_read_the_holders_rights(alder, birch, time_machine):
    time_machine.move_to(during_gate(), tick=False)
    appoint(birch, alder)
    trader = client_for(make_user(birch, Role.TRADER))
    for path in (f"{URL}/nominations/rights/?day={DAY}&", f"/api/v1/rights-documents/{DAY}/?"):
        assert trader.get(f"{path}participant={birch.eic}").status_code == 200
        assert trader.get(f"{path}participant={alder.eic}").status_code == 403


def test_own_volumes_need_a_key_and_the_total_names_nobody(alder, client):
    nominate(alder, {12: 40})
    close_gates()
    query = f"?report=metered-volumes&first_day={DAY}"
    assert client.get(f"{URL}/volumes/{query}").status_code == 401
    own = client_for(make_user(alder)).get(f"{URL}/volumes/{query}").content
    total = client.get(f"{URL}/volumes/total/{query}&format=csv").content
    assert [(b"Alder" in each, b",19.700" in each) for each in (own, total)] == [
        (True, True),
        (False, True),
    ]


@pytest.mark.parametrize(
    "path",
    [
        "nominations/rights/",
        "nominations/rights/?day=9999-12-31",
        "nominations/confirmation/?day=2027-02-25&timescale=weekly",
        "nominations/template/?day=2027-02-25&timescale=intraday&direction=NL-BE",
        "volumes/?report=programme&first_day=0001-01-01",
        "volumes/?report=programme&first_day=2027-02-25&participant=OTHER",
    ],
)
def test_a_bad_query_is_refused(alder, path):
    assert client_for(make_user(alder)).get(f"{URL}/{path}").status_code == 400
