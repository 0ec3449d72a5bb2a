import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from entsoe.mappings import Area

from auctions.models import Auction
from market.rules.periods import contract_day, month_period
from market.rules.terms import Form
from midsea.cli import main
from midsea.read.assumed_border import KNOWN_ZONES
from tests.auctions.file_fixtures import DAY, LONG_DAY, bid_document, bid_series
from tests.factories import intraday_windows
from tests.files import workbook
from tests.nominations.file_fixtures import schedule_of

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests/cases/files"
ALDER = SimpleNamespace(eic="11XALDER-------1")
BIDS = "auction,hour,price,mw\n"
NOMINATIONS = "day,timescale,direction,hour,mw\n"


@pytest.fixture
def read(db, tmp_path, monkeypatch, capsys):
    """Run the command on the tests' database, which has the same default border."""
    monkeypatch.setattr("midsea.cli.read.set_up_in_memory", lambda folder: None)
    monkeypatch.chdir(tmp_path)

    def run(kind, *contents, as_json=True, options=()):
        names = [f"file{number}" for number in range(1, len(contents) + 1)]
        for name, content in zip(names, contents, strict=True):
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        status = main(["read", kind, *names, *options, *(["--json"] if as_json else [])])
        out, err = capsys.readouterr()
        assert (status, bool(out)) == ((2, False) if err else (0, True))
        return err or (json.loads(out) if as_json else out)

    return run


def bids_in(output):
    return [tuple(bid.values()) for bid in output["bids"]]


@pytest.mark.slow
def test_it_needs_no_configuration_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "bids.csv").write_text(f"{BIDS}NL-GB-DA-20270225,07:00,5,10\n")
    done = subprocess.run(
        [sys.executable, "-m", "midsea", "read", "bids", "bids.csv", "--json"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(ROOT), "DATABASE_URL": "nonsense"},
        capture_output=True,
        check=True,
    )
    bid = {"auction": "NL-GB-DA-20270225", "hour": 8, "price": "5.00", "mw": 10}
    assert json.loads(done.stdout) == {"bids": [bid], "warnings": []}
    assert [path.name for path in tmp_path.iterdir()] == ["bids.csv"]


def test_a_daily_code_gives_the_hours_and_any_other_is_long_term(read):
    rows = [
        ["auction", "day", "direction", "hour", "price", "mw"],
        ["gb-nl-da-20271031", "2027-10-31", "GB-NL", 25, 1.5, 90_000],
        ["NL-GB-ID2-20270225", "2027-02-25", "NL-GB", "08:00", 2, 20],
        ["Oct-27", "2027-10-01", "GB > NL", None, 3, 30],
        ["OCT-27", "2027-10-01", "GB-NL", None, 4, 40],
    ]
    assert bids_in(read("bids", workbook(rows))) == [
        ("GB-NL-DA-20271031", 25, "1.50", 90_000),
        ("NL-GB-ID2-20270225", 9, "2.00", 20),
        ("Oct-27", None, "4.00", 40),
        ("Oct-27", None, "3.00", 30),
    ]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("NL-GB-ID2-20270225,8,5,10", "file1, row 2: Bid 1: it names hour 8"),
        ("NL-GB-DA-20270328,24,5,10", "file1, row 2, cell B2 (hour)"),
        ("NL-GB-DA-20270230,1,5,10", "there is no auction 'NL-GB-DA-20270230'"),
        ("NL-GB-DA-00010101,1,5,10", "there is no auction"),
        ("NL-BG-DA-20270225,1,5,10", "there is no auction"),
        ("NL-GB-ID25-20270225,1,5,10", "there is no auction"),
        ("NL-GB-DA-20270225,1,5,10\nNL-BE-DA-20270225,1,5,10", "row 3, cell A3 (auction)"),
        ("BE-GB-DA-20270225,1,5,10\nFR-GB-DA-20270225,1,5,10", "Name another with --border"),
        ("BE-GB-DA-20270328,24,5,10", "file1, row 2, cell B2 (hour)"),
        ("OCT-27,1,5,10", "a long-term bid covers all hours"),
        ("OCT-27,,5,10\nOCT-27,,5,20", "file1, row 3: All hours: two bids have the price 5.00"),
        ("OCT-27,,,", "file1: the file holds no quantities"),
    ],
)
def test_bids_that_no_market_would_take_are_refused(read, rows, cause):
    assert cause in read("bids", BIDS + rows)


