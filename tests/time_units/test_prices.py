"""Past prices, across the day on which the unit changes."""

from datetime import date, time
from decimal import Decimal

import pytest

from auctions.selectors.prices import price_history
from auctions.selectors.recent_prices import recent_prices
from market.rules.time_units import TimeUnit
from market.selectors import direction_named
from midsea import timetable
from tests.markets import DAY_AHEAD, Market, by_mtu, period, set_units

SATURDAY, SUNDAY = date(2027, 10, 30), date(2027, 10, 31)


@pytest.mark.slow
def test_each_day_has_its_own_unit_and_recent_prices_have_the_readers(db):
    m = Market("2027-10-25 08:00", str(SATURDAY))
    set_units(60, 15, 15, since=SUNDAY)
    timetable.plan_day(SUNDAY, closing_after=m.now)
    m.clear(m.auction("DA"), Alder=(24, 9, 1000), Birch=(24, "4.10", 1))
    m.day = SUNDAY
    auction = m.clear(m.auction("DA"), Alder=by_mtu(100, "8.05", 1000), Birch=by_mtu(100, 1, 1))
    m.go(auction.final_at)

    rows = price_history(
        first_day=SATURDAY, last_day=SUNDAY, timescale=DAY_AHEAD, direction=direction_named("NL-GB")
    )
    assert len(rows) == 24 + 100
    assert [(row.period, str(row.price)) for row in rows if row.price] == [
        (period("2027-10-30 23:00", "2027-10-31 00:00"), "9.00"),
        (period("2027-10-31 23:45", "2027-11-01 00:00"), "8.05"),
    ]

    auction.closes_at = m.now
    assert recent_prices(auction, now=m.now).by_clock[time(23, 45)] == [9, Decimal("8.05")]
    hourly = recent_prices(auction, now=m.now, unit=TimeUnit.HOUR)
    assert hourly.by_clock[time(23)] == [9, Decimal("2.01")]
