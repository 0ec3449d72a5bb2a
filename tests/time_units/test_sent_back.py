"""What one interface gives in shorter units, another takes unchanged."""

import json

import pytest

from auctions.files.bid_tables import own_bids_table
from auctions.files.result_tables import bid_curve_table
from auctions.selectors.bids import current_bid_set
from auctions.selectors.results import result_bands
from market.files.tables import TableFormat
from midsea.cli import main
from nominations.files.templates import nomination_template
from tests.auctions import file_fixtures as bids
from tests.factories import make_staff
from tests.markets import DAY_AHEAD, Market, by_mtu
from tests.nominations import file_fixtures as plans
from tests.pages.visits import logged_in
from tests.trading.desks import Desk, faults_of
from tests.trading.test_admin import confirm, page_of

SHORT_DAY, LONG_DAY = "2027-03-28", "2027-10-31"


@pytest.fixture
def bidding(db, time_machine):
    def open_auction(day="2027-03-13", name="DA", units=(60, 15, 15)):
        m = Market("2027-02-22 08:00", day, units=units)
        m.go(m.auction(name).opens_at)
        time_machine.move_to(m.now, tick=False)
        return m, m.auction(name)

    return open_auction


def rows_of(m, auction):
    return current_bid_set(auction, m.who("Alder").pk).rows


# The last two look like a day of longer units.
@pytest.mark.parametrize(
    ("day", "minutes", "mtus"),
    [
        (LONG_DAY, 15, [10, 14, 100]),
        (LONG_DAY, 30, [5, 8]),
        (SHORT_DAY, 15, [9, 92]),
        (SHORT_DAY, 15, [1, 5]),
        (SHORT_DAY, 15, range(1, 25)),
        (LONG_DAY, 15, range(1, 97)),
    ],
)
def test_own_bids_and_a_nominations_template_change_nothing(bidding, day, minutes, mtus):
    m, auction = bidding(day, units=(60, minutes, 15))
    alder = m.who("Alder")
    m.bid("Alder", auction, *(by_mtu(mtu, 5, mtu) for mtu in mtus))
    before = rows_of(m, auction)
    for kind in TableFormat:
        result = bids.send(alder, own_bids_table(auction, alder.pk, kind).content, now=m.now)
        assert (result.refusal, result.warnings, rows_of(m, auction)) == (None, [], before)

    m.go(m.gate(DAY_AHEAD).opens_at)
    nominated = {mtu: mtu for mtu in mtus}
    m.nominate("Alder", DAY_AHEAD, {}, mw_by_mtu=nominated)
    for kind in TableFormat:
        template = nomination_template(alder, kind, day=m.day, timescale=DAY_AHEAD, now=m.now)
        result = plans.send(alder, template.content, now=m.now)
        assert (result.refusal, result.warnings) == (None, [])
        assert m.nominated("Alder", DAY_AHEAD) == nominated


@pytest.mark.parametrize("name", ["DA", "ID2"])
def test_a_bid_template_is_filled_in_on_one_row(bidding, name):
    m, auction = bidding(LONG_DAY, name)
    alder = Desk("Alder")
    header, *rows = alder.send("get", f"files/auctions/{auction}/template/").text.splitlines()
    assert header.endswith(",price,mw")
    rows[9] = rows[9].removesuffix(",,") + ",5,7"

    result = bids.send(alder.participant, "\n".join([header, *rows]), now=m.now)

    assert (result.refusal, result.warnings) == (None, [])
    assert rows_of(m, auction) == [[min(auction.mtus) + 9, 500, 7]]


@pytest.mark.parametrize(("name", "kind"), [("DA", TableFormat.CSV), ("ID4", TableFormat.XLSX)])
def test_clear_gives_the_published_results_from_a_bid_curve(bidding, tmp_path, capsys, name, kind):
    m, auction = bidding(LONG_DAY, name)
    m.clear(auction, Alder=[(25, 9, 600), by_mtu(99, 4, 300)], Birch=by_mtu(99, 3, 500))
    m.go(auction.published_at)
    auction.refresh_from_db()
    (path := tmp_path / f"curve.{kind}").write_bytes(bid_curve_table(auction, kind).content)

    assert main(["clear", str(path), "--offered", str(path), "--json"]) == 0

    output = json.loads(capsys.readouterr().out)
    assert (output["mtu_minutes"], output["warnings"]) == (15, [])
    assert {int(mtu): each["price"] for mtu, each in output["hours"].items()} == {
        band.mtu: str(band.price) for band in result_bands(auction)
    }
    # 1,000 MW at €3 for a quarter of an hour.
    assert output["hours"]["99"]["income"] == "750.00"


def test_an_operator_enters_bids_by_hour_and_by_quarter(bidding):
    m, auction = bidding()
    client, url = logged_in(make_staff()), page_of(auction, "enter-bids")
    data = {"participant": m.who("Alder").pk, "reason": "E-mail."}

    preview = confirm(client, url, data | {"bids": "mtu,price,mw\n30,5,7"})
    assert [row[0] for row in preview.tables[0].rows] == ["Quarter hour 30"]
    assert rows_of(m, auction) == [[30, 500, 7]]

    preview = confirm(client, url, data | {"bids": "hour,mtu,price,mw\n1,,9,1\n,30,5,7"})
    assert [row[0] for row in preview.tables[0].rows] == [1, "Quarter hour 30"]
    assert rows_of(m, auction) == [*([mtu, 900, 1] for mtu in range(1, 5)), [30, 500, 7]]


def test_a_program_that_drops_the_mtu_of_a_bid_is_refused(bidding):
    m, auction = bidding()
    alder, path = Desk("Alder"), f"auctions/{auction}/bids/"
    m.bid("Alder", auction, (1, 9, 1), by_mtu(30, 5, 7))
    known = [{key: bid[key] for key in ("hour", "price", "mw")} for bid in alder.get(path)["bids"]]

    refusal = alder.send("put", path, {"bids": known})

    assert [fault[:2] for fault in faults_of(refusal)] == [("invalid_hour", "bids[1].hour")]


def test_read_takes_each_days_units_from_a_border_file(db, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("midsea.cli.read.set_up_in_memory", lambda folder: None)
    border, plan = tmp_path / "border.yaml", tmp_path / "plan.csv"
    border.write_text(
        "time_units: [{intraday: 30}, {valid_from: 2027-04-01, day-ahead: 15, intraday: 15}]"
    )
    rows = ["2027-03-31,DA,NL-GB,08:00-09:00,1", "2027-03-31,ID,NL-GB,08:30-09:00,2"]
    rows += ["2027-04-01,DA,NL-GB,08:45-09:00,3"]
    plan.write_text("\n".join(["day,timescale,direction,start,mw", *rows]))

    assert main(["read", "nominations", str(plan), "--border", str(border), "--json"]) == 0

    read = json.loads(capsys.readouterr().out)["nominations"]
    assert [(each["mw"], each.get("mtu_minutes"), each.get("mw_by_mtu")) for each in read] == [
        ({"9": 1}, None, None),
        ({"9": None}, 30, {"18": 2}),
        ({"9": None}, 15, {"36": 3}),
    ]
