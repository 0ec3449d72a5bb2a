"""The timetable after the platform has been away, or a step has failed."""

import pytest

from auctions.models import Auction
from auctions.services import closure
from market.selectors import pending_steps
from midsea import timetable
from midsea.operations import defer_auction
from midsea.standing import terminate_participant
from midsea.verification import verify
from nominations.models import Gate
from nominations.services.nominating import set_default_nomination
from tests.factories import at
from tests.markets import DAY_AHEAD, LONG_TERM, Market

pytestmark = pytest.mark.django_db


@pytest.fixture
def wake(time_machine):
    """Run the timetable at an instant, as a platform that has done nothing until then."""

    def wake_at(text):
        time_machine.move_to(at(text), tick=False)
        return timetable.tick()

    return wake_at


@pytest.fixture
def market():
    market = Market("2027-03-12 08:00")
    market.go("2027-03-12 08:50")
    market.bid("Alder", market.auction("DA"), (1, "5", 600))
    market.bid("Birch", market.auction("DA"), (1, "2", 600))
    return market


def test_a_new_platform_plans_three_days_ahead_and_nothing_that_is_over(wake):
    assert wake("2027-03-12 12:00") == []
    codes = set(Auction.objects.values_list("code", flat=True))
    assert {"NL-GB-ID4-20270312", "GB-NL-ID1-20270313", "NL-GB-DA-20270315"} <= codes
    assert not {"NL-GB-ID3-20270312", "NL-GB-DA-20270313", "NL-GB-DA-20270316"} & codes
    wake("2027-03-13 00:00")
    assert Gate.objects.filter(day="2027-03-16").count() == 26


def test_bids_taken_before_the_downtime_are_cleared_after_it(market, wake):
    assert wake("2027-03-12 13:29") == []
    assert market.auction("DA").status == Auction.Status.FINAL
    assert market.result(market.auction("DA")) == ("2.00", {"Alder": 600, "Birch": 400})


def test_an_auction_is_cancelled_if_its_gate_closes_before_it_can_clear(market, wake):
    wake("2027-03-12 13:30")
    assert market.auction("DA").status == Auction.Status.CANCELLED
    assert market.owed("Alder", "day_ahead") == 0


def test_a_wholly_missed_auction_is_cancelled_and_the_rest_catches_up_in_order(wake):
    market = Market("2027-03-01 09:00")
    market.sell("WKND", "weekend", price=2, Alder=100)
    market.go("2027-03-11 15:30")
    market.nominate("Alder", LONG_TERM, {1: 100})
    assert wake("2027-03-12 19:45") == []
    assert not pending_steps().filter(due_at__lte=at("2027-03-12 19:45")).exists()
    assert market.auction("DA").status == Auction.Status.CANCELLED
    assert market.owed("Alder", "uiosi") == -23 * 100 * 2
    assert (market.auction("ID1").status, market.auction("ID1").offer[1]) == ("open", 900)
    assert not any(verify().values())


def test_a_bid_taken_while_the_steps_stood_still_shows_that_the_window_was_not_missed(wake):
    market = Market("2027-03-12 08:00")
    market.go("2027-03-12 08:40")
    market.bid("Alder", market.auction("DA"), (1, "5", 600), now=at("2027-03-12 09:00"))
    wake("2027-03-12 09:20")
    assert market.result(market.auction("DA")) == ("0.00", {"Alder": 600})


def test_bids_that_a_deferral_voided_do_not_save_a_missed_window(market, wake):
    times = {"opens_at": at("2027-03-12 09:20"), "closes_at": at("2027-03-12 09:40")}
    defer_auction(**market.staff, auction=market.auction("DA"), **times)
    wake("2027-03-12 09:40")
    assert market.auction("DA").status == Auction.Status.CANCELLED


def test_returns_from_a_missed_auction_are_tested_against_the_capability(wake):
    market = Market("2027-02-15 09:00", planned=False)
    march = market.sell("MAR", "monthly", "2027-03-01", price=2, Alder=400)
    weekend = market.announce(offered_mw=0)
    market.give_back("Alder", march, weekend, 100)
    market.go(weekend.specified_at)
    market.limit(market.hours(1), 350)
    wake("2027-02-26 09:00")
    assert [market.held("Alder", hour) for hour in (1, 2)] == [350, 400]


def test_a_default_nomination_counts_from_the_opening_however_late_its_step(market, wake):
    market.go("2027-03-12 09:45")
    set_default_nomination(**market.acting("Alder"), timescale=DAY_AHEAD, active=True)
    wake("2027-03-12 15:00")
    assert market.firm("Alder") == {1: 600}


def test_a_closure_that_fails_halfway_leaves_nothing_and_its_retry_gives_the_result(
    market, wake, monkeypatch
):
    def fail(*_, **__):
        raise OSError("The disk is full.")

    auction = market.auction("DA")
    with monkeypatch.context() as broken:
        broken.setattr(closure, "post", fail)
        assert [step.kind for step in wake("2027-03-12 09:15")] == ["close_auction"]
    assert (market.status(auction), auction.rights_entries.count()) == ("open", 0)
    assert wake("2027-03-12 09:16") == []
    assert (market.status(auction), market.owed("Birch", "day_ahead")) == ("provisional", 800)


def test_an_auction_that_is_reopened_offers_nothing_that_was_lost_meanwhile(db):
    market = Market("2027-03-12 08:00")
    market.go("2027-03-12 09:00")
    market.now = at("2027-03-12 09:11")
    market.limit(market.hours(1), 0)
    defer_auction(**market.staff, auction=market.auction("DA"), closes_at=at("2027-03-12 09:30"))
    assert market.auction("DA").offer[1] == 0


@pytest.mark.parametrize(
    ("before", "after", "uiosi"),
    [
        ([], ["terminate"], -19_200),
        ([], ["suspend", "reinstate"], -19_200),
        (["suspend"], ["reinstate", "suspend"], 0),
    ],
)
def test_a_late_gate_goes_by_the_standing_at_its_closure(db, before, after, uiosi):
    def change(actions):
        for action in actions:
            if action == "terminate":
                terminate_participant(**market.staff, participant=alder, ground="insolvency")
            else:
                getattr(market, action)("Alder")

    market = Market("2027-02-15 09:00")
    market.sell("MAR", "monthly", "2027-03-01", price=2, Alder=400)
    alder = market.who("Alder")
    market.go("2027-03-12 08:00")
    market.cancel(market.auction("DA"))
    change(before)
    market.now = at("2027-03-12 08:35")
    change(after)
    market.go("2027-03-12 10:00")
    assert market.owed("Alder", "uiosi") == uiosi
