from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.errors import InputError
from settlement_rules.rules.annex import ANNEX_1
from settlement_rules.rules.congestion import Border, Region, Zone, distribute, hub_price
from settlement_rules.rules.keys import Key, KeyTable, halves, read_share, sole

DEFAULT = halves(sole("Here"), sole("There"))


def region(borders, minutes=60, **zones):
    named = {name: Zone(price, mw, sole(name.lower())) for name, (price, mw) in zones.items()}
    return Region(minutes, named, borders)


def texts(amounts):
    return {name: str(getattr(each, "income", each)) for name, each in amounts.items()}


def shared(source, sink, euros, keys=ANNEX_1, **more):
    return texts(keys.sharing(source, sink, default=DEFAULT, **more).split(Decimal(euros)))


def test_an_ntc_border_earns_flow_times_spread_for_the_length_of_the_period():
    result = distribute(region([Border("A", "B", flow_mw=-100)], 15, A=(55, -100), B=(30, 100)))
    assert (result.total, result.hub_price, result.external) == (625, None, {})
    assert texts(result.parties) == {"a": "312.50", "b": "312.50"}


def test_losses_leave_a_border_its_actual_income():
    cable = Border("NL", "GB", flow_mw=1000, loss_factor=Decimal("0.03"))
    result = distribute(region([cable], NL=(50, None), GB=(70, None)))
    assert texts(result.parties) == {"BritNed": "17900.00"}  # 970 x 70 - 1000 x 50


def test_a_flow_against_the_prices_earns_too_and_all_is_scaled_to_the_total():
    borders = [Border("A", "B", flow_mw=100), Border("B", "C", flow_mw=50)]
    result = distribute(region(borders, A=(20, 100), B=(50, -50), C=(40, -50)))
    # 3000 and 500, scaled to 2500.
    assert texts(result.borders) == {"A-B": "2142.86", "B-C": "357.14"}
    assert texts(result.parties) == {"a": "1071.43", "b": "1250.00", "c": "178.57"}


def test_external_flows_take_part_in_the_scaling():
    result = distribute(region([Border("A", "B", flow_mw=120)], A=(20, 100), B=(50, -100)))
    # At a hub price of 35: 3600, 300 and 300, scaled to 3000.
    assert texts(result.borders) == {"A-B": "2571.43"}
    assert texts(result.external) == {"A": "214.29", "B": "214.28"}


def test_equal_prices_earn_nothing():
    result = distribute(region([Border("A", "B", flow_mw=70)], A=(40, 100), B=(40, -100)))
    assert (result.total, result.hub_price) == (0, 40)
    assert texts(result.parties) == {"a": "0.00", "b": "0.00"}


def test_the_factors_of_a_border_s_interconnectors_add_up():
    lines = {"one": {"A": Decimal("0.25")}, "two": {"A": Decimal("0.5"), "B": Decimal("-0.25")}}
    result = distribute(region([Border("A", "B", ptdfs=lines)], A=(20, 100), B=(50, -100)))
    assert (result.borders["A-B"].flow_mw, result.external) == (100, {})


def test_remuneration_comes_off_the_parties_and_may_exceed_the_income():
    border = Border("A", "B", flow_mw=10, remuneration=Decimal("400.00"))
    result = distribute(region([border], A=(20, 10), B=(50, -10)))
    assert texts(result.borders) == {"A-B": "300.00"}
    assert texts(result.parties) == {"a": "-50.00", "b": "-50.00"}


FLOWS = st.lists(st.tuples(st.integers(-5, 9), st.integers(-4, 4).filter(bool)), min_size=1)


@given(FLOWS)
def test_the_hub_price_is_the_middle_of_all_the_prices_that_minimise_the_sum(flows):
    costs = {hub: sum(abs((price - hub) * mw) for price, mw in flows) for hub in range(-6, 11)}
    best = [hub for hub, cost in costs.items() if cost == min(costs.values())]
    assert hub_price(flows) == Fraction(best[0] + best[-1], 2)


