from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given

from market.errors import InputError
from midsea.cli import main
from settlement_rules.files import congestion
from settlement_rules.files.keys import read_keys
from settlement_rules.files.reading import File, Reader
from settlement_rules.rules.annex import ANNEX_1
from tests.files import damaged
from tests.settlement_rules.samples import BORDERS, FLOW_BASED, ZONES

NTC = """minutes: 30
zones:
  NO: {price: 20, net_position: 100, tso: North}
  SE: {price: 50, net_position: -100, tso: South}
borders:
  - {from: NO, to: SE, flow: 100}
"""
INCOME = "period,from,to,interconnector,income,from_tso,to_tso\n"
KEYS = "from,to,valid_from,party,share\nA,B,2027-03-01,X,1/3\nA,B,2027-03-01,Y,2/3\n"


def test_the_flow_based_case_comes_out(settle):
    output = settle("congestion", FLOW_BASED)
    assert output["external"]["B"] == {"flow": "-30", "income": "300.00"}
    assert output["parties"] == {"TSO-A": "11025.00", "TSO-B": "4350.00", "TSO-C": "8625.00"}
    assert "Hub price: 40.00" in settle("congestion", FLOW_BASED, as_json=False)


def test_an_unmet_expectation_exits_1(settle):
    complaints = settle("congestion", FLOW_BASED.replace("total: 24000", "total: 1"), status=1)
    assert complaints == "total: expected 1, got 24000.00\n"


def test_a_case_without_external_flows_has_no_hub_price(settle):
    assert settle("congestion", f"{NTC}expect: {{hub_price: null}}") == {
        "total": "1500.00",
        "hub_price": None,
        "borders": {"NO-SE": {"flow": "100", "income": "1500.00", "remuneration": "0.00"}},
        "external": {},
        "parties": {"North": "750.00", "South": "750.00"},
    }


def test_a_zone_may_have_several_operators(settle):
    output = settle("congestion", NTC.replace("tso: South", "tso: {East: 1/3, West: 2/3}"))
    assert output["parties"] == {"East": "250.00", "North": "750.00", "West": "500.00"}


def test_the_key_follows_the_flow_and_not_the_way_the_border_is_written(settle):
    case = NTC.replace("from: NO, to: SE, flow: 100", "from: SE, to: NO, flow: -100")
    case = case.replace("NO", "DK2").replace("SE", "DE/LU").replace("50,", "31.70,")
    assert settle("congestion", case)["parties"]["Energinet.dk"] == "190.00"


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("minutes: 30", "minutes: 0", "line 1: 'minutes': '0' is not above 0"),
        ("minutes: 30", "", "'minutes': this field is missing"),
        ("price: 20, ", "", "line 3: 'price': this field is missing"),
        ("price: 20", "price: .nan", "line 3: 'price': '.nan' is not a number"),
        ("price: 20", "price: true", "line 3: 'price': 'True' is not a number"),
        ("price: 20", "price: 20,5", "line 3: '5': this field is unknown"),
        ("tso: North", "tso: {A: 0.5}", "line 3: the shares sum to 1/2"),
        ("-100", "-90", "line 2: the net positions do not balance: they sum to 10 MW"),
        ("net_position: 100, ", "", "line 2: zone NO has no net_position"),
        ("to: SE", "to: FI", "line 6: 'to': there is no zone 'FI'"),
        ("to: SE", "to: NO", "line 6: a border joins two different zones"),
        ("flow: 100", "ptdf: {FI: 0.1}", "line 6: 'ptdf': there is no zone 'FI'"),
        ("flow: 100", "flow: 1, ptdf: {NO: 1}", "line 6: a border has either"),
        (", flow: 100", "", "line 6: a border has either"),
        ("flow: 100}", "flow: 100}\n  - {from: SE, to: NO, flow: 1}", "SE-NO is given twice"),
        ("flow: 100", "flow: 100, loss_factor: 3", "line 6: 'loss_factor': '3' is not a loss"),
        ("flow: 100", "flow: 100, contributions: {X: 0}", "line 6: contributions are zero"),
    ],
)
def test_a_faulty_case_is_refused_with_its_line_and_cause(settle, old, new, complaint):
    complaints = settle("congestion", NTC.replace(old, new), status=2)
    assert "case.yaml, line " in complaints
    assert complaint in complaints


@given(damaged(FLOW_BASED.partition("expect")[0]))
def test_a_damaged_case_is_refused_or_still_adds_up(content):
    with suppress(InputError):
        (period,) = congestion.settle({"case": File(content, "case.yaml")}).periods
        assert sum(line.amount for line in period.lines()) == period.figures()["total"]


def test_tables_give_each_period_as_a_case_would(settle):
    zones = ZONES + ZONES.partition("\n")[2].replace("P1,60", "P2,15")
    borders = BORDERS + BORDERS.partition("\n")[2].replace("P1", "P2")
    output = settle("congestion", zones, borders=borders)
    assert output["periods"]["P1"] == settle("congestion", FLOW_BASED)
    assert output["totals"]["TSO-A"]["total"] == "13781.25"


