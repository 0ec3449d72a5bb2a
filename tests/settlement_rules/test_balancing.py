from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from settlement_rules.rules.balancing import (
    Area,
    Component,
    Exchange,
    PricingPeriod,
    Product,
    Selected,
    Selection,
    settle_balancing,
)
from tests.settlement_rules.samples import EXCHANGES, NETTING_HEADER, PRICES

AT = "2027-03-01 10:00"
SELECTIONS = "period,product,zone,kind,mwh,price\n"
REQUESTS = "period,product,tso,impact\n"
DIRECT = f"period,product,from,to,mw,total_mwh\n{AT},mFRR direct,A,B,100,35\n"
DIRECT_PRICES = PRICES.replace("rr", "mfrr-direct")


def test_energy_is_settled_at_each_side_s_price_and_the_spread_is_shared(settle):
    output = settle("balancing", EXCHANGES, prices=PRICES)
    # 25 MWh at 40 and at 60.
    assert output["totals"] == {
        "North": {"energy": "-1000.00", "congestion_income": "-250.00", "total": "-1250.00"},
        "South": {"energy": "1500.00", "congestion_income": "-250.00", "total": "1250.00"},
    }
    assert output["periods"] == {"2027-03-01T09:00Z": {"parties": output["totals"]}}


def test_afrr_is_settled_over_its_own_short_period_and_a_negative_flow_runs_back(settle):
    exchanges = "period,product,from,to,mw,seconds\n2027-03-01T09:00Z,aFRR,B,A,-900,4\n"
    totals = settle("balancing", exchanges, prices=PRICES.replace("rr", "afrr"))["totals"]
    assert (totals["North"]["energy"], totals["South"]["energy"]) == ("-40.00", "60.00")


def test_a_direct_activation_puts_a_full_quarter_hour_in_the_next_period(settle):
    later = "".join(f"2027-03-01 10:15,mfrr-direct,{row}\n" for row in ("A,North,70", "B,South,70"))
    periods = settle("balancing", DIRECT, prices=DIRECT_PRICES + later)["periods"]
    assert {label: each["parties"]["South"]["energy"] for label, each in periods.items()} == {
        "2027-03-01T09:00Z": "600.00",
        "2027-03-01T09:15Z": "1750.00",
    }


def test_congestion_income_goes_to_the_cable_s_owner(settle):
    exchanges = f"period,product,from,to,mw,loss_factor\n{AT},rr,NL,GB,400,3%\n"
    prices = PRICES.replace(",A,", ",NL,").replace(",B,", ",GB,")
    # 97 x 60 - 100 x 40
    assert settle("balancing", exchanges, prices=prices)["totals"]["BritNed"]["total"] == "-1820.00"


def test_the_rent_inside_an_uncongested_area_is_shared_equally_by_all(settle):
    rows = ("A,North,40,X", "B,South,60,X", "C,West,90,")
    prices = "period,product,zone,tso,price,uncongested_area\n"
    totals = settle("balancing", EXCHANGES, prices=prices + "".join(f"{AT},rr,{r}\n" for r in rows))
    rents = [each["uncongested_rent"] for each in totals["totals"].values()]
    assert rents == ["-166.67", "-166.67", "-166.66"]


def test_those_who_asked_bear_the_uplift_and_the_flow_against_the_prices(settle):
    totals = settle(
        "balancing",
        EXCHANGES.replace("A,B", "B,A"),
        prices=f"{PRICES}{AT},rr,C,West,50\n",
        selections=f"{SELECTIONS}{AT},rr,B,upward-bid,25,72\n",
        requests=f"{REQUESTS}{AT},rr,North,1\n{AT},rr,West,3\n",
    )["totals"]
    # The bid needs 25 x 12 more, and the flow loses 25 x 20.
    costs = {party: each["system_constraints"] for party, each in totals.items()}
    assert costs == {"North": "200.00", "South": "-300.00", "West": "600.00"}
    assert totals["South"]["total"] == "-1800.00"


