"""A few seeds, and proof that the simulation, its pairs and its shrinker can find a fault."""

from dataclasses import replace

import pytest

from auctions.models import RightsEntry
from auctions.rules.rights import Cause
from market.rules.periods import DAY, contract_day
from midsea import timetable
from midsea.play.events import EVENTS
from midsea.play.player import play
from midsea.play.scenario import read_scenario
from nominations.services import capability
from nominations.services.scheduling import CLOSE_GATE
from participants.models import Participant
from tests.simulation import pairs, trials
from tests.simulation.batch import Case, Tally, shrunk, try_seed
from tests.simulation.director import market_days
from tests.simulation.scripts import Script
from tests.simulation.trials import Replayer, scratch
from tests.simulation.world import BORDERS, World

pytestmark = pytest.mark.django_db

OUTAGES = b"""
start: 2027-02-24 08:30
until: 2027-02-24 12:00
participants: {Alder: {cash: 100000}, Birch: {cash: 100000}, Cedar: {cash: 100000}}
x-bid: &bid {at: 2027-02-24 09:00, do: bid, auction: NL-GB-DA-20270225}
x-outage: &outage {at: 2027-02-24 11:00, do: capability, from: 2027-02-25, to: 2027-02-25 02:00}
events:
  - {at: 2027-02-24 08:45, do: deposit, who: Cedar, cash: 5}
  - {<<: *bid, who: Alder, bids: [{hours: [1, 2], price: 9, mw: 600},
                                 {hours: [1], price: 1, mw: 1}]}
  - {<<: *bid, who: Birch, bids: [{hours: [1, 2], price: 7.01, mw: 600}]}
  - {<<: *bid, who: Cedar, auction: GB-NL-DA-20270225, bids: [{hours: [1, 2], price: 3, mw: 900}]}
  - {<<: *outage, direction: NL-GB, mw: 333}
  - {<<: *outage, direction: GB-NL, mw: 500}
  - {at: 2027-02-24 11:30, do: suspend, who: Birch}
"""


@pytest.fixture
def script():
    return Script.read(OUTAGES)


@pytest.fixture
def replayer():
    with scratch():
        yield Replayer()


SEEDS = [(0, 23, True), (1, 25, False), (3, 23, False), (5, 23, False), (8, 25, False)]


def test_the_seeds_draw_every_border_and_unit_and_a_script_keeps_its_own():
    scripts = [World(seed, short=True).script for seed, _, _ in SEEDS]
    assert all(border in [script.border for script in scripts] for border in BORDERS)
    assert None in [script.time_units for script in scripts]
    assert {30, 15} <= {n for each in scripts for n in (each.time_units or {}).values()}
    for script in scripts:
        again = Script.read(script.text().encode())
        assert (again.border, again.time_units) == (script.border, script.time_units)


@pytest.mark.parametrize(("seed", "hours", "paired"), SEEDS)
@pytest.mark.slow
def test_a_seeded_market_around_a_clock_change_ends_without_a_failure(
    seed, hours, paired, tmp_path
):
    assert hours in [contract_day(day).hour_count for day in World(seed, short=True).busy_days]

    tally = try_seed(seed, paired=paired, short=True)

    assert [f"{case.failure} See {case.write(tmp_path)}" for case in tally.cases] == []
    # A market in which little happened would prove nothing.
    assert (tally.market_days >= 28, tally.pairs, tally.mirrored) == (True, paired, paired)
    assert len(tally.accepted) > len(EVENTS) // 3
    assert tally.accepted.total() > 4 * tally.refused.total()
    assert all(tally.accepted[name] for name in ("bid", "nominate", "capability"))
    assert f"{tally.market_days} market days in 1 runs" in str(tally)


def test_a_script_reads_back_from_its_file_even_in_the_hour_that_occurs_twice(script):
    second = contract_day(script.start.date().replace(month=10, day=31)).hours()[3]
    late = replace(script, until=second, events=(*script.events, script.events[0] | {"id": "1e3"}))
    assert Script.read(late.text().encode()).until == second
    assert late.scenario().events[1]["id"] == "1e3"
    assert script.scenario() == read_scenario(OUTAGES)


