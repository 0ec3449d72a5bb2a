"""What `midsea clear` and `midsea settle` make of a table, and the warnings that they print."""

import json

import pytest

from midsea.cli import main
from tests.tables.readers import CASES, case

HOURS = {"1": "1.00", "2": "4.00"}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Return a command's JSON, or else its complaint. Files are given by name."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, **files):
        for name, content in files.items():
            (tmp_path / name).write_text(content)
        status = main([*map(str, arguments), "--json"])
        out, err = capsys.readouterr()
        if status:
            assert (status, out) == (2, "")
            return err
        output = json.loads(out)
        assert err.splitlines() == [f"Warning: {warning}" for warning in output["warnings"]]
        return output

    return run


def prices(output):
    return {hour: each["price"] for hour, each in output["hours"].items()}


def table(heading, first, second):
    return f"{heading},mw,price\n{first},80,3\n{first},40,1\n{second},70,9\n{second},60,4\n"


def test_the_cases_have_their_right_values(run):
    assert prices(run("clear", CASES / "clear-pools-hours.csv", "--offered", 100)) == HOURS
    hours = run("clear", CASES / "clear-clock-hours.csv", "--offered", 100)["hours"]
    assert {hour: each["allocated"] for hour, each in hours.items()} == {"1": 60, "2": 60}
    exchanges, its_prices = CASES / "mtu-interval.csv", CASES / "mtu-interval-prices.csv"
    output = run("settle", "balancing", exchanges, "--prices", its_prices)
    assert output["periods"]["2027-03-15T09:00Z"]["parties"]["South"]["energy"] == "1500.00"


@pytest.mark.parametrize(
    ("bids", "hours"),
    [
        (table("Stunde", "H01", "H02"), "1 2"),
        (table("hour", "3A", "3B"), "3 4"),
        (table("start (UK time)", "07:00", "08:00"), "9 10"),
        (table("MTU", "09.12.2026 07:00 - 09.12.2026 08:00", "2026-12-09 08:00-09:00"), "8 9"),
        (table("day,start", "2027-03-28,01:00", "28 March 2027,03:00"), "2 3"),
        (table("auction,start", "NL-GB-DA-20271031,02:00 CET", "nl-gb-da-20271031,03:00"), "4 5"),
        (table("date,tz,start", "2027-07-01,UTC,07.00", "2027-07-01,UTC,08.00"), "10 11"),
        (table("date,hour", "03/04/2027,1", "03/04/2027,2"), "1 2"),
        (table("hour,product", "1,Hour 1", "2,Hour 2"), "1 2"),
        ("hour,price,mw,price 2,mw 2\n1,3,80,1,40\n2,9,70,,\n2,,,4,60\n", "1 2"),
    ],
)
def test_clear_reads_hours_as_the_platform_does(run, bids, hours):
    expected = dict(zip(hours.split(), HOURS.values(), strict=True))
    assert prices(run("clear", "bids", "--offered", 100, bids=bids)) == expected


@pytest.mark.parametrize(
    ("bids", "cause"),
    [
        *(
            (table(*each), "never pooled")
            for each in [
                ("auction,hour", "A,1", "B,2"),
                ("auctionId", "A", "B"),
                ("Auction name,hour", "A,1", "B,1"),
                ("direction,hour", "NL-GB,1", "GB-NL,1"),
                ("corridor", "NL-GB", "GB-NL"),
                ("day,hour", "2027-03-01,1", "2027-03-02,1"),
                ("date,hour", "03/04/2027,1", "04/05/2027,1"),
                ("start", "2027-03-01 07:00", "2027-03-02 07:00"),
                ("Lieferstunde", "1", "2"),
                ("period", "1", "2"),
                ("when", "00:00 - 01:00", "01:00 - 02:00"),
                ("hour,quarter", "1,1", "1,2"),
            ]
        ),
        (table("start (UTC)", "07:00", "08:00"), "depends on the day"),
        (table("start", "07:00", "07:15"), "not the start of an hour"),
        (table("start,end", "07:00,08:00", "08:00,12:00"), "not an hour after"),
        (table("mtu", "1", "2"), "may not be hour 1"),
        (table("currency", "EUR", "GBP"), "another unit"),
    ],
)
def test_clear_pools_neither_hours_nor_auctions(run, bids, cause):
    complaint = run("clear", "bids", "--offered", 100, bids=bids)
    assert "bids, row " in complaint
    assert cause in complaint


def test_the_offer_is_read_like_the_bids(run):
    def offering(offered):
        return run(
            "clear", "b", "--offered", "o", b=case("clear-pools-hours.csv").decode(), o=offered
        )

    assert (
        prices(offering("start (UTC),offered\n2026-12-08 23:00,100\n2026-12-09 00:00,100")) == HOURS
    )
    assert "another unit" in offering("hour,offered (kW)\n1,100\n2,100")
    assert "another unit" in offering("hour,offered,reserve price (GBP)\n1,100,1\n2,100,1")
    assert "never pooled" in offering("auction,hour,offered\nA,1,100\nB,2,100")


def test_warnings_are_printed_and_in_the_json(run):
    bids = table("submitted at", "2027-03-01 09:00", "2027-03-01 10:00")
    output = run("clear", "bids", "--offered", 100, bids=bids)
    assert output["warnings"] == ["bids: column 'submitted at' is ignored."]
    output = run("settle", "share", "sums", sums="period,from,to,income,note\nM,A,B,1,x")
    assert output["warnings"] == ["sums: column 'note' is ignored."]


def test_a_bid_curve_that_is_both_tables_has_no_ignored_columns(run):
    curve = "hour,price,mw,offered,reserve_price\n1,5,10,5,0\n"
    assert run("clear", "curve", "--offered", "curve", curve=curve)["warnings"] == []
