from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auctions.rules.bids import MAX_BIDS, Bid, checked_bids, trimmed
from auctions.rules.credit import Exposure, excluded_bids, obligation
from market.errors import InputError
from tests.markets import DAY_AHEAD, INTRADAY, LONG_TERM, entries, refused

OFFER = {1: 100, 2: 50}
HOURLY = Exposure()


def bids(*rows):
    return [Bid(hour, euros * 100, mw) for hour, euros, mw in rows]


def test_a_valid_set_comes_back_in_merit_order_by_hour():
    given = entries((2, "0", 50), (1, "5.1", Decimal("40.0")), (1, "9.100", 60))
    checked = checked_bids(given, offer=OFFER, timescale=DAY_AHEAD)
    assert checked == [(1, 910, 60), (1, 510, 40), (2, 0, 50)]


@pytest.mark.parametrize(
    ("given", "code"),
    [
        ([(1, "-0.01", 1)], "invalid_price"),
        ([(1, "1.005", 1)], "invalid_price"),
        ([(1, "NaN", 1)], "invalid_price"),
        ([(1, "1E+30", 1)], "invalid_price"),
        ([(1, "1", 0)], "invalid_quantity"),
        ([(1, "1", Decimal("1.5"))], "invalid_quantity"),
        ([(1, "1", Decimal("Infinity"))], "invalid_quantity"),
        ([(3, "1", 1)], "invalid_hour"),
        ([("1", 1)], "invalid_hour"),
        ([(1, "7", 1), (1, "7.00", 2)], "duplicate_price"),
        ([(1, "1", 1)] * (MAX_BIDS + 1), "too_many_bids"),
    ],
)
def test_a_malformed_set_is_refused(given, code):
    with refused(code):
        checked_bids(entries(*given), offer=OFFER, timescale=DAY_AHEAD)


@pytest.mark.parametrize(("timescale", "rule"), [(DAY_AHEAD, "D8.4.3"), (INTRADAY, "D9.4")])
def test_a_set_over_the_offer_is_refused_with_its_hour_and_rule(timescale, rule):
    with refused("over_offered_capacity", rule, "Hour 2: the bids total 51 MW"):
        checked_bids(entries((2, "2", 30), (2, "1", 21)), offer=OFFER, timescale=timescale)


def test_a_long_term_bid_names_no_hour():
    with refused("invalid_hour", "D5.3.1"):
        checked_bids(entries((1, "1", 1)), offer={1: 100}, timescale=LONG_TERM)


def test_every_fault_is_reported_at_once():
    with pytest.raises(InputError) as caught:
        checked_bids(entries((1, "-1", 0), (2, "1", 51)), offer=OFFER, timescale=DAY_AHEAD)
    fields = [fault.field for fault in caught.value.faults]
    assert fields == ["bids[0].price", "bids[0].mw", "hours[2]"]


def test_trimming_drops_whole_bids_from_the_lowest_price_even_if_a_lower_one_would_fit():
    given = bids((1, 9, 60), (1, 8, 50), (1, 7, 10), (2, 1, 50))
    assert trimmed(given, OFFER) == bids((1, 9, 60), (2, 1, 50))


def test_the_obligation_is_each_hours_dearest_point_of_the_curve():
    # Hour 1: the greatest of 10 × 50, 8 × 80 and 2 × 100. Hour 2: 3 × 10.
    assert obligation(bids((1, 10, 50), (1, 8, 30), (1, 2, 20), (2, 3, 10)), HOURLY) == 670


@pytest.mark.parametrize(("months", "euros"), [(0, 1200), (1, 1200), (3, 800), (12, 200)])
def test_at_most_two_instalments_are_secured(months, euros):
    assert obligation(bids((1, 1, 10)), Exposure(((120, None),), months)) == euros


def test_in_a_reduction_period_each_cumulative_quantity_is_capped():
    # 10 hours at 8 × 80, and 5 hours at the greater of 10 × 50 and 8 × 60.
    exposure = Exposure(((10, None), (5, 60)))
    assert obligation(bids((1, 10, 50), (1, 8, 30)), exposure) == 6400 + 2500


def test_exclusion_goes_by_lowest_price_then_latest_hour_then_last_code():
    both = bids((1, 5, 10), (2, 5, 10))
    pool = {"B": (both, HOURLY), "A": ([*both, *bids((3, 6, 10), (4, 4, 10))], HOURLY)}
    order = [("A", 4), ("B", 2), ("A", 2), ("B", 1), ("A", 1), ("A", 3)]
    for count, limit in enumerate([300, 260, 210, 160, 110, 60, 59]):
        excluded = excluded_bids(pool, limits=dict.fromkeys(pool, Fraction(limit)))
        gone = {(code, bid.hour) for code, own in excluded.items() for bid in own}
        assert gone == set(order[:count])


def test_a_cheap_bid_is_excluded_first_even_if_that_saves_nothing():
    given = bids((1, 10, 50), (1, 1, 10), (2, 5, 10))
    assert excluded_bids({"A": (given, HOURLY)}, limits={"A": Fraction(500)}) == {"A": given[1:]}


SETS = st.lists(
    st.builds(Bid, st.integers(1, 3), st.integers(0, 9), st.integers(1, 30)),
    unique_by=lambda bid: bid[:2],
    max_size=8,
).map(lambda own: sorted(own, key=lambda bid: (bid.hour, -bid.price_cents)))


@given(SETS, SETS, st.integers(-1, 600))
def test_exclusion_equals_dropping_one_bid_at_a_time_and_adding_up_again(first, second, cents):
    exposures = {"A": HOURLY, "B": Exposure(((2, None), (1, 20)), months=3)}
    pool = {"A": (first, exposures["A"]), "B": (second, exposures["B"])}
    left, limit = {"A": list(first), "B": list(second)}, Fraction(cents, 100)
    expected = {"A": [], "B": []}
    while any(left.values()) and sum(obligation(left[c], exposures[c]) for c in left) > limit:
        *_, code, bid = max((-b.price_cents, b.hour, c, b) for c in left for b in left[c])
        left[code].remove(bid)
        expected[code].append(bid)
    assert excluded_bids(pool, limits=dict.fromkeys(pool, limit)) == expected
