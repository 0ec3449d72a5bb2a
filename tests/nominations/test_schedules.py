"""Nominating with ENTSO-E documents."""

from datetime import date

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from market.actors import Role
from market.errors import InputError
from market.rules.periods import HOUR, Period, contract_day, hour_from
from nominations.models import FrozenHour, Nomination
from participants.models import Participant
from tests.factories import acting_for, at, make_participant
from tests.files import GB, NL, OPERATOR_EIC, assert_valid, damaged, reasons, values_of
from tests.nominations.file_fixtures import (
    DAY,
    INTRADAY,
    LONG_DAY,
    LONG_TERM,
    SHORT_DAY,
    appoint,
    during_gate,
    give_rights,
    nominated,
    schedule,
    schedule_of,
    send,
    series,
)

FLAT = [10] * 24
CONTRACT = "<marketAgreement.type>A01</marketAgreement.type>"


@pytest.fixture
def alder(db):
    alder = make_participant("Alder")
    give_rights(alder)
    return alder


def ess_schedule(sender, mw):
    day = "2027-02-24T23:00Z/2027-02-25T23:00Z"
    points = "".join(
        f'<Interval><Pos v="{at}"/><Qty v="{mw}.000"/></Interval>' for at in range(1, 97)
    )
    return (
        '<!DOCTYPE ScheduleMessage SYSTEM "schedule-xml.dtd"><ScheduleMessage DtdVersion="2">'
        '<MessageIdentification v="ESS"/><MessageVersion v="1"/><ProcessType v="A17"/>'
        f'<SenderIdentification v="{sender.eic}"/><ReceiverIdentification v="{OPERATOR_EIC}"/>'
        f'<ScheduleTimeInterval v="{day}"/><ScheduleTimeSeries>'
        f'<InArea v="{GB}"/><OutArea v="{NL}"/><InParty v="{sender.eic}"/>'
        f'<CapacityContractType v="A01"/><Period><TimeInterval v="{day}"/>'
        f'<Resolution v="PT15M"/>{points}</Period></ScheduleTimeSeries></ScheduleMessage>'
    )


@pytest.mark.parametrize("version", ["5:0", "5:1", "5:2"])
def test_a_schedule_is_registered_and_acknowledged(alder, version):
    result = send(alder, schedule_of(alder, range(24)).replace("5:2", version))
    assert (reasons(result), nominated(alder)) == (["A01"], list(range(24)))
    assert result.stored[0].origin == Nomination.Origin.FILE
    answer = result.document.acknowledgement.encode()
    assert values_of(answer, "received_MarketDocument.mRID") == ["PLAN"]


def test_the_test_schedules_and_their_answers_fit_the_schemas(alder, shared):
    document = schedule_of(alder, FLAT, subject=alder)
    for version in ("5:0", "5:1", "5:2"):
        assert_valid(shared, document.replace("5:2", version).encode())
    for sent in (document, document, schedule_of(alder, [101] * 24, revision=2)):
        assert_valid(shared, send(alder, sent).document.acknowledgement.encode())


def test_an_ess_schedule_is_registered(alder):
    assert (reasons(send(alder, ess_schedule(alder, 7))), nominated(alder)) == (["A01"], [7] * 24)


def test_a_real_ess_schedule_is_registered_once_it_is_about_this_border(alder, shared):
    text = (shared / "entsoe/samples/ess-4.1-schedule.xml").read_text()
    first_series, end, _ = text.partition("</ScheduleTimeSeries>")
    text = f"{first_series}{end}</ScheduleDocument>"
    for theirs, ours in {
        "FINGRID": alder.eic,
        "11X000000100741R": alder.eic,
        "0X1001A1001A264": OPERATOR_EIC,
        "12Y000002347651H": GB,
        "12YRWENET------Q": NL,
        "2001-06-02T22:00Z/2001-06-03T22:00Z": "2027-02-24T23:00Z/2027-02-25T23:00Z",
        'Qty v="40"': 'Qty v="45"',
    }.items():
        text = text.replace(theirs, ours)
    assert (reasons(send(alder, text)), nominated(alder)) == (["A01"], [45] * 24)


def test_each_real_document_about_something_else_gets_a_valid_refusal(alder, shared):
    answers = set()
    for path in (shared / "entsoe/samples").iterdir():
        result = send(alder, path.read_bytes())
        assert_valid(shared, result.document.acknowledgement.encode())
        answers.add((path.name.partition("-")[0], *reasons(result)[:3]))
    assert answers == {
        ("acknowledgement", "A02", "A94"),
        ("publication", "A02", "A94"),
        ("ess", "A02", "A53", "A78"),
    }