def test_a_daily_bid_document_is_read_whoever_sends_it(read):
    auction = Auction(code="GB-NL-DA-20270225", direction_id="GB-NL")
    day, points = contract_day(DAY), ["10@5.5"] + ["0"] * 23
    document = bid_document(ALDER, day, bid_series(auction, points, period=day))
    assert bids_in(read("bids", document)) == [("GB-NL-DA-20270225", 1, "5.50", 10)]
    assert "must be 10YNL" in read("bids", document.replace("GB-NL-DA", "NL-GB-DA"))


@pytest.mark.parametrize("form", Form)
def test_a_long_term_bid_document_gives_its_own_period_and_form(read, form):
    auction, period = Auction(code="OCT-27", direction_id="GB-NL"), month_period(LONG_DAY)
    points = ["10@5" if form.covers(hour) else "0" for hour in period.hours()]

    def document():
        return bid_document(ALDER, period, bid_series(auction, points, period=period))

    assert bids_in(read("bids", document())) == [("OCT-27", None, "5.00", 10)]
    points[points.index("10@5")] = "20@5"
    assert "one price and one quantity" in read("bids", document())


def test_a_withdrawal_and_a_second_file_for_one_auction_are_warned_of(read):
    output = read("bids", f"{BIDS}OCT-27,,5,10", f"{BIDS}OCT-27,,,0")
    assert bids_in(output) == [("OCT-27", None, "5.00", 10)]
    withdrawal, second = output["warnings"]
    assert withdrawal == "file2, auction OCT-27: this withdraws all bids."
    assert "the file that is sent last replaces the other" in second


def test_nominations_are_read_from_tables_and_schedules_without_rights(read):
    table = f"{NOMINATIONS}2027-10-31,ID,GB-NL,25,5000\n2027-10-31,ID,GB-NL,3,0"
    party = "<in_MarketParticipant.mRID>11XBIRCH-------1</in_MarketParticipant.mRID><curveType>"
    schedule = schedule_of(ALDER, [40] * 24).replace("<curveType>", party)
    assert read("nominations", table, schedule) == {
        "nominations": [
            {
                "day": "2027-10-31",
                "timescale": "intraday",
                "direction": "GB-NL",
                "mw": {"3": 0, "25": 5000},
            },
            {
                "day": "2027-02-25",
                "timescale": "day-ahead",
                "direction": "NL-GB",
                "mw": {str(hour): 40 for hour in range(1, 25)},
            },
        ],
        "warnings": [],
    }


def test_a_total_is_shown_as_written_with_a_warning(read):
    schedule = schedule_of(ALDER, [80] * 24)
    schedule = schedule.replace("<marketAgreement.type>A01</marketAgreement.type>", "")
    output = read("nominations", schedule.replace("processType>A01", "processType>A18"))
    assert output["nominations"][0]["mw"]["1"] == 80
    assert "these figures are totals" in output["warnings"][0]


def test_the_faults_of_all_files_are_listed(read):
    row = f"{NOMINATIONS}2027-02-25,DA,NL-GB,1,"
    first, second, third = read("nominations", f"{row}x", f"{row}200000", "<a/>").splitlines()
    assert first.startswith("midsea read: file1, row 2, cell E2 (mw): ")
    assert second.startswith("midsea read: file2, row 2, cell E2 (mw): ")
    assert third.startswith("midsea read: file3, line 1: this 'a' is not a Schedule")


def test_overlapping_statements_list_each_payment_once(read):
    statement = (CASES / "camt-reversal.xml").read_bytes()
    payments = read("statement", statement, statement)["payments"]
    assert [(each["amount"], each["reversal"]) for each in payments] == [
        ("880029.71", False),
        ("-880029.71", True),
    ]


