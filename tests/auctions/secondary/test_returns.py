from decimal import Decimal

import pytest

from auctions.models import Return
from auctions.services.restrictions import restrict_offer
from market.rules.terms import Form
from midsea.timetable import plan_day
from participants.models import AccountEntry
from participants.rules.accounts import EntryKind
from participants.services.accounts import Posting, post
from tests.markets import INSTANT, refused

pytestmark = pytest.mark.django_db


@pytest.fixture
def march(market):
    return market.sell("MAR", "monthly", "2027-03-01", price=2, Alder=200, Birch=100)


@pytest.fixture
def weekend(market, march):
    return market.announce(offered_mw=100, reserve_price=1)


def test_a_return_leaves_its_holder_at_once_and_adds_to_the_final_offer(market, march, weekend):
    market.give_back("Alder", march, weekend, 50)
    assert (market.held("Alder"), market.held("Alder", hour=49)) == (150, 200)
    market.go(weekend.specified_at)
    assert market.auction("WKND").offer == {1: 150}


def test_a_return_can_be_changed_and_zero_cancels_it(market, march, weekend):
    for mw, left in [(50, 150), (200, 0), (20, 180), (0, 200), (10, 190)]:
        market.give_back("Alder", march, weekend, mw)
        assert market.held("Alder") == left
    assert [(r.status, r.mw) for r in Return.objects.all()] == [("accepted", 10), ("cancelled", 20)]
    with refused("no_return", "D6.2.6"):
        market.give_back("Birch", march, weekend, 0)


def test_returns_close_at_the_deadline_by_the_clock(market, march, weekend):
    market.now = weekend.specified_at - INSTANT
    market.give_back("Alder", march, weekend, 50)
    market.now = weekend.specified_at
    for mw in (60, 0):
        with refused("returns_closed", "D6.2.1"):
            market.give_back("Alder", march, weekend, mw)


def test_only_final_rights_can_be_returned(market):
    march = market.sell("MAR", "monthly", "2027-03-01", price=2, final=False, Alder=200)
    times = dict.fromkeys(["returns_until", "opens_at"], market.hours(-200).starts_at)
    weekend = market.announce(closes_at=market.hours(-100).starts_at, **times)
    market.go(march.final_at - INSTANT)
    with refused("rights_not_final"):
        market.give_back("Alder", march, weekend, 50)
    market.go(march.final_at)
    market.give_back("Alder", march, weekend, 50)


def test_a_return_is_a_band_that_is_held_in_every_hour(market, march, weekend):
    market.accept(market.transfer("Alder", "Cedar", march, market.hours(30), 160))
    with refused("rights_not_held", "D6.2.3", "2027-03-14 05:00 CET you have 40 MW"):
        market.give_back("Alder", march, weekend, 41)
    with refused("invalid_quantity", "D6.1.2"):
        market.give_back("Alder", march, weekend, Decimal("1.5"))
    beyond = market.announce("WEEK", "weekly", "2027-03-29")
    with refused("rights_not_held", match="2027-04-01 00:00"):
        market.give_back("Birch", march, beyond, 1)


@pytest.mark.parametrize("other", [{"direction": "GB-NL"}, {"form": Form.OFF_PEAK}])
def test_a_return_keeps_its_direction_and_form(market, march, other):
    with refused("different_product", "D6.1.2"):
        market.give_back("Alder", march, market.announce(**other), 50)


def test_a_participant_that_is_suspended_or_unsecured_cannot_return(market, march, weekend):
    market.suspend("Alder")
    with refused("not_in_good_standing"):
        market.give_back("Alder", march, weekend, 50)
    debt = Posting(
        participant_id=market.who("Birch").pk,
        kind=EntryKind.FEE,
        cause="fee",
        description="More than all its collateral",
        amount=Decimal(10**8),
        delivery_month=market.day.replace(day=1),
    )
    post([debt], now=market.now)
    with refused("obligations_not_secured", "D6.2.3"):
        market.give_back("Birch", march, weekend, 50)


@pytest.mark.parametrize(
    ("bid_mw", "alder", "birch"),
    [(100, "0", "0"), (110, "-342.86", "-137.14"), (170, "-2400", "-960")],
)
def test_returners_share_what_sells_beyond_the_operators_offer(
    market, march, weekend, bid_mw, alder, birch
):
    market.give_back("Alder", march, weekend, 50)
    market.give_back("Birch", march, weekend, 20)
    market.clear(weekend, Cedar=("6", bid_mw))
    assert market.owed("Alder", "return") == Decimal(alder)
    assert market.owed("Birch", "return") == Decimal(birch)
    # Sold or not, they are gone, and still paid for.
    assert market.held("Alder") == 150
    assert market.owed("Alder", "long_term") == 200 * 743 * 2


def test_a_return_is_paid_in_full_when_a_tie_is_rounded_down(market, march, weekend):
    market.give_back("Alder", march, weekend, 51)
    market.clear(weekend, Cedar=("3", 100), Dogwood=("3", 100))
    assert market.result(weekend) == ("3.00", {"Cedar": 75, "Dogwood": 75})
    assert market.owed("Alder", "return") == -51 * 48 * 3


def test_in_a_reduction_period_the_returner_keeps_its_rights_and_is_not_paid(market, march):
    weekend = market.announce(
        offered_mw=100, reserve_price=1, reductions=[(market.hours(1, 8), 40)]
    )
    market.give_back("Alder", march, weekend, 50)
    market.clear(weekend, Cedar=("6", 150))
    assert [market.held("Alder", hour) for hour in (8, 9)] == [200, 150]
    assert [market.held("Cedar", hour) for hour in (8, 9)] == [40, 150]
    assert market.owed("Alder", "return") == -50 * 40


@pytest.mark.parametrize("cleared", [False, True])
def test_returns_go_back_unpaid_when_the_auction_is_cancelled(market, march, weekend, cleared):
    market.give_back("Alder", march, weekend, 50)
    if cleared:
        market.clear(weekend, Cedar=("6", 150))
    market.cancel(weekend)
    assert (market.held("Alder"), market.held("Cedar")) == (200, 0)
    assert (market.owed("Alder", "return"), market.owed("Cedar", "long_term")) == (0, 0)


def test_an_operator_cannot_withhold_returned_rights_from_the_sale(market, march, weekend):
    market.give_back("Alder", march, weekend, 50)
    market.go(weekend.specified_at)
    with refused("invalid_quantity", "D6.1.4", "50 MW are returned"):
        restrict_offer(**market.staff, auction=weekend, most_mw={1: 49})
    restrict_offer(**market.staff, auction=weekend, most_mw={1: 50})
    market.clear(weekend, Cedar=("6", 50))
    assert market.owed("Alder", "return") == -50 * 48


def test_a_return_into_a_quarter_is_credited_in_instalments(market):
    season = market.sell("WINTER", "seasonal", "2027-10-01", price=1, Alder=10)
    quarter = market.announce("Q4", "quarterly", "2027-10-01", offered_mw=0, reserve_price="0.02")
    market.give_back("Alder", season, quarter, 1)
    market.clear(quarter, Birch=("1", 1))
    credits = AccountEntry.objects.filter(kind="return")
    assert [(entry.delivery_month.month, str(entry.euros)) for entry in credits] == [
        (10, "-14.72"),
        (11, "-14.72"),
        (12, "-14.74"),
    ]


def test_a_daily_auction_takes_no_returns(market, march):
    plan_day(market.day)
    with refused("returns_closed", "D6.1.1", "Only a long-term auction"):
        market.give_back("Alder", march, market.auction("DA"), 1)