@pytest.mark.parametrize(
    ("old", "new", "reason", "cause"),
    [
        (OPERATOR_EIC, "10X1001A1001A361", "A53", "the receiver"),
        (GB, "10YBE----------2", "A23", "is not this border"),
        (CONTRACT, CONTRACT.replace("A01", "Z99"), "A76", "the contract type is 'Z99'"),
        ("processType>A01", "processType>A02", "A79", "not increments"),
        ("MAW", "MWH", "A42", "use MAW"),
        ("PT60M", "PT7H", "A41", "'PT7H' does not fit"),
        ("<quantity>10", "<quantity>-10", "A46", "negative"),
        ("<quantity>10", "<quantity>10.5", "A42", "whole number"),
        ("<quantity>10", "<quantity>10,0", "A42", "not a number"),
        ("<quantity>10", "<quantity>101", "A27", "exceeds your rights of 100 MW"),
        ("<quantity>10</quantity>", "", "A69", "Point has no quantity"),
        ("<curveType>A01", "<curveType>A04", "A49", "use A01 or A03"),
        ("<type>A01", "<type>A24", "A94", "use A01"),
        ("scheduledocument:5:2", "scheduledocument:6:0", "A94", "version 5.0 to 5.2"),
        (
            CONTRACT,
            f"<in_MarketParticipant.mRID>OTHER</in_MarketParticipant.mRID>{CONTRACT}",
            "A22",
            "neither the in nor the out party",
        ),
        ("<Schedule_M", '<!DOCTYPE x [<!ENTITY ten "10">]><Schedule_M', "A94", "DTD or entities"),
    ],
)
def test_a_faulty_schedule_is_refused_with_its_reason(alder, old, new, reason, cause):
    result = send(alder, schedule_of(alder, FLAT).replace(old, new))
    assert (reasons(result), nominated(alder)) == (["A02", reason], None)
    assert cause in str(result.refusal)


def test_the_market_rules_have_their_reasons_too(alder):
    document = schedule_of(alder, FLAT)
    assert reasons(send(alder, document, now=during_gate() + HOUR)) == ["A02", "A57"]
    assert reasons(send(alder, document, actor=acting_for(alder, Role.VIEWER))) == ["A02", "A78"]
    Participant.objects.filter(pk=alder.pk).update(ean="")
    assert (reasons(send(alder, document)), nominated(alder)) == (["A02", "A05"], None)


def test_an_intraday_hour_that_is_firm_or_curtailed_cannot_change(alder):
    give_rights(alder, timescale=INTRADAY)
    start, now = contract_day(DAY).starts_at, during_gate(timescale=INTRADAY)

    def attempt(points, revision, now):
        period = Period(start, start + HOUR * 3)
        document = schedule_of(alder, points, period=period, revision=revision)
        return reasons(send(alder, document.replace(CONTRACT, CONTRACT.replace("1", "7")), now=now))

    assert attempt([5, 6, 7], 1, now) == ["A01"]
    FrozenHour.objects.create(direction_id="NL-GB", starts_at=start + HOUR, against_flow=False)
    assert attempt([4, 6, 7], 2, now + HOUR) == ["A02", "A57"]
    assert attempt([5, 4, 7], 2, now + HOUR) == ["A02", "A70"]
    assert attempt([5, 6, 4], 2, now + HOUR) == ["A01"]
    assert nominated(alder, timescale=INTRADAY) == [5, 6, 4] + [0] * 21


@pytest.mark.parametrize(("contract", "process"), [("A03", "A01"), ("A06", "A17"), ("", "A12")])
def test_the_contract_or_else_the_process_gives_the_timescale(alder, contract, process):
    give_rights(alder, timescale=LONG_TERM)
    document = schedule_of(alder, FLAT).replace("processType>A01", f"processType>{process}")
    document = document.replace(CONTRACT, contract and CONTRACT.replace("A01", contract))
    send(alder, document, now=during_gate(timescale=LONG_TERM))
    assert (nominated(alder, timescale=LONG_TERM), nominated(alder)) == (FLAT, None)


def test_a_repeat_is_harmless_and_an_older_or_altered_revision_is_refused(alder):
    second = schedule_of(alder, FLAT, revision=2)
    send(alder, second)
    again = send(alder, second, now=during_gate() + HOUR)
    assert (again.is_repeat, reasons(again)) == (True, ["A01", "A95"])
    assert reasons(send(alder, schedule_of(alder, [9] * 24))) == ["A02", "A51"]
    assert reasons(send(alder, schedule_of(alder, [9] * 24, revision=2))) == ["A02", "A51"]
    assert Nomination.objects.count() == 1
    send(alder, schedule_of(alder, [9] * 24, revision=3))
    assert nominated(alder) == [9] * 24


def test_only_an_appointed_firm_nominates_for_another(alder):
    birch = make_participant("Birch")
    in_its_name, as_subject = schedule_of(alder, FLAT), schedule_of(birch, [9] * 24, subject=alder)
    assert reasons(send(birch, in_its_name)) == ["A02", "A78"]
    assert reasons(send(birch, as_subject)) == ["A02", "A22"]
    appoint(birch, alder, ends_at=during_gate() + HOUR / 120)
    assert (reasons(send(birch, in_its_name)), nominated(alder)) == (["A01"], FLAT)
    assert (reasons(send(birch, as_subject)), nominated(alder)) == (["A01"], [9] * 24)
    assert reasons(send(birch, as_subject, now=during_gate() + HOUR / 120)) == ["A02", "A22"]
    assert reasons(send(alder, schedule_of(birch, FLAT))) == ["A02", "A78"]
    assert nominated(birch) is None


