"""Each kind of workbook, through every reader that takes one."""

import json
from datetime import date
from pathlib import Path

import pytest

from midsea.cli import main
from tests.auctions import file_fixtures as bids
from tests.factories import make_participant
from tests.files import workbook
from tests.nominations import file_fixtures as nominations
from tests.workbooks import dressed, edited, strict

CASES = Path(__file__).parents[1] / "cases/files"
DAY = date(2026, 12, 9)


def case(name):
    return (CASES / f"{name}.xlsx").read_bytes()


@pytest.fixture
def bid(db):
    alder, auction = make_participant("Alder"), bids.open_auction(DAY)

    def send(content):
        refusal = bids.send(alder, content, auction=auction).refusal
        return str(refusal) if refusal else bids.bids_of(alder, auction)

    return send


@pytest.fixture
def nominate(db):
    alder = make_participant("Alder")
    nominations.give_rights(alder, DAY)

    def send(content):
        refusal = nominations.send(alder, content, now=nominations.during_gate(DAY)).refusal
        return str(refusal) if refusal else nominations.nominated(alder, DAY)

    return send


@pytest.fixture
def command(tmp_path, capsys):
    def run(content, *arguments):
        (path := tmp_path / "table.xlsx").write_bytes(content)
        status = main([*(each or str(path) for each in arguments), "--json"])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return run


@pytest.fixture
def clear(command):
    return lambda content: command(content, "clear", None, "--offered", "100")


@pytest.fixture
def settle(command):
    return lambda content: command(content, "settle", "netting", None)


def test_merged_megawatts_are_nominated_in_each_of_their_hours(nominate):
    assert nominate(case("merged-cells")) == [60, 60, 60, 20] + [0] * 20


def test_placeholder_zeros_are_not_nominated(nominate):
    refusal = nominate(case("formula-placeholder-zero"))
    assert "cell E2 (mw): the workbook was saved without being calculated" in refusal
    assert "cell E3 (mw)" in refusal


def test_a_hidden_bid_is_refused_and_named(bid):
    assert bid(case("hidden-row")).startswith("bids, row 3: the row is hidden")


def test_pounds_are_not_taken_for_euros(bid):
    assert "cell C2 (price): '£ 5'" in bid(case("pounds-as-euros"))


def test_strict_open_xml_is_cleared(clear):
    assert clear(case("strict-ooxml"))["hours"]["1"]["price"] == "4.00"


SUBJECT = ["2026-12-09", "day-ahead", "NL-GB"]
# In each, the last column has figures, and its two rows have the same.
TABLES = {
    "bid": [["hour", "price", "mw"], [1, 5, 60], [2, 4, 60]],
    "nominate": [
        ["day", "timescale", "direction", "hour", "mw"],
        [*SUBJECT, 1, 60],
        [*SUBJECT, 2, 60],
    ],
    "clear": [["participant", "price", "mw"], ["Alder", 5, 60], ["Birch", 4, 60]],
    "settle": [
        ["period", "tso", "import_mwh", "export_mwh", "import_price", "export_price"],
        ["1", "North", 10, 0, 80, 60],
        ["1", "South", 0, 10, 90, 60],
    ],
}


@pytest.mark.parametrize("reader", TABLES)
def test_every_reader_treats_each_kind_alike(reader, request):
    read, rows = request.getfixturevalue(reader), TABLES[reader]
    last = "ABCDEF"[len(rows[0]) - 1]
    right = read(workbook(rows))
    assert not isinstance(right, str)

    assert read(dressed(rows, merged=[f"{last}2:{last}3"])) == right
    assert read(dressed([["Our figures"], *rows], merged=[f"A1:{last}1"])) == right
    assert read(strict(workbook(rows))) == right
    assert "row 3: the row is hidden" in read(dressed(rows, rows_with={3: {"hidden": True}}))
    assert f"column {last} is hidden" in read(dressed(rows, columns_with={last: {"hidden": True}}))
    assert "without being calculated" in read(edited(workbook(rows), "<v>60", "<f>Z1</f><v>0"))
    for code in ('"£"0', '0" kW"', "0%", "0,"):
        assert f"cell {last}2" in read(dressed(rows, formats={f"{last}2": code}))


def test_shares_formatted_as_percentages_are_applied(command, tmp_path):
    (income := tmp_path / "income.csv").write_text("period,from,to,income\n1,AA,BB,1000\n")
    keys = [["from", "to", "party", "share"], ["AA", "BB", "X", 0.12345], ["AA", "BB", "Y", 87.655]]
    content = dressed(keys, formats={"D2": "0.0%", "D3": '0.0"%"'})
    shared = command(content, "settle", "share", str(income), "--keys", None)
    assert [shared["totals"][party]["total"] for party in "XY"] == ["123.45", "876.55"]