def test_the_rows_of_a_border_s_interconnectors_are_joined(settle):
    zones = "period,minutes,zone,tso,price\nP1,60,FR,RTE,40\nP1,60,GB,NGET,50\n"
    borders = (
        "period,from,to,interconnector,flow,contribution,remuneration\n"
        "P1,FR,GB,IFA,100,3,600\nP1,FR,GB,ElecLink,100,1,\n"
    )
    assert settle("congestion", zones, borders=borders)["periods"]["P1"]["parties"] == {
        "Eleclink Limited": "350.00",
        "NGIC": "525.00",
        "RTE": "525.00",
    }


@pytest.mark.parametrize(
    ("zones", "borders", "complaint"),
    [
        (ZONES.replace("900", "901"), BORDERS, "main.csv, row 2: in period 'P1', the net"),
        (ZONES.replace("60,B", "15,B"), BORDERS, "B3 (minutes): this differs from row 2"),
        (f"{ZONES}P1,60,A,X,1,0\n", BORDERS, "main.csv, row 5: duplicate of row 2"),
        (f"{ZONES}P2,60,A,X,1,0\n", BORDERS, "A5 (period): borders.csv has no row"),
        (ZONES, f"{BORDERS}P1,A,B,1,0,0\n", "borders.csv, row 5: duplicate of row 2"),
        (ZONES, f"{BORDERS}P1,B,A,1,0,0\n", "the border B-A is given twice"),
        (ZONES, f"{BORDERS}P1,A,D,1,0,0\n", "C5 (to): main.csv has no price for 'D'"),
        (ZONES, BORDERS.replace("0.55", ""), "D3 (ptdf_A): the cell is empty"),
        (ZONES, BORDERS.replace("ptdf_B", "pdtf_B"), "there is no column 'ptdf_B'"),
        (ZONES, BORDERS.replace("0.3,0.6,0", ",,"), "borders.csv, row 4: a border has either"),
    ],
)
def test_faulty_tables_are_refused_with_their_row(settle, zones, borders, complaint):
    assert complaint in settle("congestion", zones, borders=borders, status=2)


def test_the_publication_has_all_that_article_6_lists(settle):
    settle("congestion", ZONES, "--publication", "out.csv", borders=BORDERS)
    assert set(Path("out.csv").read_text().splitlines()) >= {
        "period,figure,border,interconnector,zone,value",
        "P1,price,,,B,50",
        "P1,net_position_mw,,,B,-300",
        "P1,hub_price,,,,40",
        "P1,flow_mw,A-C,,,405",
        "P1,external_flow_mw,,,C,-105",
        "P1,ptdf,A-C,,A,0.55",
        "P1,ptdf,A-C,,C,0",
    }


def test_sums_are_shared_by_key_or_else_equally(settle):
    rows = "M,NL,GB,,-10.00,,\nM,FR,GB,IFA,100.01,,\nM,FR,ES,,50,RTE,\n"
    assert settle("share", INCOME + rows)["periods"]["M"]["parties"] == {
        "BritNed": "-10.00",
        "ES": "25.00",
        "NGIC": "50.01",
        "RTE": "75.00",
    }


def test_a_period_s_name_picks_the_dated_key(settle):
    labels = ["2027-02", "2027-03", "2027-02-28T22:45Z", "2027-02-28T23:00Z", "1 March 2027"]
    output = settle("share", INCOME + "".join(f"{each},B,A,,3,,\n" for each in labels), keys=KEYS)
    owners = ["".join(period["parties"]) for period in output["periods"].values()]
    assert owners == ["AB", "XY", "AB", "XY", "XY"]


@pytest.mark.parametrize(
    ("row", "keys", "complaint"),
    [
        ("P1,A,B,,3,,", KEYS, "main.csv, row 2: the keys of A-B are dated"),
        ("P1,A,B,,3.0001,,", KEYS, "(income): '3.0001' has more than two decimals"),
        ("P1,A,B,,3,,", KEYS.replace("2/3", "0.66"), "keys.csv, row 2: the shares sum to 149/150"),
        ("P1,A,B,,3,,", KEYS.replace("2/3", "66"), "keys.csv, row 3, cell E3 (share): '66' is not"),
        ("P1,A,B,,3,,", f"{KEYS}B,A,2027-03-01,Z,1\n", "row 4: row 2 has a key for the same flows"),
    ],
)
def test_faulty_sums_and_keys_are_refused(settle, row, keys, complaint):
    assert complaint in settle("share", f"{INCOME}{row}\n", keys=keys, status=2)


def test_the_printed_keys_read_back_as_annex_1(capsysbinary):
    assert main(["settle", "keys"]) == 0
    printed = Reader({"keys": File(capsysbinary.readouterr().out)})
    assert list(read_keys(printed)) == list(ANNEX_1)
