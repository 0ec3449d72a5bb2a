from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.errors import InputError
from settlement_rules.rules.cents import balanced_cents
from settlement_rules.rules.netting import (
    Correction,
    Member,
    Position,
    netted_volumes,
    redistribute,
    settle_netting,
)
from settlement_rules.rules.opportunity import Bid, danish_price, dutch_price, german_price, rebap
from tests.factories import at

CENT = Fraction(1, 100)


def settled(**positions):
    tsos = settle_netting({name: Position(*each) for name, each in positions.items()}).tsos
    return {name: (each.price, str(each.amount), str(each.rent)) for name, each in tsos.items()}


def test_rents_that_sum_to_zero_all_go_to_zero():
    # The initial price is 50, and the rents 100, -100 and 0.
    assert settled(A=(10, 0, 60, 0), B=(10, 0, 40, 0), C=(0, 20, 0, 50)) == {
        "A": (60, "600.00", "0.00"),
        "B": (40, "400.00", "0.00"),
        "C": (50, "-1000.00", "0.00"),
    }


def test_a_balanced_operator_pays_nothing_and_keeps_its_loss_and_the_initial_price():
    # (1000 + 200 + 100 + 500) / 40 = 45. Nobody makes up C's loss of 400.
    assert settled(A=(10, 0, 100, 0), B=(0, 10, 0, 20), C=(10, 10, 10, 50)) == {
        "A": (45, "450.00", "550.00"),
        "B": (45, "-450.00", "250.00"),
        "C": (45, "0.00", "-400.00"),
    }


def test_a_balanced_operator_s_gain_does_not_decide_which_adjustment_applies():
    # At 65, A has -350 and B 250. Their sum is negative, though C's 1700 outweighs it.
    assert settled(A=(10, 0, 30, 0), B=(0, 10, 0, 40), C=(10, 10, 180, 10)) == {
        "A": (40, "400.00", "-100.00"),
        "B": (40, "-400.00", "0.00"),
        "C": (65, "0.00", "1700.00"),
    }


def test_a_period_without_netting_settles_to_nothing():
    assert settled(A=(0, 0, 70, 10)) == {"A": (0, "0.00", "0.00")}


def test_the_odd_cent_goes_by_name_among_equal_remainders():
    # At 200 / 6, each importer owes 33.33 and a third.
    result = settled(
        C=(1, 0, 50, 0), A=(1, 0, 50, 0), B=(1, 0, 50, 0), D=(0, 3, 0, Fraction(50, 3))
    )
    assert [result[name][1] for name in "ABCD"] == ["33.34", "33.33", "33.33", "-100.00"]


@pytest.mark.parametrize(
    ("other", "code"), [((0, 9, 0, 0), "unbalanced_period"), ((-10, 0, 0, 0), "negative_volume")]
)
def test_impossible_volumes_are_refused(other, code):
    with pytest.raises(InputError) as refusal:
        settled(A=(10, 0, 50, 0), B=other)
    assert refusal.value.code == code


@st.composite
def periods(draw):
    """Small whole numbers make ties, zero sums and balanced operators common."""
    coarse = draw(st.booleans())
    volumes = st.integers(0, 3) if coarse else st.decimals(0, 500, places=3)
    prices = st.integers(-2, 3) if coarse else st.decimals(-500, 3000, places=2)
    names = "ABCDEF"[: draw(st.integers(2, 6))]
    imports, exports = dict.fromkeys(names, 0), dict.fromkeys(names, 0)
    for _ in range(draw(st.integers(1, 6))):
        mwh = draw(volumes)
        imports[draw(st.sampled_from(names))] += mwh
        exports[draw(st.sampled_from(names))] += mwh
    return {n: Position(imports[n], exports[n], draw(prices), draw(prices)) for n in names}


