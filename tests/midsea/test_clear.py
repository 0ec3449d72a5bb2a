import csv
import json
import subprocess
import sys
from decimal import Decimal

import pytest

from midsea.cli import main

BIDS = "participant,price,mw\nAlder,9.00,60\nBirch,7.00,60\nCedar,5.00,40\nCedar,99.00,0\n"


@pytest.fixture
def clear(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(bids, *arguments, offered=""):
        (tmp_path / "bids.csv").write_text(bids)
        (tmp_path / "offered.csv").write_text(offered)
        status = main(["clear", "bids.csv", *arguments])
        out, err = capsys.readouterr()
        return status, json.loads(out)["hours"] if out and "--json" in arguments else out + err

    return run


def test_the_real_auction_is_reproduced(shared, capsys):
    bids, results = (shared / f"cases/clearing/seecao-{name}.csv" for name in ("bids", "results"))
    assert main(["clear", str(bids), "--offered", str(results), "--json"]) == 0
    hours = json.loads(capsys.readouterr().out)["hours"]
    published = list(csv.DictReader(results.read_text().splitlines()))
    assert list(hours) == [row["hour"] for row in published]
    for row in published:
        for figure in ("offered", "requested", "allocated", "price", "income"):
            assert Decimal(hours[row["hour"]][figure]) == Decimal(row[figure])


def test_the_json_has_the_published_shape(clear):
    figures = {"offered": 100, "requested": 160, "allocated": 100, "price": "7.00"}
    hour = {**figures, "income": "700.00", "allocations": {"Alder": 60, "Birch": 40}}
    assert clear(BIDS, "--offered", "100", "--json") == (0, {"1": hour})


def test_bids_under_the_reserve_price_take_no_part(clear):
    _, hours = clear(BIDS, "--offered", "120", "--reserve-price", "6,50", "--json")
    assert (hours["1"]["requested"], hours["1"]["price"]) == (120, "6.50")


def test_without_participants_each_row_is_a_bidder(clear):
    _, hours = clear("price,mw\n5,10\n5,10\n5,10\n", "--offered", "10", "--json")
    assert hours["1"]["allocations"] == {"row 2": 3, "row 3": 3, "row 4": 3}


def test_an_offered_hour_without_bids_is_in_the_result(clear):
    _, hours = clear(BIDS, "--offered", "offered.csv", "--json", offered="hour;offered\n2;50\n1;0")
    assert [(hour, each["offered"], each["allocated"]) for hour, each in hours.items()] == [
        ("1", 0, 0),
        ("2", 50, 0),
    ]


def test_a_name_is_shown_as_written_and_not_as_markup(clear):
    status, out = clear("participant,price,mw\n[/b]:x:,1,5\n", "--offered", "9")
    assert (status, "[/b]:x:: 5" in out) == (0, True)


@pytest.mark.parametrize(
    ("bids", "arguments", "offered", "message"),
    [
        ("price,mw\nx,1\n", "9", "", "bids.csv, row 2, cell A2 (price): 'x' is not a number"),
        ("price,mw\n,1\n", "9", "", "cell A2 (price): the cell is empty"),
        ("hour,price,mw\n0,1,1\n", "9", "", "cell A2 (hour)"),
        (BIDS, "1.5", "", "--offered: '1.5' is not a whole number"),
        (BIDS, "nowhere.csv", "", "no such file"),
        (BIDS, ".", "", ".: cannot be read"),
        (BIDS, "9 --reserve-price -1", "", "--reserve-price: '-1' is negative"),
        (BIDS, "offered.csv", "hour,offered\n2,5\n", "the --offered table has no hour 1"),
        ("hour,price,mw\n7,x,5\n", "offered.csv", "hour,offered\n2,5\n", "has no hour 7"),
        (BIDS, "offered.csv", "hour,offered\n1,5\n1,6\n", "offered.csv, row 3, cell B3"),
        (BIDS, "offered.csv", "offered\n5\n", "there is no column 'hour'"),
    ],
)
def test_bad_input_exits_2_with_the_place_and_the_cause(clear, bids, arguments, offered, message):
    status, err = clear(bids, "--offered", *arguments.split(), offered=offered)
    assert status == 2
    assert message in err


def test_it_needs_no_settings_or_unicode_terminal_and_leaves_nothing_behind(tmp_path, request):
    (tmp_path / "bids.csv").write_bytes(BIDS.replace("Alder", "Érable").encode())
    command = [sys.executable, "-m", "midsea", "clear", "bids.csv", "--offered", "100"]
    environment = {
        "PYTHONPATH": str(request.config.rootpath),
        "HOME": str(tmp_path),
        "PYTHONIOENCODING": "ascii",
    }
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert [path.name for path in tmp_path.iterdir()] == ["bids.csv"]