def test_without_json_it_prints_tables_and_warnings(read):
    assert read("bids", f"{BIDS}NL-GB-DA-20270225,8,5,10\nOCT-27,,,0", as_json=False) == (
        "Bids in NL-GB-DA-20270225\n"
        "Hour  Start      EUR/MWh  MW\n"
        "----  ---------  -------  --\n"
        "   8  07:00 CET     5.00  10\n"
        "\n"
        "Bids in OCT-27: none\n"
        "\n"
        "Warning: file1, auction OCT-27: this withdraws all bids.\n"
    )


FIGURES = {
    "bids": lambda output: [bid[1:] for bid in bids_in(output)],
    "nominations": lambda output: [each["mw"] for each in output["nominations"]],
    "statement": lambda output: [
        (each["party"][:5], each["amount"]) for each in output["payments"]
    ],
}


@pytest.mark.parametrize(
    ("name", "kind", "right"),
    [
        ("hour-range-as-offset.csv", "nominations", [{"8": 40, "9": 55}]),
        ("heading-zone.csv", "nominations", [{"8": 40}]),
        ("zone-column.csv", "nominations", [{"9": 40}]),
        ("dotted-clock.csv", "nominations", [{"8": 40, "9": 55}]),
        ("hour-labels.csv", "nominations", [{"1": 10, "2": 20}]),
        ("merged-cells.xlsx", "nominations", [{"1": 60, "2": 60, "3": 60, "4": 20}]),
        ("formula-placeholder-zero.xlsx", "nominations", "saved without being calculated"),
        ("hidden-row.xlsx", "bids", "row 3: the row is hidden"),
        ("second-bid-columns.csv", "bids", [(1, "5.00", 10), (1, "4.00", 20)]),
        ("pounds-as-euros.xlsx", "bids", "cell C2 (price): '£ 5'"),
        ("camt-two-accounts.xml", "statement", [("Alder", "1200.00"), ("Examp", "40.00")]),
    ],
)
def test_each_case_gives_its_right_figures_or_its_refusal(read, name, kind, right):
    output = read(kind, (CASES / name).read_bytes())
    if isinstance(right, str):
        assert right in output
    else:
        assert FIGURES[kind](output) == right


def test_a_long_term_table_is_read_with_further_bid_columns(read):
    table = "auction,date,direction,price 1,mw 1,price 2,mw 2\nOCT-27,2027-10-01,GB-NL,5,10,4,20\n"
    assert bids_in(read("bids", table)) == [
        ("OCT-27", None, "5.00", 10),
        ("OCT-27", None, "4.00", 20),
    ]
    assert "is for GB-NL" in read("bids", f"{table}OCT-27,2027-10-01,NL-GB,3,10,,")


def test_a_faulty_row_still_says_what_its_long_term_auction_is(read):
    faults = read("bids", "auction,day,direction,price,mw\nOCT-27,2027-10-01,GB-NL,dear,10")
    assert faults == "midsea read: file1, row 2, cell D2 (price): 'dear' is not a number.\n"


def test_a_border_file_gives_the_intraday_auctions_of_each_day(read):
    changes = [
        {"intraday_windows": intraday_windows(12)},
        {"valid_from": "2027-03-01", "intraday_windows": []},
    ]
    Path("border.yaml").write_text(json.dumps({"timetable": changes}))
    options = ["--border", "border.yaml"]
    output = read("bids", f"{BIDS}NL-GB-ID12-20270225,23:00,5,10\n", options=options)
    assert bids_in(output) == [("NL-GB-ID12-20270225", 24, "5.00", 10)]
    later = read("bids", f"{BIDS}NL-GB-ID1-20270301,1,5,10\n", options=options)
    assert "there is no auction" in later


def test_another_borders_files_are_read_by_its_own_directions_and_timetable(read):
    bids = f"{BIDS}dk1-be-id2-20270225,13:00,5,10"
    nominations = f"{NOMINATIONS}2027-02-25,DA,BE > DK1,8,40"
    fable = {"options": ["--border", "fable-link"]}
    assert bids_in(read("bids", bids, **fable)) == [("DK1-BE-ID2-20270225", 14, "5.00", 10)]
    assert read("nominations", nominations, **fable)["nominations"][0]["direction"] == "BE-DK1"
    for code in ("NL-GB-DA", "DK1-BE-ID5"):
        assert "there is no auction" in read("bids", f"{BIDS}{code}-20270225,1,5,10", **fable)


