import pytest

from market.errors import InputError
from market.models import Interconnector
from settlement_rules.models import IncomeShare, SharingKey
from settlement_rules.rules.kinds import Kind
from settlement_rules.services.income import share_closed_months
from tests.factories import at, make_participant
from tests.invoicing.books import book
from tests.settlement_rules.samples import EXCHANGES, PRICES
from tests.settlement_rules.test_income import close, february
from tests.settlement_rules.test_runs import start, totals


def income(source, sink, name=""):
    return f"period,from,to,interconnector,income\nP1,{source},{sink},{name},100\n"


def case(prices, border):
    zones = "".join(f"  {z}: {{price: {price}, tso: {z} grid}}\n" for z, price in prices.items())
    return f"minutes: 60\nzones:\n{zones}borders:\n  - {{{border}}}\n"


@pytest.mark.parametrize(
    ("source", "sink", "name", "owners"),
    [
        ("FR", "GB", "Interconnector Eleclink", {"Eleclink Limited": "100.00"}),
        ("FR", "GB", "Interconnector IFA", {"RTE": "50.00", "NGIC": "50.00"}),
        ("FR", "GB", "Interconnector IFA2", {"RTE": "50.00", "NG IFA2 Limited": "50.00"}),
        ("GB", "FR", "Interconnector IFA 2", {"RTE": "50.00", "NG IFA2 Limited": "50.00"}),
        ("SEM", "GB", "Interconnector IE-GB", {"EirGrid": "100.00"}),
        ("SEM", "GB", "Interconnector GB-NI", {"Moyle Interconnector Ltd": "100.00"}),
        ("IT", "AT", "Interconnector Eneco Valcanale", {"Eneco Valcanale": "100.00"}),
        ("GB", "NL", "BritNed", {"BritNed": "100.00"}),
        ("GB", "BE", "Nemo Link²", {"Nemo Link Limited": "100.00"}),
        ("SE4", "DE/LU ³", "Baltic Cable", {"Baltic Cable AB": "100.00"}),
        ("SE4", "DE/LU", "Balatic Cable ²", {"Baltic Cable AB": "100.00"}),
        (
            *("DK2", "DE/LU", "all"),
            {"50Hertz": "33.33", "Energinet.dk": "32.48", "Vattenfall AB": "34.19"},
        ),
    ],
)
def test_the_annex_s_own_spellings_match(settle, source, sink, name, owners):
    assert settle("share", income(source, sink, name))["periods"]["P1"]["parties"] == owners


@pytest.mark.parametrize("name", ["Eleclnk", "Other lines", "Interconnector"])
def test_an_unknown_name_is_refused_with_those_that_would_do(settle, name):
    complaint = settle("share", income("FR", "GB", name), status=2)
    assert "main.csv, row 2" in complaint
    assert f"no interconnector '{name}'. Use Eleclink or IFA or IFA2" in complaint


def test_an_unknown_name_is_refused_wherever_a_case_gives_it(settle):
    border = "from: NL, to: GB, flow: 10, contributions: {BritNet: 1}"
    assert "Use BritNed" in settle("congestion", case({"NL": 40, "GB": 50}, border), status=2)
    zones = "period,minutes,zone,tso,price,net_position\nP1,60,NL,N,40,10\nP1,60,GB,G,50,-10\n"
    for columns, cells in (("flow", "10"), ("ptdf_NL,ptdf_GB", "1,0")):
        borders = f"period,from,to,interconnector,{columns}\nP1,NL,GB,BritNet,{cells}\n"
        assert "Use BritNed" in settle("congestion", zones, borders=borders, status=2)


def test_any_name_will_do_on_a_border_without_keys(settle):
    parties = settle("share", income("NO", "SE", "Fjord line"))["periods"]["P1"]["parties"]
    assert parties == {"NO": "50.00", "SE": "50.00"}


def test_italy_to_austria_needs_contributions_in_every_settlement(settle):
    prices = PRICES.replace(",A,", ",AT,").replace(",B,", ",IT,")
    for complaint in (
        settle("share", income("IT", "AT"), status=2),
        settle("congestion", case({"AT": 40, "IT": 50}, "from: AT, to: IT, flow: 10"), status=2),
        settle("balancing", EXCHANGES.replace("A,B", "AT,IT"), prices=prices, status=2),
    ):
        assert "several interconnectors (Eneco Valcanale, Other lines)" in complaint


def test_the_other_lines_from_austria_to_italy_are_shared_equally(settle):
    border = "from: AT, to: IT, flow: 100, contributions: {Eneco Valcanale: 1, other lines: 3}"
    assert settle("congestion", case({"AT": 40, "IT": 50}, border))["parties"] == {
        "AT grid": "375.00",
        "Eneco Valcanale": "250.00",
        "IT grid": "375.00",
    }


def test_a_contribution_for_one_line_alone_does_not_give_it_the_border(settle):
    keys = "from,to,interconnector,contribution,party,share\nIT,AT,Eneco Valcanale,1,Eneco,1\n"
    assert "Other lines" in settle("share", income("IT", "AT"), keys=keys, status=2)
    output = settle("share", income("IT", "AT"), keys=f"{keys}IT,AT,Other lines,4,Grids,1\n")
    assert output["periods"]["P1"]["parties"] == {"Eneco": "20.00", "Grids": "80.00"}


@pytest.mark.parametrize("typed", ["from: DK2, to: DE/LU", "from: DE/LU, to: DK2"])
@pytest.mark.parametrize(
    ("danish_price", "energinet"), [(30, "-190.00"), (50, "-195.00"), (70, "-195.00")]
)
def test_with_no_flow_congestion_runs_to_the_dearer_zone(settle, typed, danish_price, energinet):
    text = case({"DK2": danish_price, "DE/LU": 50}, f"{typed}, flow: 0, remuneration: 585")
    assert settle("congestion", text)["parties"]["Energinet.dk"] == energinet


def test_a_run_matches_and_refuses_names_by_the_stored_keys(db):
    run = start(Kind.SHARE, table=income("FR", "GB", "Interconnector Eleclink"))
    assert totals(run) == {"Eleclink Limited": "100.00"}
    with pytest.raises(InputError, match="Other lines"):
        start(Kind.SHARE, table=income("IT", "AT"))


def test_of_two_stored_spellings_the_one_entered_last_holds(db):
    key = SharingKey.objects.create(
        first_zone="FR", second_zone="GB", interconnector="Interconnector IFA"
    )
    key.shares.create(party="Heir", share="1")
    assert totals(start(Kind.SHARE, table=income("FR", "GB", "IFA"))) == {"Heir": "100.00"}


def test_the_cable_s_own_month_waits_while_its_name_matches_no_key(db):
    Interconnector.objects.update(name="BritNet")
    book(make_participant(), "100.00")
    with pytest.raises(InputError, match="Use BritNed"):
        close()
    assert not IncomeShare.objects.exists()
    Interconnector.objects.update(name="Interconnector BritNed", border="GB – NL")
    share_closed_months(now=at("2027-03-06 09:00"))
    assert february() == {"BritNed": "100.00"}
