"""Default Bids go by the clock, in the unit that they were written in."""

from decimal import Decimal

import pytest

from auctions.rules.bids import MAX_BIDS
from auctions.selectors.bids import current_bid_set
from auctions.services.default_bids import set_default_bid
from auctions.services.thresholds import set_bid_limits
from market.rules.time_units import TimeUnit
from market.selectors import direction_named
from tests.markets import DAY_AHEAD, Market, by_mtu, entries, refused

pytestmark = pytest.mark.django_db


def market(day_ahead, day="2027-03-13"):
    return Market(f"{day[:8]}01 08:00", day, units=(60, day_ahead, 15))


def set_default(m, minutes, *bids):
    where = {"timescale": DAY_AHEAD, "direction": direction_named("NL-GB")}
    set_default_bid(**m.acting("Alder"), **where, entries=entries(*bids), unit=TimeUnit(minutes))


def placed(m):
    """Return the (unit, cents, MW) that stand when the auction opens."""
    m.go(m.auction("DA").opens_at)
    bid_set = current_bid_set(m.auction("DA"), m.who("Alder").pk)
    return bid_set and bid_set.bids


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        ("2027-03-13", [(10, 500, 7), (13, 600, 8)]),
        ("2027-03-28", [(9, 600, 8)]),
        ("2027-10-31", [(10, 500, 7), (14, 500, 7), (17, 600, 8)]),
    ],
)
def test_a_quarter_keeps_its_time_when_the_clocks_change(day, expected):
    m = market(15, day)
    # From 02:15 and from 03:00.
    set_default(m, 15, by_mtu(10, 5, 7), by_mtu(13, 6, 8))
    assert placed(m) == expected


@pytest.mark.parametrize(("day", "count"), [("2027-03-28", 92), ("2027-10-31", 100)])
def test_a_bid_for_every_hour_fills_every_quarter(day, count):
    m = market(15, day)
    set_default(m, 60, (5, 7))
    assert placed(m) == [(mtu, 500, 7) for mtu in range(1, count + 1)]


def test_a_half_hour_fills_its_two_quarters():
    m = market(15)
    set_default(m, 30, by_mtu(2, 5, 7))
    assert placed(m) == [(3, 500, 7), (4, 500, 7)]


def test_a_longer_unit_takes_what_is_bid_throughout_and_says_what_is_dropped():
    m = market(30)
    # From 07:00, 10 MW at €9 and 4 MW at €6: both quarters pay €6 for 4 MW.
    set_default(m, 15, by_mtu(29, 9, 10), by_mtu(30, 6, 4), by_mtu(31, 5, 1), (9, 3, 2))

    assert placed(m) == [(15, 600, 4), (17, 300, 2), (18, 300, 2)]
    assert m.notices("Alder", "bids")[0].body.endswith("these half hours was dropped: 15, 16.")


def test_the_owner_is_told_if_nothing_is_left_of_its_default():
    m = market(60)
    set_default(m, 15, by_mtu(29, 9, 10))

    assert placed(m) is None
    (notice,) = m.notices("Alder", "bids")
    assert "not submitted" in notice.subject
    assert notice.body.endswith("these hours was dropped: 8.")


def test_a_default_is_held_to_the_clock_day_and_to_its_owners_limits():
    m = market(15)
    with refused("invalid_hour", match="quarter hours 1 to 96"):
        set_default(m, 15, by_mtu(97, 5, 1))
    with refused("too_many_bids", match="20,000"):
        set_default(m, 15, *((price, 1) for price in range(MAX_BIDS // 24 + 1)))

    set_bid_limits(**m.acting("Alder"), price=None, mw=10, obligation=Decimal(25))
    with refused("over_mw_limit", match="Quarter hour 30: the bids total 11 MW"):
        set_default(m, 15, (8, 1, 6), by_mtu(30, 2, 5))
    set_default(m, 15, by_mtu(30, 10, 10))
    with refused("over_obligation_limit", match="€27.50"):
        set_default(m, 15, by_mtu(30, 11, 10))
