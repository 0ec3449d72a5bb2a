"""Contesting, deferring and cancelling."""

import pytest

from auctions.models import Auction
from auctions.selectors.bids import current_bid_set
from auctions.services.contestations import contest_results
from midsea.operations import decide_contestation, defer_auction
from participants.models import AccountEntry, Topic
from tests.factories import at
from tests.markets import DAY_AHEAD, INSTANT, LONG_TERM, Market, refused

pytestmark = pytest.mark.django_db


@pytest.fixture
def market():
    market = Market("2027-03-12 08:00")
    market.go("2027-03-12 08:50")
    market.bid("Alder", market.auction("DA"), (1, "5", 600))
    market.bid("Birch", market.auction("DA"), (1, "2", 600))
    return market


def contest(market, auction, **more):
    case = {
        "contact_name": "Trading desk",
        "contact_email": "desk@birch.example",
        "contact_phone": "+31 0",
        "grounds": "A bid is missing.",
        "evidence": "Its receipt.",
    }
    return contest_results(**market.acting("Birch"), auction=auction, **case | more)


def defer(market, auction, opens, closes):
    defer_auction(**market.staff, auction=auction, opens_at=at(opens), closes_at=at(closes))


def test_day_ahead_results_can_be_contested_for_fifteen_minutes(market):
    auction = market.auction("DA")
    market.go(at("2027-03-12 09:15") - INSTANT)
    with refused("not_contestable", "D8.11.2"):
        contest(market, auction)
    market.go(at("2027-03-12 09:30") - INSTANT)
    contest(market, auction)
    market.go("2027-03-12 09:30")
    with refused("not_contestable", "D8.11.2"):
        contest(market, auction)


def test_long_term_results_can_be_contested_for_two_business_days():
    market = Market("2027-03-02 09:00", planned=False)
    auction = market.sell("WKND", "weekend", price=1, final=False, Birch=10)
    market.go(at("2027-03-08 17:00") - INSTANT)
    contest(market, auction)
    market.go("2027-03-08 17:00")
    with refused("not_contestable", "D5.10.2"):
        contest(market, auction)


def test_intraday_results_can_be_neither_contested_nor_cancelled(market):
    auction = market.clear(market.auction("ID1"), Birch=(1, "1", 10))
    with refused("not_contestable", "D9.11.1"):
        contest(market, auction)
    with refused("cannot_cancel"):
        market.cancel(auction)


def test_a_contestation_needs_evidence(market):
    market.go("2027-03-12 09:15")
    with refused("incomplete", "D8.11.4", "evidence"):
        contest(market, market.auction("DA"), evidence=" ")


@pytest.mark.parametrize(
    ("upheld", "status", "owed"), [(True, "cancelled", 0), (False, "final", 800)]
)
def test_upholding_a_contestation_cancels_the_results(market, upheld, status, owed):
    market.go("2027-03-12 09:15")
    contestation = contest(market, market.auction("DA"))
    decide_contestation(**market.staff, contestation=contestation, upheld=upheld)
    with refused("already_decided"):
        decide_contestation(**market.staff, contestation=contestation, upheld=not upheld)
    market.go("2027-03-12 09:45")
    assert (market.auction("DA").status, market.owed("Birch", "day_ahead")) == (status, owed)
    assert contestation.status in market.notices("Birch", Topic.RESULTS)[0].subject


def test_a_contestation_cannot_be_upheld_once_the_results_are_binding(market):
    market.go("2027-03-12 09:15")
    contestation = contest(market, market.auction("DA"))
    market.go("2027-03-12 09:45")
    with refused("results_final", "D8.11.5"):
        decide_contestation(**market.staff, contestation=contestation, upheld=True)


def test_a_contestation_can_be_upheld_until_the_last_instant(market):
    market.go("2027-03-12 09:15")
    contestation = contest(market, market.auction("DA"))
    market.go(at("2027-03-12 09:45") - INSTANT)
    decide_contestation(**market.staff, contestation=contestation, upheld=True)
    assert market.owed("Alder", "day_ahead") == 0


@pytest.mark.parametrize(("contested", "rule"), [(False, "D5.11.1"), (True, "D5.10.5")])
def test_long_term_results_can_be_undone_until_they_are_final(contested, rule):
    market = Market("2027-03-02 09:00", planned=False)
    auction = market.sell("WKND", "weekend", price=1, final=False, Birch=10)
    contestation = contest(market, auction)

    def undo():
        if contested:
            decide_contestation(**market.staff, contestation=contestation, upheld=True)
        else:
            market.cancel(auction)

    market.now = at("2027-03-10 17:00")
    with refused(None, rule, "became binding"):
        undo()
    market.now -= INSTANT
    undo()
    assert (market.held("Birch"), market.owed("Birch", "long_term")) == (0, 0)


