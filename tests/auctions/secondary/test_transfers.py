import pytest

from auctions.models import Transfer
from auctions.selectors.rights import holdings
from auctions.services.transfers import accept_transfer, decline_transfer, withdraw_transfer
from market.rules.time_units import TimeUnit
from participants.models import Topic
from tests.factories import acting_for, at
from tests.markets import HOUR, INSTANT, LONG_TERM, period, refused

pytestmark = pytest.mark.django_db


@pytest.fixture
def offer(market, march):
    return market.transfer("Alder", "Birch", march, market.hours(1, 2), 150)


def answer(market, service, name, transfer):
    service(actor=acting_for(market.who(name)), transfer=transfer, now=market.now)


def test_rights_move_on_acceptance_and_the_payment_stays(market, offer):
    assert (market.held("Alder"), market.held("Birch")) == (200, 0)
    market.accept(offer)
    assert [market.held("Alder", hour) for hour in (1, 2, 3)] == [50, 50, 200]
    assert [market.held("Birch", hour) for hour in (1, 2, 3)] == [150, 150, 0]
    assert (market.owed("Alder", "long_term"), market.owed("Birch", "long_term")) == (297_200, 0)
    for name in ("Alder", "Birch"):
        told = [notice.data["status"] for notice in market.notices(name, Topic.TRANSFERS)]
        assert told == ["accepted", "pending"]


def test_rights_keep_their_auctions_price_through_every_transfer(market, march, offer):
    market.accept(offer)
    market.sell("WKND", "weekend", price=5, Cedar=50)
    market.accept(market.transfer("Birch", "Cedar", march, market.hours(1), 100))
    held = holdings(
        direction_id="NL-GB", timescale=LONG_TERM, period=market.hours(1, 2), unit=TimeUnit.HOUR
    )
    assert [holding.price for holding in held[market.who("Cedar").pk].values()] == [3, 5]


def test_a_transfer_is_accepted_within_four_hours_by_the_clock(market, offer):
    market.now += 4 * HOUR
    with refused("transfer_not_pending", "D6.6.6"):
        market.accept(offer)
    market.now -= INSTANT
    market.accept(offer)
    assert market.held("Birch") == 150


def test_an_acceptance_overtaken_at_its_deadline_cannot_move_rights_twice(market, march, offer):
    market.now = offer.accept_until
    market.accept(market.transfer("Alder", "Cedar", march, market.hours(1), 200))
    market.now -= INSTANT
    with refused("rights_not_held", "D6.6.3"):
        market.accept(offer)
    assert [market.held(name) for name in ("Alder", "Birch", "Cedar")] == [0, 0, 200]


def test_an_unanswered_transfer_lapses_and_frees_its_rights(market, march, offer):
    market.go(market.now + 4 * HOUR)
    assert Transfer.objects.get().status == Transfer.Status.LAPSED
    with refused("transfer_not_pending", "D6.6.6", "lapsed at"):
        market.accept(offer)
    assert "not accepted in time" in market.notices("Alder", Topic.TRANSFERS)[0].body
    market.transfer("Alder", "Cedar", march, market.hours(1), 200)


def test_notice_and_acceptance_both_come_before_noon_two_days_ahead(market, march):
    market.go(at("2027-03-11 12:00") - INSTANT)
    first, second = (market.transfer("Alder", "Birch", march, market.hours(24), 5) for _ in "12")
    market.accept(first)
    market.now += INSTANT
    with refused("transfer_not_pending", "D6.6.6"):
        market.accept(second)
    with refused("transfer_too_late", "D6.6.2"):
        market.transfer("Alder", "Birch", march, market.hours(24, 25), 5)
    market.transfer("Alder", "Birch", march, market.hours(25), 5)


def test_promised_rights_cannot_be_promised_again(market, march, offer):
    weekend = market.announce()
    with refused("rights_not_held", "D6.6.3", "01:00 CET you have 50 MW"):
        market.transfer("Alder", "Cedar", march, market.hours(2, 3), 51)
    with refused("rights_not_held", "D6.2.3"):
        market.give_back("Alder", march, weekend, 51)
    market.give_back("Alder", march, weekend, 50)
    with refused("rights_not_held", match="you have 150 MW"):
        market.transfer("Alder", "Cedar", march, market.hours(3), 151)


@pytest.mark.parametrize(
    ("service", "name", "other"),
    [
        (accept_transfer, "Birch", "Alder"),
        (decline_transfer, "Birch", "Alder"),
        (withdraw_transfer, "Alder", "Birch"),
    ],
)
def test_a_transfer_is_answered_once_and_by_the_right_side(market, offer, service, name, other):
    with refused("not_your_organisation"):
        answer(market, service, other, offer)
    answer(market, service, name, offer)
    with refused("transfer_not_pending"):
        market.accept(offer)
    with refused("transfer_not_pending"):
        answer(market, withdraw_transfer, "Alder", offer)
    assert market.held("Birch") == (150 if service is accept_transfer else 0)


@pytest.mark.parametrize(
    ("recipient", "starts", "ends", "mw", "code"),
    [
        ("Alder", "2027-03-13 00:00", "2027-03-13 01:00", 1, "transfer_to_self"),
        ("Birch", "2027-03-13 00:00", "2027-03-13 01:00", 0, "invalid_quantity"),
        ("Birch", "2027-03-13 00:00", "2027-03-13 01:30", 1, "invalid_period"),
        ("Birch", "2027-03-13 01:00", "2027-03-13 00:00", 1, "invalid_period"),
        ("Birch", "2027-03-31 23:00", "2027-04-01 01:00", 1, "invalid_period"),
    ],
)
def test_a_malformed_transfer_is_refused(market, march, recipient, starts, ends, mw, code):
    with refused(code):
        market.transfer("Alder", recipient, march, period(starts, ends), mw)


def test_provisional_rights_cannot_be_transferred(market):
    march = market.sell("MAR", "monthly", "2027-03-01", price=2, final=False, Alder=200)
    with refused("rights_not_final"):
        market.transfer("Alder", "Birch", march, market.hours(1), 1)


@pytest.mark.parametrize("name", ["Alder", "Birch"])
def test_neither_side_of_a_transfer_may_be_suspended(market, march, offer, name):
    market.suspend(name)
    own, theirs = "not_in_good_standing", "counterparty_not_eligible"
    with refused(own if name == "Birch" else theirs):
        market.accept(offer)
    with refused(own if name == "Alder" else theirs):
        market.transfer("Alder", "Birch", march, market.hours(5), 1)
