from collections import Counter
from fractions import Fraction
from math import floor

from hypothesis import given, settings
from hypothesis import strategies as st

from auctions.rules.clearing import Tie, clear, reduce_pro_rata

BOOKS = st.lists(
    st.tuples(st.sampled_from("ABCDEF"), st.integers(0, 4), st.integers(1, 40)),
    unique_by=lambda bid: bid[:2],
    max_size=14,
)
OFFERS, RESERVES = st.integers(1, 150), st.integers(0, 2)


def literal_reading(book, offered_mw, reserve):
    """Rules D5.7 and D8.9.3, paragraph by paragraph."""
    book = [bid for bid in book if bid[1] >= reserve]
    won = Counter()
    if sum(mw for _, _, mw in book) <= offered_mw:
        for bidder, _, mw in book:
            won[bidder] += mw
        return reserve, dict(won)
    residual = offered_mw
    for price in sorted({price for _, price, _ in book}, reverse=True):
        rank = {bidder: mw for bidder, bid_price, mw in book if bid_price == price}
        if sum(rank.values()) >= residual:
            break
        won.update(rank)
        residual -= sum(rank.values())
    given_mw = dict.fromkeys(rank, Fraction(0))
    while residual:
        wanting = [bidder for bidder in rank if given_mw[bidder] < rank[bidder]]
        share = Fraction(residual, len(wanting))
        for bidder in wanting:
            taken = min(share, rank[bidder] - given_mw[bidder])
            given_mw[bidder] += taken
            residual -= taken
    won.update({bidder: floor(mw) for bidder, mw in given_mw.items()})
    return price, dict(+won)


@settings(max_examples=300)
@given(BOOKS, OFFERS, RESERVES)
def test_clearing_equals_a_literal_reading_of_the_rule(book, offered_mw, reserve):
    result = clear(book, offered_mw=offered_mw, reserve_cents=reserve)
    assert (result.price_cents, result.allocations) == literal_reading(book, offered_mw, reserve)


@given(BOOKS, OFFERS, RESERVES)
def test_no_more_is_sold_than_offered_and_only_rounding_goes_unsold(book, offered_mw, reserve):
    result = clear(book, offered_mw=offered_mw, reserve_cents=reserve)
    sellable_mw = min(offered_mw, result.requested_mw)
    assert 0 <= sellable_mw - result.allocated_mw < (result.tie.bidders if result.tie else 1)


@given(BOOKS, OFFERS)
def test_bids_above_the_price_win_and_bids_below_it_lose(book, offered_mw):
    result = clear(book, offered_mw=offered_mw)
    for name in "ABCDEF":
        own = [(price, mw) for bidder, price, mw in book if bidder == name]
        least = sum(mw for price, mw in own if price > result.price_cents)
        most = sum(mw for price, mw in own if price >= result.price_cents)
        assert least <= result.allocations.get(name, 0) <= most


@given(BOOKS, OFFERS, st.data())
def test_the_order_of_bids_changes_nothing(book, offered_mw, data):
    shuffled = data.draw(st.permutations(book))
    assert clear(shuffled, offered_mw=offered_mw) == clear(book, offered_mw=offered_mw)


@given(BOOKS, OFFERS)
def test_equal_bidders_win_equally(book, offered_mw):
    twin = [("twin", price, mw) for bidder, price, mw in book if bidder == "A"]
    won = clear(book + twin, offered_mw=offered_mw).allocations
    assert won.get("twin") == won.get("A")


def test_bids_that_total_exactly_the_offer_pay_the_reserve_price():
    book = [("A", 900, 60), ("B", 500, 40), ("C", 99, 10)]
    result = clear(book, offered_mw=100, reserve_cents=100)
    assert (result.price_cents, result.requested_mw) == (100, 100)
    assert result.allocations == {"A": 60, "B": 40}


def test_a_bid_that_fills_an_oversubscribed_offer_exactly_sets_the_price():
    result = clear([("A", 900, 60), ("B", 500, 40), ("C", 100, 1)], offered_mw=100)
    assert (result.price_cents, result.tie) == (500, None)


def test_a_tie_passes_on_unused_shares_and_rounds_down_once():
    # 25 each; A leaves 20, so 31⅔ each; B leaves 1⅔, so 32.5 each.
    result = clear([("A", 7, 5), ("B", 7, 30), ("C", 7, 90), ("D", 7, 40)], offered_mw=100)
    assert result.allocations == {"A": 5, "B": 30, "C": 32, "D": 32}
    assert result.tie == Tie(left_mw=100, bidders=4, satisfied_bidders=2, satisfied_mw=35)


def test_a_tie_that_rounds_to_nothing_still_sets_the_price():
    result = clear([("A", 9, 99), ("B", 7, 5), ("C", 7, 5), ("D", 3, 1)], offered_mw=100)
    assert (result.price_cents, result.allocations) == (7, {"A": 99})


def test_an_hour_with_nothing_offered_has_no_price():
    result = clear([("A", 900, 60)], offered_mw=0)
    assert (result.price_cents, result.allocations) == (0, {})


def test_a_reduction_period_cuts_winners_only_if_they_exceed_it():
    won = {"A": 200, "B": 100}
    assert reduce_pro_rata(won, 100) == {"A": 66, "B": 33}
    assert reduce_pro_rata(won, 300) == reduce_pro_rata(won, None) == won