def test_a_deferral_voids_earlier_bids_and_moves_every_later_step(market):
    auction = market.auction("DA")
    defer(market, auction, "2027-03-12 09:20", "2027-03-12 09:40")
    assert current_bid_set(auction, market.who("Alder").pk).bids == []
    with refused("auction_not_open"):
        market.bid("Alder", auction, (1, "5", 10))
    market.clear(auction, Birch=(1, "2", 600))
    assert market.result(auction) == ("0.00", {"Birch": 600})
    market.go(at("2027-03-12 10:15") - INSTANT)
    assert market.status(auction) == Auction.Status.PROVISIONAL
    assert auction.contest_until == at("2027-03-12 10:00")


def test_extending_only_the_closure_keeps_the_bids(market):
    auction = market.auction("DA")
    defer(market, auction, "2027-03-12 08:50", "2027-03-12 09:30")
    market.go("2027-03-12 09:29")
    market.clear(auction, Cedar=(1, "3", 600))
    assert market.result(auction) == ("3.00", {"Alder": 600, "Cedar": 400})


def test_a_deferred_auction_must_be_final_when_its_gate_opens(market):
    with refused("results_too_late", "E2.4"):
        defer(market, market.auction("DA"), "2027-03-12 09:30", "2027-03-12 09:56")
    assert current_bid_set(market.auction("DA"), market.who("Alder").pk).version == 1
    defer(market, market.auction("DA"), "2027-03-12 09:30", "2027-03-12 09:55")


def test_an_auction_is_neither_brought_forward_nor_deferred_after_clearing(market):
    auction = market.auction("DA")
    with refused("invalid_times", "D7.6"):
        defer(market, auction, "2027-03-12 08:50", "2027-03-12 09:05")
    market.go(auction.closes_at)
    with refused("auction_closed", "D7.6"):
        defer(market, auction, "2027-03-12 09:20", "2027-03-12 09:40")


def test_deferring_a_long_term_auction_moves_its_final_results():
    market = Market("2027-03-01 09:00", planned=False)
    auction = market.announce()
    defer(market, auction, "2027-03-04 09:00", "2027-03-04 13:00")
    assert auction.final_at == at("2027-03-10 17:00")
    market.clear(auction, Alder=("1", 10))
    assert market.held("Alder") == 10


@pytest.mark.parametrize("clock", ["08:55", "09:12", "09:44:59.999999"])
def test_cancelling_leaves_no_rights_and_no_charges_and_tells_everyone(market, clock):
    auction = market.auction("DA")
    market.go(f"2027-03-12 {clock}")
    market.cancel(auction)
    with refused("cannot_cancel"):
        market.cancel(auction)
    market.go("2027-03-12 19:25")
    assert market.status(auction) == Auction.Status.CANCELLED
    assert (market.held("Alder", 1, DAY_AHEAD), market.owed("Alder", "day_ahead")) == (0, 0)
    assert market.notices("Birch", Topic.AUCTIONS)[0].body == "For the test."
    assert market.auction("ID1").offer[1] == 1000


def test_final_results_cannot_be_cancelled_even_if_their_step_is_late(market):
    market.go("2027-03-12 09:15")
    market.now = at("2027-03-12 09:45")
    with refused("cannot_cancel", "D8.12.1"):
        market.cancel(market.auction("DA"))


def test_cancelling_reverses_curtailment_compensation_with_the_charge(market):
    market.go("2027-03-12 09:15")
    market.limit(market.hours(1), 500)
    market.cancel(market.auction("DA"))
    amounts = [entry.euros for entry in AccountEntry.objects.filter(participant__name="Alder")]
    assert amounts == [1200, -600, -1200, 600]
    assert market.held("Alder", 1, DAY_AHEAD) == 0


def test_provisional_rights_take_their_nominations_with_them_until_these_are_firm():
    market = Market("2027-03-08 09:00")
    first, second = (market.announce(code, offered_mw=100) for code in ("ONE", "TWO"))
    market.go(first.opens_at)
    market.bid("Alder", first, ("1", 100))
    market.clear(second, Alder=("1", 50))
    market.go("2027-03-11 15:30")
    market.nominate("Alder", LONG_TERM, {1: 150, 2: 20})
    market.cancel(first)
    assert market.nominated("Alder", LONG_TERM) == {1: 50, 2: 20}
    market.go("2027-03-12 08:30")
    with refused("cannot_cancel", "E8.1.2"):
        market.cancel(second)