def by_the_article(positions):
    """Return the exact amounts and rents, following Articles 10(5) to 10(9) one by one."""
    exact = {name: [Fraction(value) for value in each] for name, each in positions.items()}
    volume = sum(i + e for i, e, _, _ in exact.values())
    price = sum(i * up + e * down for i, e, up, down in exact.values()) / (volume or 1)
    costs = {name: i * up - e * down for name, (i, e, up, down) in exact.items()}
    amounts = {name: price * (i - e) for name, (i, e, _, _) in exact.items()}
    rents = {name: costs[name] - amounts[name] for name, (i, e, _, _) in exact.items() if i != e}
    gains = sum(rent for rent in rents.values() if rent > 0)
    losses = sum(rent for rent in rents.values() if rent < 0)
    for name, rent in rents.items():
        if gains + losses > 0 and rent > 0:
            amounts[name] -= losses * rent / gains
        elif gains + losses < 0 and rent < 0:
            amounts[name] -= gains * rent / losses
        else:
            amounts[name] = costs[name]
    return amounts, {name: costs[name] - amounts[name] for name in rents}


@given(periods())
def test_amounts_are_those_of_the_article_and_sum_to_zero_in_cents(positions):
    amounts, _ = by_the_article(positions)
    tsos = settle_netting(positions).tsos
    assert sum(each.amount for each in tsos.values()) == 0
    for name, each in tsos.items():
        assert abs(Fraction(each.amount) - amounts[name]) < CENT
        assert each.price * each.net_import_mwh == amounts[name]


@given(periods())
def test_nobody_in_the_adjustment_loses_when_the_total_gains_nor_gains_when_it_loses(positions):
    _, rents = by_the_article(positions)
    tsos = settle_netting(positions).tsos
    total = sum(rents.values())
    for name, rent in rents.items():
        assert Fraction(tsos[name].rent) * total >= 0
        assert abs(Fraction(tsos[name].rent) - rent) < 2 * CENT


@given(periods())
def test_the_order_of_the_rows_changes_nothing(positions):
    assert settle_netting(dict(reversed(positions.items()))) == settle_netting(positions)


@given(st.lists(st.integers(-(10**6), 10**6), max_size=9), st.integers(1, 999))
def test_balanced_cents_cancel_out_and_each_is_within_a_cent(numerators, denominator):
    numerators = [*numerators, -sum(numerators)]
    cents = balanced_cents(numerators, denominator)
    assert sum(cents) == 0
    for rounded, exact in zip(cents, numerators, strict=True):
        assert abs(rounded - Fraction(100 * exact, denominator)) < 1


def test_correction_values_are_integrated_per_way_and_split_between_periods():
    start = at("2027-10-31 02:59+02:00")
    corrections = [Correction(start, 120, 60), Correction(start + timedelta(minutes=2), 36, -200)]
    assert netted_volumes(corrections) == {
        at("2027-10-31 02:45+02:00"): (1, 0),
        at("2027-10-31 02:00+01:00"): (1, 2),
    }


def test_a_region_s_amount_follows_the_demand_left_after_the_afrr_exchange():
    shared = redistribute(Decimal("100.00"), {"A": Member(30, 10), "B": Member(0, -10)})
    assert shared == {"A": Decimal("66.67"), "B": Decimal("33.33")}


def test_germany_averages_what_it_activated_and_the_netherlands_take_the_last_bid():
    bids = [Bid(80, 10), Bid(50, 30), Bid(200)]
    assert german_price(bids, upward=True) == Fraction("57.5")
    assert dutch_price(bids, upward=True) == 80
    assert dutch_price(bids, upward=False) == 50


@pytest.mark.parametrize("price_of", [german_price, dutch_price])
def test_without_activation_the_first_bid_of_the_merit_order_counts(price_of):
    bids = [Bid(20), Bid(-5), Bid(35)]
    assert (price_of(bids, upward=True), price_of(bids, upward=False)) == (-5, 35)


@pytest.mark.parametrize(
    ("regulating", "upward", "dkk"),
    [(450, True, 450), (350, True, 400), (150, False, 150), (250, False, 200)],
)
def test_the_danish_price_keeps_100_dkk_from_spot(regulating, upward, dkk):
    assert danish_price(regulating, 300, upward=upward, dkk_per_euro=Decimal("7.5")) == (
        dkk / Fraction("7.5")
    )


def test_the_rebap_counts_netting_as_one_more_supplier():
    terms = {"control_cost": 9000, "control_mwh": 80, "netting_price": 25}
    assert rebap(**terms, net_import_mwh=20) == 95
    assert rebap(**terms, net_import_mwh=-80) is None