def test_only_a_day_whose_whole_timetable_ran_is_a_market_day(script, replayer):
    # The first gate of the 26th opens on the 24th at 15:30, and its last closes at 21:50.
    evening = contract_day(script.start.date() + DAY * 2).hours()[22]
    replayer.play(replace(script, until=evening - DAY / 48))
    assert market_days(script.start) == 0
    replayer.play(replace(script, until=evening))
    assert market_days(script.start) == 1


def test_a_failed_step_and_an_exception_are_failures(script, replayer, monkeypatch):
    monkeypatch.setattr(capability, "change_capability", lambda **_: 1 / 0)
    [failure] = replayer.failures(script)
    assert failure.message == "ZeroDivisionError: division by zero"
    monkeypatch.setitem(timetable.HANDLERS, CLOSE_GATE, lambda *_: 1 / 0)
    [failure] = replayer.failures(script)
    assert failure.check == "The step close_gate runs"


def test_a_finding_shrinks_to_a_scenario_that_play_repeats(script, monkeypatch, tmp_path):
    def verify():
        cut = RightsEntry.objects.filter(cause=Cause.CURTAILED, holder__name="Alder")
        return {"Alder keeps its rights": ["It has lost some."] if cut else []}

    monkeypatch.setattr(trials, "verify", verify)
    monkeypatch.setattr("midsea.play.player.verify", verify)
    with scratch():
        [failure] = Replayer().failures(script)

    small = shrunk(Case("case", failure, script), seconds=600)

    bid, outage = small.script.events
    assert list(small.script.participants) == ["Alder"]
    assert bid["bids"] == [{"hours": [1], "price": 9, "mw": 600}]
    assert small.script.until == outage["at"]
    assert play(read_scenario(small.write(tmp_path)))["findings"] == ["It has lost some."]
    assert Tally(cases=[Case("case", failure, script), small]).smallest_cases() == [small]


def test_a_finding_in_quarter_hours_shrinks_to_one_unit(script, monkeypatch):
    def verify():
        won = RightsEntry.objects.filter(holder__name="Alder", ends_at__minute=30)
        return {"Alder wins whole hours": ["It has won less."] if won else []}

    monkeypatch.setattr(trials, "verify", verify)
    bid = script.events[1] | {"bids": [{"mtus": [2, 4, 7], "price": 9, "mw": 600}]}
    script = replace(script, events=(bid,), time_units={"day-ahead": 15, "intraday": 15})
    with scratch():
        [failure] = Replayer().failures(script)

    small = shrunk(Case("case", failure, script), seconds=600).script

    assert (small.events[0]["bids"][0]["mtus"], small.time_units) == ([2], script.time_units)


FAULTS = {
    pairs.swapped: lambda before, given: bool(before),
    pairs.split: lambda before, given: given["period"].hour_count == 1,
    pairs.mirrored: lambda before, given: given["directions"][0].code == "GB-NL",
    pairs.with_an_idle_firm: lambda before, given: Participant.objects.count() > 3,
}


def test_a_sound_market_agrees_with_its_other_tellings(script, replayer):
    assert all(telling(script) != script for telling in pairs.TELLINGS.values())
    assert pairs.disagreements(replayer, script) == []


@pytest.mark.parametrize("name", pairs.TELLINGS)
def test_a_pair_notices_a_cut_that_depends_on_the_telling(script, replayer, monkeypatch, name):
    sound = capability.change_capability

    def faulty(*, capability_mw, **given):
        before = RightsEntry.objects.filter(cause=Cause.CURTAILED)
        return sound(
            capability_mw=capability_mw - 2 * FAULTS[pairs.TELLINGS[name]](before, given), **given
        )

    monkeypatch.setattr(capability, "change_capability", faulty)
    [failure] = pairs.disagreements(replayer, script, [name])
    assert failure.check == f"Runs agree with {name}"


def test_an_outage_that_overrides_another_keeps_its_place(script):
    events = [event | {"direction": "NL-GB"} for event in script.events if "direction" in event]
    overriding = replace(script, events=tuple(events))
    assert pairs.swapped(overriding) == overriding
