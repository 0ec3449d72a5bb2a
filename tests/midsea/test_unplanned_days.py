"""After days without the workers, a gate that nobody has planned still closes by the clock."""

from datetime import date

import pytest

from auctions.models import Auction
from auctions.services.scheduling import CLOSE
from market.locks import market_lock
from market.services import steps
from midsea import standing, timetable
from nominations.services.nominating import set_default_nomination
from participants.services.force_majeure import notify_force_majeure
from tests.factories import OPERATOR, at
from tests.markets import HOUR, LONG_TERM, Market


@pytest.fixture
def m(db):
    return Market("2027-03-03 08:00", planned=False)


def stop_the_workers(m):
    """They last planned on 9 March, up to the 12th. The gate for the 13th has closed since."""
    day = date(2027, 3, 10)
    steps.schedule([timetable.PLAN.at(at("2027-03-10 00:00"), subject=day, lane="planning")])
    m.now = at("2027-03-12 10:00")


@pytest.fixture
def held(m):
    m.sell("WKND", "weekend", price=2, Cedar=100)
    set_default_nomination(**m.acting("Cedar"), timescale=LONG_TERM, active=True)
    stop_the_workers(m)


@pytest.mark.usefixtures("held")
def test_an_outage_spares_what_a_default_nomination_has_made_firm(m):
    outcome = m.limit(m.hours(8), 40)

    assert (outcome.cuts, outcome.shortfalls) == ([], [(m.hours(8), 60)])
    assert m.firm("Cedar")[8] == 100


@pytest.mark.usefixtures("held")
def test_a_suspension_leaves_it_standing(m):
    m.suspend("Cedar")

    assert m.nominated("Cedar", LONG_TERM)[8] == 100


@pytest.mark.usefixtures("held")
def test_a_termination_takes_only_the_day_whose_gate_is_to_come(m):
    standing.terminate_participant(**m.staff, participant=m.who("Cedar"), ground="insolvency")

    assert m.held("Cedar") == 100
    m.day = date(2027, 3, 14)
    assert m.held("Cedar") == 0


@pytest.mark.usefixtures("held")
def test_force_majeure_takes_nothing_that_is_past_its_gate(m):
    who = {"actor": OPERATOR, "participant": m.who("Cedar"), "now": m.now}
    event = notify_force_majeure(**who, **vars(m.hours(8)), description="Flood.")

    standing.accept_force_majeure(**m.staff, event=event)

    assert (m.held("Cedar", 8), m.owed("Cedar", "force_majeure")) == (100, 0)


def test_an_auction_that_closes_after_its_gate_is_cancelled(m):
    auction = m.announce()
    m.go(auction.opens_at)
    m.bid("Cedar", auction, (2, 100))
    stop_the_workers(m)

    with market_lock():
        timetable.HANDLERS[CLOSE](auction.code, m.now)

    assert m.status(auction) == Auction.Status.CANCELLED


def test_so_is_one_that_closes_in_the_step_of_a_daily_auction(m):
    timetable.plan_day(date(2027, 3, 6))
    daily = Auction.objects.get(code="NL-GB-DA-20270306")
    times = {"opens_at": daily.closes_at - 2 * HOUR, "closes_at": daily.closes_at}
    # Its code sorts first, so it is judged before the daily ones are cancelled.
    auction = m.announce("BASE", returns_until=daily.closes_at - 3 * HOUR, **times)
    m.go(daily.opens_at)
    m.bid("Cedar", auction, (2, 100))
    stop_the_workers(m)

    with market_lock():
        timetable.HANDLERS[CLOSE](daily.code, m.now)

    assert m.status(auction) == Auction.Status.CANCELLED
