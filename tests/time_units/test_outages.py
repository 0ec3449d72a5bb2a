"""Curtailment where time units meet."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from market.rules.periods import Period, contract_day
from nominations.models import FrozenHour
from nominations.selectors.curtailment import long_term_claims, lost_mwh
from participants.rules.accounts import amount_of
from tests.markets import (
    DAY_AHEAD,
    INTRADAY,
    LONG_TERM,
    MINUTE,
    Market,
    period,
    refused,
    set_units,
)

pytestmark = pytest.mark.django_db


def within(quarter):
    return Period(quarter.starts_at + 3 * MINUTE, quarter.starts_at + 7 * MINUTE)


def cuts_of(outcome):
    return [(cut.period, cut.lost_mw, cut.kept_mw) for cut in outcome.cuts]


@pytest.mark.parametrize(
    ("minutes", "first", "last", "noun", "euros"),
    [(60, 29, 32, "hour", 120), (30, 29, 30, "half hour", 60), (15, 30, 30, "quarter hour", 30)],
)
def test_an_outage_of_minutes_cuts_a_holders_whole_unit(minutes, first, last, noun, euros):
    m = Market("2027-02-22 08:00", units=(minutes, minutes, 15))
    m.sell("WKND", "weekend", price=2, Cedar=100)

    outcome = m.limit(within(m.quarters(30)), 40)

    assert cuts_of(outcome) == [(m.quarters(first, last), 60, 40)]
    [claim] = long_term_claims(date(2027, 3, 1))
    assert amount_of(claim.usage) == -euros
    assert f"each {noun} of" in m.notices("Cedar", "curtailment")[0].body


def test_an_outage_across_the_change_cuts_an_hour_before_midnight_and_a_quarter_after():
    set_units(15, 15, 15, since=date(2027, 3, 14))
    m = Market("2027-02-22 08:00")
    m.sell("WKND", "weekend", price=2, Cedar=100)

    outcome = m.limit(period("2027-03-13 23:58", "2027-03-14 00:02"), 99)

    assert cuts_of(outcome) == [(period("2027-03-13 23:00", "2027-03-14 00:15"), 1, 99)]
    assert lost_mwh(outcome.cuts) == Fraction(5, 4)


@pytest.mark.parametrize(
    ("now", "day", "hours"),
    [("2027-03-15 08:00", "2027-03-28", 23), ("2027-10-18 08:00", "2027-10-31", 25)],
)
def test_a_clock_changes_day_loses_its_own_number_of_quarters(now, day, hours):
    m = Market(now, day, units=(15, 15, 15))
    m.sell("WKND", "weekend", str(m.day - timedelta(days=1)), price=2, Cedar=100)
    m.go(m.gate(LONG_TERM).opens_at)
    m.nominate("Cedar", LONG_TERM, dict.fromkeys(range(1, hours + 1), 100))

    outcome = m.limit(contract_day(m.day), 90)

    assert lost_mwh(outcome.cuts) == 10 * hours
    assert m.nominated("Cedar", LONG_TERM) == dict.fromkeys(range(1, 4 * hours + 1), 90)


def test_a_notice_of_a_lowered_nomination_gives_no_figure_for_an_uneven_hour():
    m = Market("2027-02-22 08:00", units=(60, 30, 15))
    m.clear(m.auction("DA"), Alder=(8, 9, 1000))
    m.go(m.gate(DAY_AHEAD).opens_at)
    m.nominate("Alder", DAY_AHEAD, {8: 1000})

    m.limit(within(m.quarters(31)), 333)

    data = m.notices("Alder", "gates")[0].data
    assert (data["mw"]["7"], data["mw"]["8"], data["mtu_minutes"]) == (0, None, 30)
    assert (data["mw_by_mtu"]["15"], data["mw_by_mtu"]["16"]) == (1000, 333)


def test_only_the_curtailed_intraday_quarter_is_frozen():
    m = Market("2027-02-22 08:00", units=(60, 30, 15))
    m.clear(m.auction("ID1"), Alder=(8, 4, 600), Birch=(8, 4, 600))
    m.go(m.gate(INTRADAY, 8).opens_at)
    m.nominate("Alder", INTRADAY, {8: 500})

    outcome = m.limit(within(m.quarters(30)), 400)

    assert cuts_of(outcome) == [(m.quarters(30), 300, 200)] * 2
    assert m.owed("Alder", "curtailment") == Decimal("-300.00")
    assert [row.starts_at for row in FrozenHour.objects.all()] == [m.quarters(30).starts_at]
    with refused("hour_frozen", match="Quarter hour 30 .* stays at 200 MW"):
        m.nominate("Alder", INTRADAY, {8: 100})
    m.nominate("Alder", INTRADAY, {}, mw_by_mtu={29: 100})
    assert m.nominated("Alder", INTRADAY) == {29: 100, 30: 200}


def test_a_return_on_offer_loses_its_half_hour_and_its_winner_bears_that():
    m = Market("2027-02-15 08:00", units=(30, 30, 15))
    march = m.sell("MAR", "monthly", "2027-03-01", price=2, Cedar=100)
    weekend = m.announce("WKND", "weekend", offered_mw=0, reserve_price=1)
    m.give_back("Cedar", march, weekend, 40)
    m.go(weekend.opens_at)

    outcome = m.limit(within(m.quarters(30)), 50)
    m.clear(weekend, Alder=(1, 40))

    assert cuts_of(outcome) == [(m.quarters(29, 30), 30, 30)]
    assert [(cut.period, cut.lost_mw) for cut in outcome.return_cuts] == [(m.quarters(29, 30), 20)]
    owed = {c.participant_id: amount_of(c.usage) for c in long_term_claims(date(2027, 3, 1))}
    assert owed == {m.who("Cedar").pk: -30, m.who("Alder").pk: -10}
