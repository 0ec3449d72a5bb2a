"""One day in quarter hours, from the bids to UIOSI."""

from decimal import Decimal

import pytest

from nominations.models import FirmNomination
from tests.markets import DAY_AHEAD, LONG_TERM, Market, by_mtu, refused


@pytest.fixture
def m(db):
    return Market("2027-02-22 08:00", units=(60, 15, 15))


def test_a_quarter_hour_costs_a_quarter_of_an_hour(m):
    auction = m.auction("DA")
    m.clear(auction, Alder=[(8, 9, 600), by_mtu(33, 5, 10)], Birch=by_mtu(30, 7, 500))

    # Only quarter 30 is scarce: Alder has 600 MW there, Birch 400, at €7.
    assert m.owed("Alder", "day_ahead") == Decimal("1050.00")
    assert m.owed("Birch", "day_ahead") == Decimal("700.00")


def test_uiosi_is_paid_at_each_quarters_price(m):
    m.sell("WKND", "weekend", price=2, Cedar=100)
    m.go(m.gate(LONG_TERM).opens_at)
    m.nominate("Cedar", LONG_TERM, {8: 60})
    auction = m.clear(m.auction("DA"), Alder=(8, 9, 600), Birch=by_mtu(30, 7, 500))
    m.go(auction.final_at)

    assert m.owed("Cedar", "uiosi") == Decimal("-70.00")


def test_an_hours_nomination_fills_its_quarters_within_the_lowest_right(m):
    m.clear(m.auction("DA"), Alder=[(8, 9, 40), by_mtu(30, 5, 10)])
    m.go(m.gate(DAY_AHEAD).opens_at)
    with refused("over_rights", match="Hour 8 .* rights of 40 MW"):
        m.nominate("Alder", DAY_AHEAD, {8: 50})
    with refused("invalid_quantity", match="Quarter hour 30 differs"):
        m.nominate("Alder", DAY_AHEAD, {8: 40}, mw_by_mtu={30: 50})

    m.nominate("Alder", DAY_AHEAD, {8: 40})
    assert m.nominated("Alder", DAY_AHEAD) == {29: 40, 30: 40, 31: 40, 32: 40}

    m.nominate("Alder", DAY_AHEAD, {}, mw_by_mtu={30: 50})
    m.go(m.gate(DAY_AHEAD).closes_at)
    assert [(f.period, f.mw) for f in FirmNomination.objects.all()] == [(m.quarters(30), 50)]