def test_a_schedule_may_not_contradict_what_it_was_sent_for(alder):
    birch = make_participant("Birch")
    appoint(birch, alder)
    give_rights(birch)
    own = send(alder, schedule_of(birch, FLAT), actor=acting_for(birch))
    assert "sent for Alder, and its subject is Birch" in str(own.refusal)
    other_day = send(alder, schedule_of(alder, FLAT), day=date(2027, 2, 26))
    assert "sent for 2027-02-26" in str(other_day.refusal)
    assert not Nomination.objects.exists()


def test_a_fault_in_one_direction_stores_nothing_in_the_other(alder):
    both = schedule(alder, series(FLAT), series(FLAT, direction="GB-NL"))
    assert (reasons(send(alder, both)), nominated(alder)) == (["A02", "A27"], None)
    give_rights(alder, direction="GB-NL")
    send(alder, both)
    assert nominated(alder) == nominated(alder, direction="GB-NL") == FLAT


@pytest.mark.parametrize("hours", [23, 24])
def test_24_points_for_the_short_day_are_refused_naming_its_23_hours(alder, hours):
    give_rights(alder, SHORT_DAY)
    day, now = contract_day(SHORT_DAY), during_gate(SHORT_DAY)
    period = Period(day.starts_at, day.starts_at + HOUR * hours)
    assert "23 hours" in str(send(alder, schedule_of(alder, FLAT, period=period), now=now).refusal)
    send(alder, schedule_of(alder, FLAT[:23], period=day), now=now)
    assert nominated(alder, SHORT_DAY) == FLAT[:23]


def test_a_value_only_for_the_first_0200_of_the_long_day_is_hour_3(alder):
    give_rights(alder, LONG_DAY)
    document = schedule_of(alder, [7], period=hour_from(at("2027-10-31T00:00Z")))
    send(alder, document, now=during_gate(LONG_DAY))
    assert nominated(alder, LONG_DAY) == [0, 0, 7] + [0] * 22


def test_a_value_of_curve_a03_holds_until_the_next_position(alder):
    send(alder, schedule_of(alder, [(1, 100), (3, 50)], curve="A03"))
    assert (nominated(alder)[:3], sum(nominated(alder))) == ([100, 100, 50], 1300)


@pytest.mark.parametrize(
    ("positions", "cause"),
    [
        ([*range(1, 7), *range(8, 25)], "position 7 is missing"),
        ([*range(1, 25), 7], "position 7 is repeated"),
    ],
)
def test_a_position_missing_or_repeated_in_curve_a01_is_named(alder, positions, cause):
    result = send(alder, schedule_of(alder, [(position, 10) for position in positions]))
    assert (reasons(result), cause in str(result.refusal)) == (["A02", "A49"], True)


@pytest.mark.parametrize(("resolution", "parts"), [("PT15M", 4), ("PT30M", 2)])
def test_parts_of_an_hour_are_read_as_hourly_unless_they_vary(alder, resolution, parts):
    points = [mw for mw in range(24) for _ in range(parts)]
    send(alder, schedule_of(alder, points, resolution=resolution))
    points[5 * parts - 1] = 99
    result = send(alder, schedule_of(alder, points, resolution=resolution, revision=2))
    assert "varies within hour 5 (2027-02-25 04:00 CET)" in str(result.refusal)
    assert (reasons(result), nominated(alder)) == (["A02", "A42"], list(range(24)))


def test_the_same_day_and_direction_twice_is_refused_and_never_summed(alder):
    result = send(alder, schedule(alder, series(FLAT), series(FLAT)))
    assert (reasons(result), nominated(alder)) == (["A02", "A55"], None)


@settings(suppress_health_check=list(HealthCheck), max_examples=120)
@given(st.data())
@pytest.mark.slow
def test_any_damaged_file_is_stored_whole_or_refused(alder, data):
    document = schedule_of(alder, [10], period=hour_from(contract_day(DAY).starts_at))
    table = f"day,timescale,direction,hour,mw\n{DAY},DA,NL-GB,1,10\n{DAY},DA,NL-GB,02:00,10"
    with transaction.atomic():
        result = send(alder, data.draw(damaged(document) | damaged(table)))
        assert Nomination.objects.count() == (0 if result.refusal else 1)
        if result.document:
            assert reasons(result)[0] == ("A02" if result.refusal else "A01")
        elif result.refusal and result.refusal.code != "gate_not_open":
            assert isinstance(result.refusal, InputError)
        transaction.set_rollback(True)
