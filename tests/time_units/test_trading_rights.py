"""Transfers and the noticeboard keep to the unit that their timescale has on each day."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from auctions.rules.profiles import MAX_BANDS
from auctions.selectors.excess import excess_offers
from auctions.selectors.secondary import available_mw, transferable
from auctions.selectors.units import first_misfit
from market.models import Interconnector
from market.rules.time_units import TimeUnit
from market.selectors import direction_named
from tests.factories import at
from tests.markets import DAY_AHEAD, LONG_TERM, Market, by_mtu, period, refused, set_units

SATURDAY, SUNDAY = date(2027, 3, 13), date(2027, 3, 14)


@pytest.fixture
def m(db):
    """Long-term rights go by the hour on Saturday, and by the quarter from Sunday."""
    market = Market("2027-02-22 08:00", str(SUNDAY), planned=False)
    set_units(15, 15, 15, since=SUNDAY)
    return market


@pytest.fixture
def weekend(m):
    return m.sell("WKND", "weekend", str(SATURDAY), price=2, Alder=100)


def held(m, name, source):
    rights = transferable(m.who(name).pk, source, now=m.now)
    return [(part, figures.free_mw) for part, figures in rights.bands]


def test_each_end_of_a_transfer_keeps_to_its_own_days_unit(m, weekend):
    with refused("invalid_period", match="hours on the first day and whole quarter hours on"):
        m.transfer("Alder", "Birch", weekend, period("2027-03-13 23:45", "2027-03-14 00:15"), 5)

    across = period("2027-03-13 23:00", "2027-03-14 00:15")
    transfer = m.transfer("Alder", "Birch", weekend, across, 5)
    m.accept(transfer)

    assert transfer.mwh == Fraction(25, 4)
    assert ": 6.25 MWh." in m.notices("Birch", "transfers")[0].body
    assert held(m, "Birch", weekend) == [(across, 5)]


def test_one_promised_quarter_limits_the_hour(m, weekend):
    m.transfer("Alder", "Birch", weekend, m.quarters(30), 60)
    with refused("rights_not_held", match="quarter hour from 2027-03-14 07:15 CET you have 40"):
        m.transfer("Alder", "Birch", weekend, m.hours(8), 41)


def test_a_profile_with_a_gap_of_a_quarter_moves_nothing_throughout(m, weekend):
    bands = [(m.quarters(29), 8), (m.quarters(31), 4)]
    transfer = m.transfer_profile("Alder", "Birch", weekend, bands)
    assert (transfer.least_mw, transfer.mwh) == (0, 3)
    with refused("too_many", match="at most 4,000 bands"):
        m.transfer_profile("Alder", "Birch", weekend, bands[:1] * (4 * MAX_BANDS + 1))


def test_an_offer_for_a_quarter_costs_a_quarter_rounded_once(m, weekend):
    offer = m.offer_to_sell("Alder", weekend, m.quarters(30), 10, "0.35")
    m.transfer("Alder", "Cedar", weekend, m.quarters(30, 31), 93)

    assert available_mw(offer, now=m.now) == 7
    # 1.75 MWh at €0.35 is €0.6125.
    assert m.take("Birch", offer, 7).amount == Decimal("0.61")


def test_a_curtailment_cancels_only_what_is_promised_in_its_quarter(m, weekend):
    hit, spared = (m.transfer("Alder", "Birch", weekend, m.quarters(n), 5) for n in (30, 31))
    assert m.limit(m.quarters(30), 50).cancelled_transfers == [hit]
    assert m.status(spared) == "pending"


def test_an_offer_must_fit_beside_what_is_sold_in_every_quarter(m, weekend):
    m.announce("MORE", "weekend", str(SATURDAY), 300)
    m.limit(m.quarters(30), 350)

    (excess,) = excess_offers(direction_named("NL-GB"))
    assert (excess.mw, excess.starts_at) == (50, at("2027-03-14 07:15"))
    with refused("over_capability", match="quarter hour from 2027-03-14 07:15 CET only 0 MW"):
        m.announce("YET-MORE", "weekend", str(SATURDAY), 1)


def test_what_is_promised_or_moved_in_part_of_a_unit_is_a_misfit(m, weekend):
    def misfit(minutes, since=SUNDAY):
        return first_misfit(LONG_TERM, TimeUnit(minutes), since)

    assert misfit(60) is None
    offer = m.offer_to_sell("Alder", weekend, m.quarters(31, 32), 1, 1)
    assert (misfit(30), misfit(60).what) == (None, f"offer {offer.pk} on the noticeboard")

    transfer = m.transfer("Alder", "Birch", weekend, m.quarters(29), 5)
    assert misfit(30).what == f"pending transfer {transfer.pk}"
    m.accept(transfer)
    assert str(misfit(30)) == "a change to rights from WKND starts or ends at 2027-03-14 07:15 CET"
    assert misfit(60, date(2027, 3, 15)) is None


@pytest.mark.parametrize(("day", "last"), [("2027-03-28", 92), ("2027-10-31", 100)])
def test_the_last_quarter_of_a_day_changes_hands_and_cuts_its_nomination(db, day, last):
    Interconnector.objects.update(daily_transfers=True)
    m = Market(f"{day[:8]}20 08:00", day, units=(60, 15, 15))
    source = m.clear(m.auction("DA"), Alder=[by_mtu(last - 1, 5, 10), by_mtu(last, 5, 10)])
    m.go(m.gate(DAY_AHEAD).opens_at)
    m.nominate("Alder", DAY_AHEAD, {}, mw_by_mtu={last - 1: 10, last: 10})

    m.accept(m.transfer("Alder", "Birch", source, m.quarters(last), 4))

    assert m.nominated("Alder", DAY_AHEAD) == {last - 1: 10, last: 6}
    assert held(m, "Birch", source) == [(m.quarters(last), 4)]
