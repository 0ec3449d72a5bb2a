"""A confirmation answers each series under its sender's own names."""

import pytest

from market.locks import market_lock
from nominations.selectors.gates import gates_of_day
from nominations.services.gate_opening import open_gate
from nominations.services.nominating import lapse_open_nominations, set_default_nomination
from tests.factories import acting_for, make_participant
from tests.files import assert_valid, reasons, values_of
from tests.nominations.coded_schedules import (
    DAILY,
    MONTHLY,
    OPERATOR,
    YEARLY,
    at_gate,
    by_table,
    confirmation,
    curtail,
    first_hour_firm,
    holder_in_each_timescale,
    line,
    summary,
)
from tests.nominations.file_fixtures import (
    DAY,
    DAY_AHEAD,
    INTRADAY,
    LONG_TERM,
    during_gate,
    give_rights,
)


@pytest.fixture
def alder(db):
    return holder_in_each_timescale()


def test_a_confirmation_names_the_document_and_series_as_their_sender_did(alder):
    lines = line(30, YEARLY, mrid="Y", agreement="CAI-1"), line(60, DAILY, mrid="D", version=2)
    at_gate(LONG_TERM, alder, "A17", lines[0])
    at_gate(DAY_AHEAD, alder, "A17", *lines, revision=2)
    content = confirmation(alder)
    assert summary(content) == [["PLAN", "2", "A06"], ["Y", "1", 30], ["D", "2", 60]]
    assert values_of(content, "marketAgreement.type") == [YEARLY, DAILY]
    assert values_of(content, "marketAgreement.mRID")[0] == "CAI-1"


def test_700_mw_cut_to_300_is_flagged_and_shared_among_its_series(db):
    give_rights(alder := make_participant("Alder"), timescale=LONG_TERM, mw=700)
    at_gate(LONG_TERM, alder, "A12", line(500, YEARLY), line(200, MONTHLY))
    curtail(300, during_gate(timescale=LONG_TERM), hours=2)
    content = confirmation(alder, LONG_TERM)
    assert first_hour_firm() == 300
    assert summary(content) == [
        ["PLAN", "1", "A07"],
        ["TS-A04", "1", 214, "A63", "A70"],
        ["TS-A03", "1", 86, "A63", "A70"],
    ]
    assert values_of(content, "code").count("A44") == 4
    assert values_of(content, "quantity")[2] == "500"


def test_a_default_nomination_that_is_curtailed_is_flagged_without_a_document(alder):
    now, gate = during_gate(timescale=LONG_TERM), gates_of_day(DAY, LONG_TERM)[0]
    set_default_nomination(
        actor=acting_for(alder), participant=alder, timescale=LONG_TERM, active=True, now=now
    )
    with market_lock():
        open_gate(gate, now=now)
    curtail(90, now)
    assert summary(confirmation(alder)) == [["A07"], ["long-term_NL-GB", "1", 30, "A63", "A70"]]


def test_a_nomination_that_lapsed_is_confirmed_at_zero_and_not_as_curtailed(alder):
    at_gate(DAY_AHEAD, alder, "A01", line(60))
    with market_lock():
        lapse_open_nominations(actor=OPERATOR, participant=alder, reason="Why.", now=during_gate())
    assert summary(confirmation(alder)) == [["PLAN", "1", "A07"], ["TS-", "1", 0, "A63"]]


def test_a_schedule_that_was_replaced_in_another_way_is_not_confirmed(alder):
    at_gate(DAY_AHEAD, alder, "A01", line(60))
    by_table(alder, DAY_AHEAD, 50)
    assert summary(confirmation(alder)) == [["A06"], ["day-ahead_NL-GB", "1", 50]]


def test_a_confirmation_of_several_documents_and_a_total_adds_up_to_what_is_firm(alder):
    by_table(alder, LONG_TERM, 10)
    at_gate(DAY_AHEAD, alder, "A01", line(60, mrid="D"), mrid="DA")
    at_gate(INTRADAY, alder, "A18", line([90], mrid="T"), mrid="ID")
    assert summary(confirmation(alder)) == [
        ["ID", "1", "A06"],
        ["long-term_NL-GB", "1", 10, "A95"],
        ["D", "1", 60, "A95"],
        ["T", "1", 20, "A95"],
    ]
    assert values_of(confirmation(alder, INTRADAY), "process.processType") == ["A19"]


def test_every_answer_and_confirmation_fits_its_schema(alder, shared):
    odd = line(40, MONTHLY, mrid="M" * 61, version="x", agreement="A" * 61)
    results = [at_gate(LONG_TERM, alder, "A12", line(30, YEARLY), odd)]
    results.append(at_gate(LONG_TERM, alder, "A12", odd, revision=2))
    curtail(90, during_gate(timescale=LONG_TERM), hours=1)
    results += [at_gate(INTRADAY, alder, "A18", line([30, mw]), mrid="ID") for mw in (1, 75)]
    assert [reasons(each)[1] for each in results] == ["A95", "A52", "A42", "A95"]
    for result in results:
        assert_valid(shared, result.document.acknowledgement.encode())
    for timescale in (None, LONG_TERM, INTRADAY):
        assert_valid(shared, confirmation(alder, timescale))
