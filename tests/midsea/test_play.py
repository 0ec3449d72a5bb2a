import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from market.errors import InputError
from market.files.yaml.expectations import differences
from market.models import CapabilityChange
from midsea.play.player import play
from midsea.play.scenario import read_scenario

SCENARIOS = sorted((Path(__file__).parents[1] / "scenarios").glob("*.yaml"))

HEAD = """\
start: 2027-02-24 08:00
until: 2027-02-24 10:00
participants:
  Alder: {cash: 100000}
  Birch: {cash: 100000}
"""
AUCTION = (
    HEAD
    + """\
events:
  - {at: 2027-02-24 08:55, do: bid, who: Alder, auction: NL-GB-DA-20270225,
     bids: [{hours: [1], price: 10.10, mw: 700}]}
  - {at: 2027-02-24 08:56, do: bid, who: Birch, auction: NL-GB-DA-20270225,
     bids: [{hours: [1], price: 4.35, mw: 700}]}
  - {at: 2027-02-24 09:10, do: bid, who: Birch, auction: NL-GB-DA-20270225, bids: []}
"""
)


@pytest.fixture
def scenario(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "case.yaml"
        path.write_bytes(text.encode(encoding))
        return read_scenario(path)

    return read


@pytest.fixture
def command(tmp_path):
    def run(text, *arguments):
        (tmp_path / "case.yaml").write_text(text)
        # The command must not use the platform's database, so this one cannot be opened.
        variables = {**os.environ, "DATABASE_URL": "nonsense://"}
        variables["PYTHONPATH"] = str(Path(__file__).parents[2])
        return subprocess.run(
            [sys.executable, "-m", "midsea", "play", "case.yaml", *arguments],
            cwd=tmp_path,
            env=variables,
            capture_output=True,
            text=True,
        )

    return run


def marked(path):
    """A scenario takes a few seconds for each month that it plays."""
    scenario = read_scenario(path)
    is_long = (scenario.until - scenario.start).days > 7
    return pytest.param(path, id=path.stem, marks=[pytest.mark.slow] * is_long)


@pytest.mark.parametrize("path", [marked(path) for path in SCENARIOS])
def test_each_scenario_ends_as_it_expects(db, path):
    scenario = read_scenario(path)
    assert scenario.expect
    output = play(scenario)
    assert [*differences(scenario.expect, output), *output["findings"]] == []


@pytest.mark.slow
def test_the_command_prints_the_published_shape_and_leaves_nothing_behind(command, tmp_path):
    result = command(AUCTION, "--json")
    assert (result.returncode, result.stderr) == (0, "")
    output = json.loads(result.stdout)
    assert output["refused"] == ["3"]
    assert "closed at 2027-02-24 09:10 CET" in output["reasons"]["3"]
    assert output["auctions"]["NL-GB-DA-20270225"]["1"] == {
        "offered": 1000,
        "requested": 1400,
        "allocated": 1000,
        "price": "4.35",
        "income": "4350.00",
        "allocations": {"Alder": 700, "Birch": 300},
    }
    assert output["auctions"]["GB-NL-DA-20270225"]["24"]["allocated"] == 0
    assert output["accounts"] == {
        "Alder": {"day_ahead": "3045.00"},
        "Birch": {"day_ahead": "1305.00"},
    }
    assert [path.name for path in tmp_path.iterdir()] == ["case.yaml"]


@pytest.mark.slow
def test_the_command_has_the_default_sharing_keys(command):
    result = command(AUCTION.replace("until: 2027-02-24", "until: 2027-03-05"), "--json")
    assert json.loads(result.stdout)["income"]["2027-02"]["shares"] == {"BritNed": "4350.00"}


@pytest.mark.slow
def test_a_mismatch_is_listed_under_the_tables_and_exits_1(command):
    result = command(AUCTION + "expect:\n  accounts: {Alder: {day_ahead: 1}}\n")
    assert result.returncode == 1
    assert "Alder 700, Birch 300" in result.stdout
    assert result.stderr == "accounts.Alder.day_ahead: expected 1, got 3045.00\n"


@pytest.mark.slow
def test_bad_input_exits_2_with_the_place_and_the_cause(command):
    result = command(AUCTION.replace("who: Birch", "who: Larch", 1))
    assert (result.returncode, result.stdout) == (2, "")
    assert "case.yaml, line 9" in result.stderr
    assert "Larch" in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("until: 2027-02-24 10:00", "until: 2027-02-23 10:00", "after the start"),
        ("until: 2027-02-24 10:00\n", "", "missing"),
        ("at: 2027-02-24 08:55", "at: 2027-02-25 08:55", "outside"),
        ("start: 2027-02-24 08:00", "start: 2026-03-29 02:30", "02:30"),
        ("do: bid", "do: bud", "must be one of"),
        ("price: 10.10", "prise: 10.10", "unknown"),
        ("price: 10.10", "price: lots", "lots"),
        ("hours: [1]", "hours: 1", "expected a list"),
        ("{cash: 100000}", "{cash: -1}", "from 0"),
        ("{at: 2027-02-24 08:55,", "{id: 2, at: 2027-02-24 08:55,", "another event"),
    ],
)
def test_a_faulty_scenario_is_refused_with_its_line(scenario, right, wrong, cause):
    with pytest.raises(InputError, match=rf"case\.yaml, line \d+.*{cause}"):
        scenario(AUCTION.replace(right, wrong, 1))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_saved_on_windows_reads_the_same(scenario, encoding):
    assert scenario(AUCTION.replace("\n", "\r\n"), encoding) == scenario(AUCTION)


def test_events_are_played_in_order_of_time_and_keep_their_positions_as_ids(db, scenario):
    late, early = (
        f"  - {{at: 2027-02-24 {at}, do: bid, who: Alder, auction: NL-GB-DA-20270225, bids: []}}\n"
        for at in ("09:30", "08:10")
    )
    assert play(scenario(f"{HEAD}events:\n{late}{early}"))["refused"] == ["2", "1"]


def test_what_the_rules_forbid_is_a_refusal_and_no_fault_of_the_file(db, scenario):
    text = AUCTION.replace("10.10", "10.101").replace("4.35, mw: 700", "4.35, mw: 0.5")
    output = play(scenario(text))
    assert output["refused"] == ["1", "2", "3"]
    assert output["accounts"] == {"Alder": {}, "Birch": {}}


def test_the_manual_s_scenario_ends_as_it_expects(db, scenario):
    manual = (Path(__file__).parents[2] / "docs/commands.md").read_text()
    example = scenario(manual.split("```yaml\n")[1].split("```")[0])
    assert differences(example.expect, play(example)) == []


def test_two_deposits_of_the_same_sum_both_count(db, scenario):
    deposit = "  - {at: 2027-02-24 08:10, do: deposit, who: Alder, cash: 500}\n"
    output = play(scenario(AUCTION + deposit * 2))
    assert output["refused"] == ["3"]
    assert output["checks"]["1"]["credit_limit"] == "101000.00"


def test_a_change_of_capability_can_be_a_forced_outage(db, scenario):
    event = "at: 2027-02-24 09:00, do: capability, direction: NL-GB, mw: 500"
    event += ", from: 2027-02-26 00:00, to: 2027-02-26 01:00"
    play(scenario(f"{HEAD}events: [{{{event}}}, {{{event}, forced_outage: true}}]"))
    changes = CapabilityChange.objects.order_by("id")
    assert [change.forced_outage for change in changes] == [False, True]