def test_without_a_border_file_any_two_known_zones_are_read_with_a_warning(read):
    output = read("bids", f"{BIDS}de_lu-se4-da-20271031,25,5,10\nSE4-DE_LU-ID1-20270225,13:00,4,20")
    assert bids_in(output) == [
        ("DE_LU-SE4-DA-20271031", 25, "5.00", 10),
        ("SE4-DE_LU-ID1-20270225", 14, "4.00", 20),
    ]
    border, hours = output["warnings"]
    assert border.startswith("file1: this is taken to be for a cable between DE_LU and SE4.")
    assert hours.startswith("file1: auction SE4-DE_LU-ID1-20270225 is taken to cover any hour")

    output = read("nominations", f"{NOMINATIONS}2027-02-25,DA,NO2 > GB,8,40")
    assert [(each["direction"], each["mw"]) for each in output["nominations"]] == [
        ("NO2-GB", {"8": 40})
    ]
    assert "between GB and NO2" in output["warnings"][0]
    long_term = read("bids", "auction,direction,price,mw\nOCT-27,FR-GB,5,10")
    assert bids_in(long_term) == [("OCT-27", None, "5.00", 10)]


def test_an_intraday_auction_beyond_the_default_four_is_read_with_a_warning(read):
    output = read("bids", f"{BIDS}NL-GB-ID6-20270225,21:00,5,10")
    assert bids_in(output) == [("NL-GB-ID6-20270225", 22, "5.00", 10)]
    [warning] = output["warnings"]
    assert "NL-GB-ID6-20270225 is taken to cover any hour" in warning


def test_a_document_s_areas_give_its_border_unless_its_domain_is_the_default_one(read):
    day, auction = contract_day(DAY), Auction(code="GB-BE-DA-20270225", direction_id="GB-NL")
    bids = bid_document(ALDER, day, bid_series(auction, ["10@5"] + ["0"] * 23, period=day))
    bids, schedule = (
        each.replace("10YNL----------L", "10YBE----------2")
        for each in (bids, schedule_of(ALDER, [80] * 24))
    )
    assert "there is no auction" in read("bids", bids)
    assert "Name another with --border" in read("nominations", schedule)

    bids, schedule = (d.replace("10YDOM-1001A0028", "99YBORDER-----0V") for d in (bids, schedule))
    assert bids_in(read("bids", bids)) == [("GB-BE-DA-20270225", 1, "5.00", 10)]
    assert read("nominations", schedule)["nominations"][0]["direction"] == "BE-GB"


def test_the_known_zones_have_the_eics_that_entsoe_py_gives_them():
    theirs = {area.name.replace("_", ""): area.code for area in Area}
    theirs |= {"DE_LU": Area.DE_LU.code, "DE": Area.DE_LU.code, "SEM": Area.IE_SEM.code}
    assert {code: theirs[code] for code in KNOWN_ZONES} == KNOWN_ZONES


@pytest.mark.parametrize("direction", ["NL-GB", "GB-NL"])
@pytest.mark.parametrize("code", ["OCT-27", "{}-M-202710"])
def test_a_long_term_table_may_name_its_direction_in_a_heading(read, direction, code):
    table = f"auction,price,MW ({direction})\n{code.format(direction)},5,10"
    assert bids_in(read("bids", table)) == [(code.format(direction), None, "5.00", 10)]


def test_a_long_term_code_and_a_heading_must_agree_on_the_direction(read):
    assert "has figures for" in read("bids", "auction,price,MW (GB-NL)\nNL-GB-M-202710,5,10")


def test_a_zones_code_may_have_two_parts(read, tmp_path):
    (tmp_path / "border.yaml").write_text("zones: {DE_LU: {}, SE4: {}}")
    border, row = {"options": ["--border", "border.yaml"]}, "DE_LU-SE4-DA-20270225,1,5,10"
    assert bids_in(read("bids", BIDS + row, **border)) == [("DE_LU-SE4-DA-20270225", 1, "5.00", 10)]
    other_way = f"auction,hour,price,MW (SE4-DE_LU)\n{row}"
    assert "has figures for DE_LU-SE4" in read("bids", other_way, **border)
