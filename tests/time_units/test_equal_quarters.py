"""Four equal quarters, or two equal halves, come to the hour's money and volumes."""

from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import example, given, settings
from hypothesis import strategies as st

from market.models import Zone
from market.rules.periods import contract_day, month_of
from market.rules.time_units import TimeUnit
from nominations.selectors.curtailment import long_term_claims
from nominations.selectors.deemed import deemed_table
from participants.rules.accounts import amount_of
from tests.markets import DAY_AHEAD, LONG_TERM, Market, by_mtu

PRICES = st.integers(1, 9999).map(lambda cents: Decimal(cents) / 100)
CASES = st.fixed_dictionaries(
    {
        "hour": st.integers(1, 24),
        "price": PRICES,
        "held_mw": st.integers(2, 400),
        "nominated_percent": st.integers(0, 99),
        "bids": st.tuples(*[st.tuples(PRICES, st.integers(1, 800))] * 2),
        "capability_mw": st.integers(0, 1000),
    }
)


def played(unit, *, hour, price, held_mw, nominated_percent, bids, capability_mw):
    """Play one hour, giving bids and nominations unit by unit, and leave no trace."""
    with transaction.atomic():
        m = Market("2027-02-22 08:00", units=(unit,) * 3)
        mtus = unit.mtus_of(hour)
        m.sell("WKND", "weekend", price=price, Cedar=held_mw)
        m.limit(m.hours(hour), held_mw - 1)
        m.limit(m.hours(hour), 1000)
        m.go(m.gate(LONG_TERM).opens_at)
        nominated_mw = (held_mw - 1) * nominated_percent // 100
        m.nominate("Cedar", LONG_TERM, {}, mw_by_mtu=dict.fromkeys(mtus, nominated_mw))

        auction = m.auction("DA")
        m.go(auction.opens_at)
        figures = {}
        for name, (bid_price, mw) in zip(("Alder", "Birch"), bids, strict=True):
            most_mw = min(mw, 1000 - nominated_mw)
            receipt = m.bid(name, auction, *(by_mtu(mtu, bid_price, most_mw) for mtu in mtus))
            figures[name, "credit"] = receipt.check.obligation
        m.go(m.gate(DAY_AHEAD).opens_at)
        won_mw = m.held("Alder", hour, DAY_AHEAD)
        m.nominate("Alder", DAY_AHEAD, {}, mw_by_mtu=dict.fromkeys(mtus, won_mw))
        m.limit(m.hours(hour), capability_mw)
        m.go(m.gate(DAY_AHEAD).closes_at)

        for name in ("Alder", "Birch", "Cedar"):
            for kind in ("long_term", "day_ahead", "uiosi", "curtailment"):
                figures[name, kind] = m.owed(name, kind)
        figures["claims"] = [amount_of(c.usage) for c in long_term_claims(month_of(m.day))]
        for zone in Zone.objects.all():
            figures[zone.code] = deemed_table(zone, contract_day(m.day))
        transaction.set_rollback(True)
    return figures


@pytest.mark.django_db
@settings(max_examples=2, deadline=None)
@example(
    {
        "hour": 8,
        "price": Decimal("1.01"),
        "held_mw": 101,
        "nominated_percent": 33,
        "bids": ((Decimal("9.99"), 601), (Decimal("7.77"), 599)),
        "capability_mw": 555,
    }
)
@given(CASES)
@pytest.mark.slow
def test_equal_units_come_to_the_hour(case):
    # An entry is rounded once and a settlement period truncated once, so not even a cent differs.
    hourly = played(TimeUnit.HOUR, **case)

    assert hourly["claims"] == [-case["price"]]
    assert played(TimeUnit.HALF_HOUR, **case) == hourly
    assert played(TimeUnit.QUARTER_HOUR, **case) == hourly