@pytest.mark.parametrize(
    ("kind", "price", "uplift"),
    [
        (Selected.POSITIVE_DEMAND, 45, 50),
        (Selected.POSITIVE_DEMAND, 55, 0),
        (Selected.NEGATIVE_DEMAND, 58, 80),
        (Selected.NEGATIVE_DEMAND, 45, 0),
        (Selected.DOWNWARD_BID, -10, 600),
    ],
)
def test_an_elastic_demand_is_never_settled_worse_than_its_price(kind, price, uplift):
    assert Selection("A", kind, 10, price).uplift(50) == uplift


def test_imbalance_netting_is_the_fifth_component(settle):
    netting = f"{NETTING_HEADER}{AT},North,20,0,100,0\n{AT},South,0,20,0,-50\n"
    north = settle("balancing", EXCHANGES, prices=PRICES, netting=netting)["totals"]["North"]
    assert (north["imbalance_netting"], north["total"]) == ("500.00", "-750.00")


@pytest.mark.parametrize(
    ("exchanges", "files", "complaint"),
    [
        (EXCHANGES.replace(",B,", ",C,"), {}, "main.csv, row 2: prices.csv has no price of 'C'"),
        (EXCHANGES.replace(",B,", ",A,"), {}, "row 2: a border joins two different zones"),
        (f"{EXCHANGES}2027-03-01T09:00Z,RR,A,B,5\n", {}, "row 3: duplicate of row 2"),
        (f"{EXCHANGES}{AT},rr,B,A,-100\n", {}, "row 3: duplicate of row 2"),
        (EXCHANGES.replace("rr", "fcr"), {}, "cell B2 (product): 'fcr' is none of rr,"),
        (EXCHANGES.replace("rr", "mfrr-direct"), {}, "row 2: a direct activation, and no other"),
        (DIRECT.replace("35", "20"), {}, "row 2: a direct activation of 100 MW delivers from 25"),
        (DIRECT, {"prices": DIRECT_PRICES}, "for mfrr-direct in period 2027-03-01T09:15Z"),
        (EXCHANGES, {"prices": f"{PRICES}{AT},rr,A,North,41\n"}, "prices.csv, row 4: duplicate"),
        (
            EXCHANGES,
            {"selections": f"{SELECTIONS}{AT},rr,B,upward-bid,25,72\n"},
            "selections.csv, row 2: in period '2027-03-01T09:00Z', system constraints need",
        ),
        (EXCHANGES, {"requests": f"{REQUESTS}{AT},rr,Nort,1\n"}, "has no zone of 'Nort'"),
    ],
)
def test_faulty_files_are_refused_with_their_row(settle, exchanges, files, complaint):
    assert complaint in settle("balancing", exchanges, status=2, **{"prices": PRICES, **files})


@st.composite
def pricing_periods(draw):
    zones, prices = ["DK2", "DE/LU", "NL", "GB"], st.decimals(-200, 900, places=2)
    volumes = st.fractions(0, 500, max_denominator=900)
    areas = {
        zone: Area(draw(st.sampled_from("XYZ")), draw(prices), draw(st.sampled_from([None, "U"])))
        for zone in zones
    }
    exchanges = [
        Exchange(*ends[:2], draw(volumes), draw(st.sampled_from([0, Decimal("0.03")])))
        for ends in draw(st.lists(st.permutations(zones), max_size=5))
    ]
    selections = st.builds(
        Selection, st.sampled_from(zones), st.sampled_from(Selected), volumes, prices
    )
    requests = draw(st.dictionaries(st.sampled_from("XYZ"), st.integers(1, 9)))
    selected = draw(st.lists(selections, max_size=3)) if requests else []
    return PricingPeriod(Product.RR, areas, exchanges, selected, requests)


@settings(max_examples=50)
@given(pricing_periods())
def test_a_period_sums_to_zero_and_constraints_cost_only_those_who_asked(period):
    paid = settle_balancing(period)
    assert sum(amount for parts in paid.values() for amount in parts.values()) == 0
    for party in paid.keys() - period.requests.keys():
        assert paid[party].get(Component.SYSTEM_CONSTRAINTS, 0) <= 0
