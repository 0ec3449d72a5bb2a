from decimal import Decimal

import pytest

from midsea.operations import defer_auction
from participants.models import AccountEntry
from tests.factories import at
from tests.markets import INSTANT, LONG_TERM, Market

pytestmark = pytest.mark.django_db


@pytest.fixture
def market():
    """Alder holds 200 MW at €2 and 100 MW at €5, so €3 on average; Birch 100 MW at €2."""
    market = Market("2027-02-15 09:00")
    market.sell("MAR", "monthly", "2027-03-01", price=2, Alder=200, Birch=100)
    market.sell("WKND", "weekend", price=5, Alder=100)
    market.go("2027-03-11 15:30")
    return market


def resell(market, mw=600):
    """Let hour 1 clear day-ahead at €8, and every other hour at nothing."""
    market.clear(market.auction("DA"), Cedar=(1, "9", mw), Dogwood=(1, "8", mw))


def paid(market):
    market.go("2027-03-12 09:45")
    return -market.owed("Alder", "uiosi"), -market.owed("Birch", "uiosi")


def test_long_term_nominations_are_netted_into_the_day_ahead_offer(market):
    market.nominate("Alder", LONG_TERM, {1: 250})
    market.go("2027-03-12 08:40")
    offers = [market.auction("DA", direction).offer for direction in ("NL-GB", "GB-NL")]
    assert [(offer[1], offer[2]) for offer in offers] == [(750, 1000), (1250, 1000)]


def test_each_megawatt_not_nominated_earns_its_hours_day_ahead_price_once_final(market):
    market.nominate("Alder", LONG_TERM, {1: 250})
    resell(market)
    market.go(at("2027-03-12 09:45") - INSTANT)
    assert market.owed("Alder", "uiosi") == 0
    assert paid(market) == (50 * 8, 100 * 8)
    assert AccountEntry.objects.filter(kind="uiosi").count() == 2


@pytest.mark.parametrize("cleared", [False, True])
def test_if_the_auction_is_cancelled_all_of_it_earns_the_holders_average_price(market, cleared):
    market.nominate("Alder", LONG_TERM, {1: 250})
    if cleared:
        resell(market)
    market.cancel(market.auction("DA"))
    assert paid(market) == ((24 * 300 - 250) * 3, 24 * 100 * 2)


def test_what_could_not_be_offered_earns_the_average_price(market):
    market.nominate("Alder", LONG_TERM, {1: 100})
    market.go("2027-03-12 08:30")
    market.limit(market.hours(1), 200)
    resell(market, 60)
    # 100 of the 300 MW were offered: a third earns €8.
    assert paid(market) == (Decimal("933.33"), Decimal("400.00"))


def test_an_auction_that_is_not_held_pays_the_average_price_outside_the_cap(market):
    market.go("2027-03-12 08:30")
    assert not market.limit(market.hours(1, 24), 0).cuts
    assert paid(market) == (24 * 300 * 3, 24 * 100 * 2)


def test_curtailed_rights_earn_nothing_and_the_rest_keep_their_average_price(market):
    market.limit(market.hours(1, 24), 134)
    market.cancel(market.auction("DA"))
    assert paid(market) == (24 * 100 * 3, 24 * 33 * 2)


def test_a_holder_suspended_at_the_gate_gets_nothing_even_if_reinstated_after(market):
    market.nominate("Alder", LONG_TERM, {1: 250})
    market.suspend("Alder")
    market.go("2027-03-12 08:30")
    market.reinstate("Alder")
    market.suspend("Birch")
    resell(market)
    assert paid(market) == (0, 800)
    assert market.firm("Alder") == {}


def test_a_late_closing_step_judges_by_the_standing_at_the_closure(market):
    market.suspend("Alder")
    market.now = at("2027-03-12 08:31")
    market.reinstate("Alder")
    market.suspend("Birch")
    resell(market)
    assert paid(market) == (0, 800)


def test_payment_waits_for_a_deferred_auction(market):
    times = {"opens_at": at("2027-03-12 09:30"), "closes_at": at("2027-03-12 09:40")}
    defer_auction(**market.staff, auction=market.auction("DA"), **times)
    resell(market)
    assert paid(market) == (0, 0)
    market.go("2027-03-12 10:15")
    assert market.owed("Birch", "uiosi") == -800


@pytest.mark.parametrize(
    ("start", "saturday", "sunday", "hours"),
    [
        ("2027-03-01", "2027-03-27", "2027-03-28", 23),
        ("2027-10-01", "2027-10-30", "2027-10-31", 25),
    ],
)
def test_every_hour_is_paid_when_the_clocks_change(start, saturday, sunday, hours):
    market = Market(f"{start} 09:00", sunday)
    market.sell("WKND", "weekend", saturday, price=2, Alder=10)
    market.cancel(market.auction("DA"))
    market.go(f"{saturday} 09:45")
    assert market.owed("Alder", "uiosi") == -20 * hours
