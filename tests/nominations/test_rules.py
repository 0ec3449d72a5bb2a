from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nominations.rules.capacity import offered_mw, resold_share
from nominations.rules.curtailment import curtail_pro_rata, curtailment_quantity
from nominations.rules.deemed import deemed_volume, settlement_label
from tests.factories import at

LOSSES = Fraction(3, 100)


@pytest.mark.parametrize(
    ("firm_mw", "opposite_mw", "offer"), [(0, 0, 500), (300, 100, 300), (0, 400, 900), (700, 0, 0)]
)
def test_netting_can_lift_the_offer_over_the_capability_but_not_below_zero(
    firm_mw, opposite_mw, offer
):
    assert offered_mw(capability_mw=500, firm_mw=firm_mw, opposite_firm_mw=opposite_mw) == offer


def test_unnominated_rights_earn_the_day_ahead_price_as_far_as_they_were_offered():
    assert resold_share(offered_mw=100, unnominated_mw=300) == Fraction(1, 3)
    assert resold_share(offered_mw=900, unnominated_mw=300) == 1


@pytest.mark.parametrize(("capability_mw", "quantity"), [(900, 0), (800, 0), (799, 1), (0, 800)])
def test_the_curtailment_quantity_nets_firm_nominations(capability_mw, quantity):
    assert quantity == curtailment_quantity(
        capability_mw=capability_mw, rights_mw=600, firm_mw=300, opposite_firm_mw=100
    )


def test_each_holder_keeps_its_part_rounded_down():
    result = curtail_pro_rata({"A": 400, "B": 200}, 100, frozen_mw={})
    assert (result.kept_mw, result.shortfall_mw) == ({"A": 333, "B": 166}, 0)


def test_frozen_megawatts_are_spared_and_the_rest_bears_the_cut():
    result = curtail_pro_rata({"A": 400, "B": 200}, 150, frozen_mw={"A": 300})
    assert result.kept_mw == {"A": 350, "B": 100}


def test_what_rights_cannot_cover_is_a_shortfall():
    result = curtail_pro_rata({"A": 400}, 150, frozen_mw={"A": 300})
    assert (result.kept_mw, result.shortfall_mw) == ({"A": 300}, 50)


@given(st.dictionaries(st.integers(0, 5), st.integers(1, 500)), st.integers(1, 2000))
def test_curtailment_covers_the_quantity_with_under_a_megawatt_each_to_spare(held, quantity):
    result = curtail_pro_rata(held, quantity, frozen_mw={})
    lost = sum(held.values()) - sum(result.kept_mw.values())
    assert 0 <= lost + result.shortfall_mw - quantity < max(len(held), 1)
    assert all(0 <= result.kept_mw[holder] < mw for holder, mw in held.items())


@pytest.mark.parametrize(
    ("net_mw", "minutes", "unit", "volume"),
    [
        (100, 30, "MWh", "49.250"),
        (1, 30, "MWh", "0.492"),
        (-1, 30, "MWh", "-0.507"),
        (1, 15, "kWh", "246"),
        (-1, 15, "kWh", "-253"),
        (0, 15, "kWh", "0"),
    ],
)
def test_each_shore_bears_half_the_losses_truncated_toward_zero(net_mw, minutes, unit, volume):
    assert deemed_volume(net_mw, LOSSES, minutes=minutes, unit=unit) == Decimal(volume)


@pytest.mark.parametrize(
    ("starts_at", "day", "number"),
    [
        ("2027-02-25 00:00", "2027-02-24", 47),
        ("2027-02-25 01:00", "2027-02-25", 1),
        ("2027-03-28 03:00", "2027-03-28", 3),
        ("2027-03-29 00:30", "2027-03-28", 46),
        ("2027-10-31 02:00+01:00", "2027-10-31", 5),
        ("2027-11-01 00:30", "2027-10-31", 50),
    ],
)
def test_british_periods_are_counted_from_midnight_in_london(starts_at, day, number):
    label = settlement_label(at(starts_at), time_zone="Europe/London", minutes=30)
    assert label == (date.fromisoformat(day), number)
