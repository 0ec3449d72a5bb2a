"""Schedules mean what ENTSO-E's code list says."""

import pytest

from market.files.entsoe.parsing import parse
from market.rules.periods import HOUR, contract_day
from nominations.files.filed import Setting
from nominations.files.schedules import read_schedule, total_warnings
from nominations.models import Nomination, ScheduleSeries
from participants.models import ReceivedDocument
from tests.files import GB, NL, reasons
from tests.nominations.coded_schedules import (
    DAILY,
    MONTHLY,
    START,
    WITHIN_DAY,
    YEARLY,
    at_gate,
    by_table,
    curtail,
    first_hour_firm,
    holder_in_each_timescale,
    line,
    plan,
    said,
)
from tests.nominations.file_fixtures import (
    DAY,
    DAY_AHEAD,
    INTRADAY,
    LONG_DAY,
    LONG_TERM,
    SHORT_DAY,
    close_gates,
    during_gate,
    give_rights,
    nominated,
    send,
)


@pytest.fixture
def alder(db):
    return holder_in_each_timescale()


@pytest.mark.parametrize("closing_step_ran", [True, False])
@pytest.mark.parametrize(("process", "mw"), [("A19", 20), ("A18", 80), ("A17", 80)])
def test_intraday_alone_and_the_total_both_make_80_firm(alder, process, mw, closing_step_ran):
    by_table(alder, DAY_AHEAD, 60)
    if closing_step_ran:
        close_gates(now=during_gate(timescale=INTRADAY))
    result = at_gate(INTRADAY, alder, process, line([mw] * 8))
    assert (reasons(result), first_hour_firm()) == (["A01", "A95"], 80)
    assert "20 MW in hours 1-8" in said(result)


@pytest.mark.parametrize("day", [SHORT_DAY, LONG_DAY])
def test_a_total_is_taken_apart_hour_by_hour_when_the_clocks_change(alder, day):
    hours = list(range(contract_day(day).hour_count))
    for timescale in (DAY_AHEAD, INTRADAY):
        give_rights(alder, day, timescale)
    at_gate(DAY_AHEAD, alder, "A01", line(hours, day=day), day=day, mrid="DA")
    close_gates(day, during_gate(day, INTRADAY))
    totals = [mw + 5 for mw in hours[:6]] + hours[6:]
    at_gate(INTRADAY, alder, "A18", line(totals, day=day), day=day)
    assert nominated(alder, day, INTRADAY) == [5] * 6 + [0] * (len(hours) - 6)


@pytest.mark.parametrize("process", ["A17", "A18", "A19"])
def test_a_series_that_names_the_intraday_contract_is_never_a_total(alder, process):
    by_table(alder, DAY_AHEAD, 60)
    result = at_gate(INTRADAY, alder, process, line([20], WITHIN_DAY))
    assert (reasons(result), first_hour_firm()) == (["A01"], 80)


def test_a_total_includes_long_term_nominations_and_nothing_of_the_other_direction(alder):
    for timescale in (DAY_AHEAD, INTRADAY):
        give_rights(alder, timescale=timescale, direction="GB-NL")
    by_table(alder, LONG_TERM, 30)
    at_gate(DAY_AHEAD, alder, "A01", line(60), line(7, direction="GB-NL"), mrid="DA")
    result = at_gate(INTRADAY, alder, "A18", line([110]), line([10], direction="GB-NL"))
    back = nominated(alder, timescale=INTRADAY, direction="GB-NL")
    assert (first_hour_firm(), back[0]) == (110, 3)
    assert "earlier gates, 90 MW in hour 1, this nominates 20 MW in hour 1" in said(result)


@pytest.mark.parametrize(
    ("total", "reason", "cause"),
    [
        (59, "A42", "59 MW is the total, and 60 MW are firm already"),
        (161, "A27", "101 MW exceeds your rights of 100 MW. That figure is the total less"),
    ],
)
def test_a_total_below_what_is_firm_or_above_the_rights_is_refused(alder, total, reason, cause):
    by_table(alder, DAY_AHEAD, 60)
    result = at_gate(INTRADAY, alder, "A18", line([total]))
    assert (reasons(result), first_hour_firm()) == (["A02", reason], 60)
    assert cause in said(result)


