"""Documents and uploads in shorter units, and the commands that read such files."""

import json
from datetime import timedelta

import pytest

from auctions.files.bid_tables import own_bids_table
from market.files.tables import TableFormat
from market.rules.periods import Period, contract_day
from midsea.cli import main
from nominations.files.templates import nomination_template
from tests.auctions import file_fixtures as bids
from tests.factories import make_participant
from tests.markets import set_units
from tests.nominations import file_fixtures as plans
from tests.nominations.file_fixtures import DAY, DAY_AHEAD, INTRADAY, LONG_DAY, LONG_TERM


@pytest.fixture
def alder(db):
    set_units(60, 15, 15)
    return make_participant()


def quarter_auction():
    return bids.open_auction(mtu_minutes=15, offered_by_hour={str(n): 999 for n in range(1, 97)})


def test_a_bid_starts_on_a_quarter_and_can_be_sent_again(alder):
    auction = quarter_auction()
    start = auction.mtus[28]
    period = Period(start, start + timedelta(minutes=90))
    points = ["1@5", *["2@5"] * 4, "3@6"]
    document = bids.document_for(alder, auction, points, period=period, resolution="PT15M")
    expected = [(28, "5.00", 1), *((n, "5.00", 2) for n in range(29, 33)), (33, "6.00", 3)]

    assert bids.send(alder, document).refusal is None
    assert bids.bids_of(alder, auction) == expected
    assert bids.send(alder, document).is_repeat
    table = own_bids_table(auction, alder.pk, TableFormat.XLSX).content
    assert bids.send(alder, table).stored[0].bid_set.version == 2
    assert bids.bids_of(alder, auction) == expected


@pytest.mark.slow
def test_a_table_holds_a_full_set_of_quarter_hours(alder):
    auction = quarter_auction()
    rows = "mtu,price,mw\n" + "".join(f"{n % 96 + 1},{n // 96},1\n" for n in range(20_000))
    assert len(bids.send(alder, rows, auction=auction).stored[0].check.bids) == 20_000


def test_a_schedule_fills_the_long_days_quarters_at_any_resolution(alder):
    plans.give_rights(alder, LONG_DAY)
    now, period = plans.during_gate(LONG_DAY), contract_day(LONG_DAY)
    plans.send(alder, plans.schedule_of(alder, list(range(25)), period=period), now=now)
    assert plans.nominated(alder, LONG_DAY) == [n // 4 for n in range(100)]

    sparse = plans.schedule_of(
        alder,
        [(1, 0), (14, 7), (15, 0)],
        period=period,
        revision=2,
        resolution="PT15M",
        curve="A03",
    )
    plans.send(alder, sparse, now=now)
    assert plans.nominated(alder, LONG_DAY) == [0] * 13 + [7] + [0] * 86
    assert plans.send(alder, sparse, now=now).is_repeat

    template = nomination_template(
        alder, TableFormat.CSV, day=LONG_DAY, timescale=DAY_AHEAD, now=now
    )
    result = plans.send(alder, template.content, now=now)
    assert (result.stored[-1].version, result.warnings) == (3, [])
    assert plans.nominated(alder, LONG_DAY) == [0] * 13 + [7] + [0] * 86


def test_a_whole_days_total_is_taken_in_each_timescales_unit(alder):
    for timescale in (LONG_TERM, DAY_AHEAD, INTRADAY):
        plans.give_rights(alder, timescale=timescale)

    def send(timescale, revision, first_hour):
        points = [*first_hour, *[0] * 92]
        xml = plans.schedule_of(alder, points, revision=revision, resolution="PT15M")
        xml = xml.replace("<marketAgreement.type>A01</marketAgreement.type>", "")
        xml = xml.replace("processType>A01", "processType>A17")
        return plans.send(alder, xml, now=plans.during_gate(DAY, timescale))

    assert "varies within hour 1" in str(send(LONG_TERM, 1, [10, 10, 10, 20]).refusal)
    send(LONG_TERM, 1, [10] * 4)
    assert plans.nominated(alder, timescale=LONG_TERM)[:2] == [10, 0]
    assert "Quarter hour 2: in process A17" in str(send(DAY_AHEAD, 2, [10, 9, 10, 10]).refusal)
    send(DAY_AHEAD, 2, [10, 15, 10, 30])
    assert plans.nominated(alder)[:5] == [0, 5, 0, 20, 0]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("midsea.cli.read.set_up_in_memory", lambda folder: None)
    monkeypatch.chdir(tmp_path)

    def run(command, **files):
        for name, rows in files.items():
            (tmp_path / name).write_text(rows.replace("|", "\n"))
        main([*command.split(), "--json"])
        out, err = capsys.readouterr()
        return json.loads(out) if out else err

    return run


def test_clear_charges_each_unit_for_its_length(run):
    output = run(
        "clear bids --offered offer --mtu-minutes 30",
        bids="hour,mtu,price,mw|8,,9,60|,16,7,60",
        offer="hour,offered|8,100",
    )
    assert output["mtu_minutes"] == 30
    assert {n: each["income"] for n, each in output["hours"].items()} == {
        "15": "0.00",
        "16": "350.00",
    }


@pytest.mark.parametrize("rows", ["price,mw|8,20", "hour,mtu,mtu_minutes,price,mw|1,1,15,8,20"])
def test_clear_takes_one_unit_or_a_bid_curves_own(run, rows):
    flag = "" if "mtu" in rows else "--mtu-minutes 15"
    assert run(f"clear bids --offered 10 {flag}", bids=rows)["hours"]["1"]["income"] == "20.00"


@pytest.mark.parametrize(
    "rows",
    [
        "mtu,price,mw|1,5,1",
        "start,price,mw|07:00,5,1|07:15,5,1",
        "hour,mtu,price,mw|1,1,5,1|1,2,5,1",
    ],
)
def test_clear_never_takes_quarters_for_hours(run, rows):
    assert "--mtu-minutes" in run("clear bids --offered 10", bids=rows)


def test_read_gives_units_only_when_asked(db, run):
    rows = ("day,timescale,direction,start,mw", "{0},07:00-08:00,4", "{0},08:30,5")
    plan = "|".join(rows).format("2027-02-25,DA,NL-GB")
    assert "--mtu-minutes" in run("read nominations plan", plan=plan)
    [found] = run("read nominations plan --mtu-minutes 30")["nominations"]
    assert (found["mw"], found["mw_by_mtu"]) == ({"8": 4, "9": None}, {"15": 4, "16": 4, "18": 5})

    table = "auction,hour,price,mw|NL-GB-DA-20270225,8,5,1"
    found = run("read bids table --mtu-minutes 30", table=table)["bids"]
    assert [(each["hour"], each["mtu"]) for each in found] == [(8, 15), (8, 16)]