@st.composite
def regions(draw):
    names = ["DK2", "DE/LU", "NL", "GB"][: draw(st.integers(2, 4))]
    positions = [draw(st.decimals(-900, 900, places=1)) for _ in names[1:]]
    zones = {
        name: (draw(st.decimals(-50, 300, places=2)), mw)
        for name, mw in zip(names, [-sum(positions), *positions], strict=True)
    }
    factors = st.dictionaries(st.sampled_from(names), st.decimals(-1, 1, places=4))
    borders = [
        Border(*ends, ptdfs={"": draw(factors)}, remuneration=draw(st.decimals(0, 99, places=2)))
        for ends in combinations(names, 2)
        if draw(st.booleans())
    ]
    return region(borders, draw(st.sampled_from([15, 20, 60])), **zones)


@given(regions())
def test_the_region_s_income_is_shared_to_the_cent(case):
    result = distribute(case)
    hourly = -sum(zone.price * zone.net_position_mw for zone in case.zones.values())
    assert abs(Fraction(result.total) - Fraction(hourly) * case.minutes / 60) <= Fraction(1, 200)
    incomes = [*result.borders.values(), *result.external.values()]
    assert sum(each.income for each in incomes) == result.total
    remuneration = sum(border.remuneration for border in case.borders)
    assert sum(result.parties.values()) == result.total - remuneration


def test_the_danish_german_key_depends_on_the_direction():
    assert shared("DK2", "DE/LU", 585) == {
        "50Hertz": "195.00",
        "Energinet.dk": "190.00",
        "Vattenfall AB": "200.00",
    }
    assert list(shared("de-lu", "DK2", 100).values()) == ["33.34", "33.33", "33.33"]


@pytest.mark.parametrize(
    ("source", "sink", "owner"),
    [
        ("NL", "GB", "BritNed"),
        ("GB", "BE", "Nemo Link Limited"),
        ("DE/LU", "SE4", "Baltic Cable AB"),
    ],
)
def test_a_cable_s_owner_takes_all(source, sink, owner):
    assert shared(source, sink, 10) == {owner: "10.00"}


def test_income_goes_to_interconnectors_by_contribution_and_then_to_their_owners():
    contributions = {"IFA": 2000, "IFA 2": 1000, "ElecLink": 1000}
    assert shared("FR", "GB", 800, contributions=contributions) == {
        "Eleclink Limited": "200.00",
        "NG IFA2 Limited": "100.00",
        "NGIC": "200.00",
        "RTE": "300.00",
    }


def test_several_interconnectors_need_their_contributions():
    with pytest.raises(InputError, match=r"several interconnectors \(GB-NI, IE-GB\)"):
        shared("SEM", "GB", 10)


def test_a_dated_key_holds_from_its_day_until_the_next():
    keys = KeyTable(
        Key(("A", "B"), sole(owner), valid_from=date(2027, month, 1))
        for owner, month in (("Second", 6), ("First", 3))
    )
    days = [date(2027, 2, 28), date(2027, 3, 1), date(2027, 5, 31), date(2027, 6, 1)]
    owners = [list(shared("B", "A", 2, keys, day=day)) for day in days]
    assert owners == [["Here", "There"], ["First"], ["First"], ["Second"]]
    with pytest.raises(InputError, match="needs a date"):
        shared("A", "B", 2, keys)


def test_a_key_that_does_not_sum_to_one_is_refused():
    with pytest.raises(InputError, match="sum to 9999/10000"):
        Key(("A", "B"), dict.fromkeys("XYZ", read_share("33.33%")))


@given(st.lists(st.integers(0, 600), min_size=1).filter(any), st.decimals(-9999, 9999, places=2))
def test_a_key_hands_out_exactly_the_income(parts, income):
    shares = {f"P{index}": Fraction(part, sum(parts)) for index, part in enumerate(parts)}
    amounts = shared("A", "B", income, KeyTable([Key(("A", "B"), shares)]))
    assert sum(map(Decimal, amounts.values())) == income
    for party, amount in amounts.items():
        assert abs(Fraction(amount) - Fraction(income) * shares[party]) < Fraction(1, 100)