def test_a_revised_total_repeats_its_firm_and_curtailed_hours_and_cannot_change_them(alder):
    by_table(alder, DAY_AHEAD, 60)
    at_gate(INTRADAY, alder, "A18", line([80, 90, 80]))
    curtail(70, during_gate(timescale=INTRADAY) + HOUR, hours=2)

    def revised(totals):
        return at_gate(INTRADAY, alder, "A18", line(totals), later=1, revision=2)

    assert reasons(revised([81, 90, 80])) == ["A02", "A57"]
    assert reasons(revised([80, 65, 80])) == ["A02", "A70"]
    assert reasons(revised([80, 90, 100])) == ["A01", "A95"]
    assert nominated(alder, timescale=INTRADAY)[:3] == [20, 10, 40]


def test_the_whole_days_total_goes_to_the_timescale_whose_turn_it_is(alder):
    steps = [(LONG_TERM, 30), (DAY_AHEAD, 90), (INTRADAY, [95] + [90] * 23)]
    for revision, (timescale, mw) in enumerate(steps, start=1):
        assert at_gate(timescale, alder, "A17", line(mw), revision=revision).refusal is None
    assert [nominated(alder, timescale=each)[0] for each, _ in steps] == [30, 60, 5]


def test_the_whole_day_names_a_contract_in_every_series_or_in_none(alder):
    result = at_gate(DAY_AHEAD, alder, "A17", line(0, YEARLY), line(60))
    assert reasons(result) == ["A02", "A79"]


def test_the_reader_needs_no_market_and_says_which_figures_are_totals():
    sender = type("Sender", (), {"eic": "99XFICTION00010H"})

    def read(process):
        root = parse(plan(sender, process, line([80])).encode(), name="plan")
        areas = {(NL, GB): "NL-GB"}
        drafts = read_schedule(root, holder_eic=sender.eic, setting=Setting(), directions=areas)
        return drafts[0].content.mw, len(total_warnings(drafts))

    assert (read("A18"), read("A19")) == (({1: 80}, 1), ({1: 80}, 0))


def test_a_revision_repeats_closed_series_without_registering_them(alder):
    lines = [line(30, YEARLY), line(20, MONTHLY), line(60, DAILY), line([5], WITHIN_DAY)]
    for revision, timescale in enumerate((LONG_TERM, DAY_AHEAD, INTRADAY), start=1):
        result = at_gate(timescale, alder, "A17", *lines[: revision + 1], revision=revision)
        assert [each.timescale for each in result.stored] == [timescale]
    assert "long-term NL-GB on 2027-02-25 is unchanged" in said(result)
    assert (Nomination.objects.count(), first_hour_firm()) == (3, 115)


@pytest.mark.parametrize(("yearly", "monthly"), [(31, 20), (20, 30), (0, 0)])
def test_a_changed_series_whose_gate_has_closed_refuses_the_revision(alder, yearly, monthly):
    at_gate(LONG_TERM, alder, "A17", line(30, YEARLY), line(20, MONTHLY))
    lines = line(yearly, YEARLY), line(monthly, MONTHLY), line(60, DAILY)
    result = at_gate(DAY_AHEAD, alder, "A17", *lines, revision=2)
    assert (reasons(result), nominated(alder)) == (["A02", "A57"], None)
    assert ScheduleSeries.objects.count() == 2


@pytest.mark.parametrize(("mw", "answer"), [(70, "A01"), (30, "A01"), (50, "A02")])
def test_a_curtailed_series_may_be_repeated_as_sent_or_as_it_stands(alder, mw, answer):
    by_table(alder, LONG_TERM, 70)
    curtail(90, during_gate(timescale=LONG_TERM))
    result = at_gate(DAY_AHEAD, alder, "A17", line(mw, YEARLY))
    assert (reasons(result)[0], first_hour_firm()) == (answer, 30)
    assert ("stands at 30 MW in hours 1-24" in said(result)) == (answer == "A01")


def test_zero_is_not_taken_for_a_gate_that_is_still_to_open(alder):
    assert reasons(at_gate(LONG_TERM, alder, "A17", line(0, DAILY))) == ["A02", "A57"]


