from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from auctions.rules.products import Product, last_day_to_announce, product_period, results_deadlines
from auctions.rules.rights import Cause, Movement, holdings_from
from auctions.rules.secondary import acceptance_deadline, share_of_returns_sold, transfer_deadline
from market.rules.business_days import BusinessCalendar
from market.rules.terms import Form
from market.rules.time_units import TimeUnit
from tests.factories import at
from tests.markets import period, refused

HOUR = period("2027-03-13 00:00", "2027-03-13 01:00")


@pytest.mark.parametrize(
    ("product", "first_day", "next_day", "hours"),
    [
        ("annual", "2028-01-01", "2029-01-01", 8784),
        ("seasonal", "2027-04-01", "2027-10-01", 4392),
        ("seasonal", "2027-10-01", "2028-04-01", 4392),
        ("quarterly", "2027-01-01", "2027-04-01", 2159),
        ("monthly", "2027-10-01", "2027-11-01", 745),
        ("weekly", "2027-03-22", "2027-03-29", 167),
        ("working-week", "2027-03-22", "2027-03-27", 120),
        ("weekend", "2027-10-30", "2027-11-01", 49),
        ("long-weekend", "2027-03-12", "2027-03-15", 72),
        ("long-weekend", "2027-03-13", "2027-03-16", 72),
        ("easter-weekend", "2027-03-26", "2027-03-30", 95),
    ],
)
def test_each_product_has_its_period(product, first_day, next_day, hours):
    found = product_period(Product(product), date.fromisoformat(first_day))
    assert (found, found.hour_count) == (period(first_day, next_day), hours)


@pytest.mark.parametrize(
    ("product", "first_day"),
    [
        ("annual", "2027-04-01"),
        ("seasonal", "2027-07-01"),
        ("quarterly", "2027-02-01"),
        ("monthly", "2027-03-02"),
        ("weekly", "2027-03-21"),
        ("working-week", "2027-03-23"),
        ("weekend", "2027-03-12"),
        ("long-weekend", "2027-03-14"),
        ("easter-weekend", "2027-03-19"),
        ("annual", "9999-01-01"),
    ],
)
def test_a_product_cannot_start_on_another_day(product, first_day):
    with refused("invalid_period"):
        product_period(Product(product), date.fromisoformat(first_day))


def test_long_term_deadlines_count_business_days_over_easter():
    deadlines = results_deadlines(at("2027-03-24 13:00"), BusinessCalendar())
    assert deadlines == (at("2027-03-30 17:00"), at("2027-04-01 17:00"))


def test_notice_is_seven_days_for_an_annual_auction_and_two_business_days_for_others():
    closes_at, calendar = at("2027-03-30 13:00"), BusinessCalendar()
    assert last_day_to_announce(Product.ANNUAL, closes_at, calendar) == date(2027, 3, 23)
    assert last_day_to_announce(Product.MONTHLY, closes_at, calendar) == date(2027, 3, 24)


def test_a_transfer_is_accepted_within_four_hours_and_by_noon_two_days_before():
    monday = period("2027-03-29 00:00", "2027-03-30 00:00")
    assert transfer_deadline(monday) == at("2027-03-27 12:00")
    assert acceptance_deadline(monday, at("2027-03-27 07:00")) == at("2027-03-27 11:00")
    assert acceptance_deadline(monday, at("2027-03-27 09:00")) == at("2027-03-27 12:00")


@pytest.mark.parametrize(
    ("requested_mw", "allocated_mw", "share"),
    [(80, 80, 0), (100, 100, 0), (130, 130, Fraction(3, 5)), (150, 150, 1), (151, 148, 1)],
)
def test_returns_sell_after_the_operators_offer_and_lose_nothing_to_rounding(
    requested_mw, allocated_mw, share
):
    assert share == share_of_returns_sold(
        offered_mw=150, returned_mw=50, requested_mw=requested_mw, allocated_mw=allocated_mw
    )


def holding(*moves):
    """Replay (source, MW, cause), where source 1 sold at €2 and source 2 at €5."""
    prices = {1: Decimal(2), 2: Decimal(5)}
    movements = [
        Movement(7, source, HOUR, Form.BASE, mw, prices[source], Cause(cause))
        for source, mw, cause in moves
    ]
    return holdings_from(movements, HOUR, TimeUnit.HOUR)[7][HOUR.starts_at]


BOUGHT = (1, 200, "allocated"), (2, 100, "allocated")
CURTAILED = (1, -133, "curtailed"), (2, -67, "curtailed")


def test_the_average_price_is_weighted_over_what_is_held():
    assert holding(*BOUGHT).price == 3
    assert holding(*BOUGHT, (1, -100, "transferred")).price == Fraction(7, 2)


def test_curtailment_leaves_the_average_price_exactly_as_it_was():
    cut = holding(*BOUGHT, *CURTAILED)
    assert (cut.mw, cut.price) == (100, 3)


def test_rights_bought_after_a_curtailment_are_averaged_with_what_was_kept():
    assert holding(*BOUGHT, *CURTAILED, (2, 100, "transferred")).price == 4


def test_once_one_auctions_rights_are_gone_the_price_is_the_others():
    assert holding(*BOUGHT, *CURTAILED, (1, -67, "returned")).price == 5


@pytest.mark.parametrize("cause", ["returned", "transferred"])
def test_rights_that_leave_and_come_back_leave_the_average_price_as_it_was(cause):
    away, back = [(1, -67, cause), (2, -10, cause)], [(1, 67, cause), (2, 10, cause)]
    assert holding(*BOUGHT, *CURTAILED, *away, *back).price == 3


@pytest.mark.parametrize("cuts", [(-1, -2), (-2, -1)])
def test_rights_that_leave_take_just_their_own_value_however_a_cut_was_rounded(cuts):
    bought = (1, 3, "allocated"), (2, 3, "allocated")
    cut = (1, cuts[0], "curtailed"), (2, cuts[1], "curtailed")
    left = holding(*bought, *cut, (2, -1, "transferred"))
    assert left.mw * left.price == 3 * Fraction(7, 2) - 5


def test_a_cancelled_auction_leaves_no_mark_on_the_average_price():
    bought = (1, 200, "allocated"), (2, 1, "allocated")
    cut = (1, -150, "curtailed"), (2, -1, "curtailed")
    assert holding(*bought, *cut, (2, 1, "cancelled"), (2, -1, "cancelled")).price == 2


def test_a_loss_is_spread_over_the_source_auctions_in_whole_megawatts():
    lots = holding(*BOUGHT).take(200)
    assert {source: lot.mw for source, lot in lots.items()} == {1: 133, 2: 67}
    with pytest.raises(ValueError, match="Cannot take 301 MW"):
        holding(*BOUGHT).take(301)