@pytest.mark.parametrize(
    ("first", "second", "total"),
    [
        ((YEARLY, ""), (MONTHLY, ""), 50),
        ((MONTHLY, "ONE"), (MONTHLY, "TWO"), 50),
        (("", "ONE"), ("", "TWO"), 50),
        ((MONTHLY, "ONE"), (MONTHLY, "ONE"), None),
        ((MONTHLY, "ONE"), (MONTHLY, ""), None),
        ((MONTHLY, ""), ("", ""), None),
    ],
)
def test_series_are_summed_only_if_their_contracts_plainly_differ(alder, first, second, total):
    lines = line(30, first[0], agreement=first[1]), line(20, second[0], agreement=second[1])
    result = at_gate(LONG_TERM, alder, "A12", *lines)
    assert reasons(result) == (["A01", "A95"] if total else ["A02", "A55"])
    assert nominated(alder, timescale=LONG_TERM) == (total and [total] * 24)


def test_a_revision_may_not_drop_one_of_the_series_of_a_sum(alder):
    at_gate(LONG_TERM, alder, "A12", line(30, YEARLY, mrid="X"), line(20, MONTHLY, mrid="X"))
    dropped = at_gate(LONG_TERM, alder, "A12", line(20, MONTHLY, mrid="X"), revision=2)
    assert (reasons(dropped), "(contract A04)" in said(dropped)) == (["A02", "A52"], True)
    at_gate(LONG_TERM, alder, "A12", line(0, YEARLY), line(20, MONTHLY), revision=2)
    assert nominated(alder, timescale=LONG_TERM) == [20] * 24


def test_another_document_replaces_a_series_and_says_so(alder):
    at_gate(LONG_TERM, alder, "A12", line(30, YEARLY), mrid="YEAR")
    result = at_gate(LONG_TERM, alder, "A12", line(20, MONTHLY), mrid="MONTH")
    assert "replaces series 'TS-A04' (contract A04) of the document 'YEAR'" in said(result)
    assert nominated(alder, timescale=LONG_TERM) == [20] * 24


def test_a_nomination_that_a_revision_leaves_out_stands_and_is_named(alder):
    give_rights(alder, direction="GB-NL")
    at_gate(DAY_AHEAD, alder, "A01", line(60), line(7, direction="GB-NL"))
    result = at_gate(DAY_AHEAD, alder, "A01", line(50), revision=2)
    assert said(result) == (
        "This revision leaves out day-ahead GB-NL on 2027-02-25, which stands as it was."
    )
    assert nominated(alder, direction="GB-NL") == [7] * 24


def test_the_same_revision_with_another_meaning_is_no_repeat(alder):
    answers = [at_gate(INTRADAY, alder, each, line([80])) for each in ("A19", "A19", "A18")]
    assert [each.document.outcome for each in answers] == ["accepted", "repeated", "refused"]
    assert reasons(answers[2]) == ["A02", "A51"]


def test_what_the_first_release_accepted_is_known_again_whatever_is_checked_since(alder):
    document = plan(alder, "A18", line([80])).replace("A03</bus", "A02</bus")
    document = document.replace("10YDOM-1001A0028", "ELSEWHERE")
    assert reasons(send(alder, document, now=during_gate(DAY, INTRADAY))) == ["A02", "A80", "A62"]
    ReceivedDocument.objects.create(
        kind="schedule",
        outcome="accepted",
        caller=alder,
        holder=alder,
        sender_eic=alder.eic,
        mrid="PLAN",
        revision=1,
        digest="0b2d6572881c62b11fbdfa3e58050191",
        received_at=START,
    )
    assert send(alder, document).is_repeat
    assert not Nomination.objects.exists()


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("A03</bus", "A06</bus", ["A01"]),
        ("A03</bus", "A01</bus", ["A02", "A62"]),
        ("10YDOM-1001A0028", NL, ["A01"]),
        ("10YDOM-1001A0028", "10YBE----------2", ["A02", "A80"]),
        ("processType>A01", "processType>A14", ["A02", "A79"]),
    ],
)
def test_the_business_the_domain_and_the_process_are_checked(alder, old, new, answer):
    assert reasons(send(alder, plan(alder, "A01", line(5, DAILY)).replace(old, new))) == answer
