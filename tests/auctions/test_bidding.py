from decimal import Decimal

import pytest

from auctions.models import BidSet
from auctions.rules.products import Product
from auctions.selectors.bids import bid_set_versions, current_bid_set
from auctions.services.bidding import check_bids
from auctions.services.default_bids import set_default_bid
from auctions.services.restrictions import restrict_offer
from market.actors import Role
from market.selectors import direction_named
from participants.models import Agreement, Topic
from tests.factories import acting_for, at, make_participant
from tests.markets import DAY_AHEAD, INSTANT, INTRADAY, LONG_TERM, Market, entries, refused

pytestmark = pytest.mark.django_db


@pytest.fixture
def market():
    market = Market("2027-03-12 08:00")
    market.go("2027-03-12 08:50")
    return market


def standing(market, name, auction):
    bid_set = current_bid_set(auction, market.who(name).pk)
    return bid_set and [(bid.hour, str(bid.price), bid.mw) for bid in bid_set.bids]


def set_default(market, name, timescale, *bids, **more):
    set_default_bid(
        **market.acting(name),
        timescale=timescale,
        direction=direction_named("NL-GB"),
        entries=entries(*bids),
        **more,
    )


def test_the_window_goes_by_the_clock_whether_or_not_its_steps_have_run():
    market = Market("2027-03-12 08:00")
    market.go("2027-03-12 08:45")
    auction = market.auction("DA")
    with refused("auction_not_open", "D8.4.1", "opens at 2027-03-12 08:50"):
        market.bid("Alder", auction, (1, "5", 10), now=auction.opens_at - INSTANT)
    market.bid("Alder", auction, (1, "5", 10), now=auction.opens_at)
    market.bid("Alder", auction, (1, "6", 10), now=auction.closes_at - INSTANT)
    with refused("auction_not_open", "D8.4.1", "closed at 2027-03-12 09:10"):
        market.bid("Alder", auction, (1, "7", 10), now=auction.closes_at)
    assert standing(market, "Alder", auction) == [(1, "6.00", 10)]


@pytest.mark.parametrize(("name", "hour", "rule"), [("WKND", None, "D5.3.1"), ("ID1", 1, "D9.4.1")])
def test_long_term_and_intraday_windows_include_their_start_and_not_their_end(name, hour, rule):
    market = Market("2027-03-08 09:00")
    market.announce()
    auction = market.auction(name)
    market.go(auction.specified_at)
    for inside, outside in (
        (auction.opens_at, auction.opens_at - INSTANT),
        (auction.closes_at - INSTANT, auction.closes_at),
    ):
        market.bid("Alder", auction, (hour, "5", 10), now=inside)
        with refused("auction_not_open", rule):
            market.bid("Alder", auction, (hour, "6", 10), now=outside)
    assert standing(market, "Alder", auction) == [(1, "5.00", 10)]


def test_a_submission_replaces_the_whole_set_and_every_version_is_kept(market):
    auction = market.auction("DA")
    market.bid("Alder", auction, (1, "5", 10), (2, "5", 10))
    market.bid("Alder", auction, (3, "4", 20))
    with refused("over_offered_capacity"):
        market.bid("Alder", auction, (1, "9", 1001))
    market.go(auction.closes_at)
    assert [market.result(auction, hour)[1] for hour in (1, 3)] == [{}, {"Alder": 20}]
    versions = bid_set_versions(auction, market.who("Alder").pk)
    assert [(bid_set.version, len(bid_set.bids)) for bid_set in versions] == [(2, 1), (1, 2)]


def test_an_empty_set_withdraws(market):
    auction = market.auction("DA")
    market.bid("Alder", auction, (1, "5", 10))
    market.bid("Alder", auction)
    market.go(auction.closes_at)
    assert not auction.allocations.exists()


def test_a_set_based_on_an_old_version_is_refused(market):
    market.bid("Alder", market.auction("DA"), (1, "5", 10), expected_version=0)
    with refused("stale_version"):
        market.bid("Alder", market.auction("DA"), (1, "6", 10), expected_version=0)


def test_only_a_participants_own_traders_bid_for_it(market):
    auction = market.auction("DA")
    with refused("role_required"):
        market.bid("Alder", auction, actor=acting_for(market.who("Alder"), Role.NOMINATOR))
    with refused("not_your_organisation"):
        market.bid("Alder", auction, actor=acting_for(market.who("Birch")))


def test_bidding_needs_the_agreement_of_table_1(market):
    Agreement.objects.filter(participant=market.who("Alder"), kind="third_party").delete()
    with refused("no_agreement", "B2.1.1"):
        market.bid("Alder", market.auction("DA"), (1, "5", 10))


def test_bids_that_an_operator_enters_are_marked_and_reported(market):
    auction, origin = market.auction("DA"), BidSet.Origin.OPERATOR
    with refused("staff_only"):
        market.bid("Alder", auction, (1, "5", 10), origin=origin, reason="By e-mail.")
    with refused("reason_required"):
        market.bid("Alder", auction, (1, "5", 10), origin=origin, **market.staff | {"reason": " "})
    bid_set = market.bid("Alder", auction, (1, "5", 10), origin=origin, **market.staff).bid_set
    assert (bid_set.origin, bid_set.submitted_by) == ("operator", "operator")
    assert "entered by an operator" in market.notices("Alder", Topic.BIDS)[0].subject


def test_a_dry_run_gives_the_obligation_with_tax_and_registers_nothing(market):
    make_participant("Alder", cash=1000, vat=21)
    auction = market.auction("DA")
    check = check_bids(**market.acting("Alder"), auction=auction, entries=entries((1, "10", 90)))
    assert (check.obligation, check.credit_limit) == (Decimal("1089.00"), Decimal("1000.00"))
    assert check.over_credit_limit
    assert not auction.bid_sets.exists()


def test_a_dry_run_works_from_the_final_specification_until_the_closure():
    market = Market("2027-03-12 08:00")

    def check_at(instant):
        market.go(instant)
        auction, bids = market.auction("DA"), entries((1, "10", 90))
        return check_bids(**market.acting("Alder"), auction=auction, entries=bids).obligation

    with refused("auction_not_open", match="no final specification"):
        check_at(at("2027-03-12 08:40") - INSTANT)
    assert check_at("2027-03-12 08:40") == check_at(at("2027-03-12 09:10") - INSTANT) == 900
    with refused("auction_not_open", match="closed at"):
        check_at("2027-03-12 09:10")


def test_a_suspension_lapses_open_bids_and_reinstatement_does_not_revive_them(market):
    auction = market.auction("DA")
    market.bid("Alder", auction, (1, "5", 10))
    market.suspend("Alder")
    with refused("not_in_good_standing", "F6.3"):
        market.bid("Alder", auction, (1, "5", 10))
    market.reinstate("Alder")
    assert standing(market, "Alder", auction) == []
    market.bid("Alder", auction, (1, "6", 10))


def test_bids_are_irrevocable_from_the_closure_even_if_its_step_is_late(market):
    auction = market.auction("DA")
    market.bid("Alder", auction, (1, "5", 10))
    market.now = auction.closes_at
    market.suspend("Alder")
    market.go(auction.closes_at)
    assert market.result(auction) == ("0.00", {"Alder": 10})


def test_lowering_the_offer_trims_bids_from_the_lowest_price(market):
    auction = market.auction("DA")
    market.bid("Alder", auction, (1, "9", 300), (1, "5", 300), (2, "5", 600))
    restrict_offer(**market.staff, auction=auction, most_mw={1: 599, 2: 2000})
    assert (auction.offer[1], auction.offer[2]) == (599, 1000)
    assert standing(market, "Alder", auction) == [(1, "9.00", 300), (2, "5.00", 600)]
    assert "trimmed" in market.notices("Alder", Topic.BIDS)[0].subject


def test_an_offer_cannot_be_lowered_from_the_closure(market):
    auction = market.auction("DA")
    market.now = auction.closes_at - INSTANT
    restrict_offer(**market.staff, auction=auction, most_mw={1: 5})
    market.now += INSTANT
    with refused("auction_closed"):
        restrict_offer(**market.staff, auction=auction, most_mw={1: 0})
    assert market.auction("DA").offer[1] == 5


def test_a_ramping_restriction_limits_an_intraday_offer_still_to_be_specified(market):
    auction = market.auction("ID2")
    with refused("invalid_hour", "D9.1.4"):
        restrict_offer(**market.staff, auction=auction, most_mw={8: 100})
    restrict_offer(**market.staff, auction=auction, most_mw={9: 100, 10: 0})
    market.go(auction.specified_at)
    assert market.auction("ID2").offer == {9: 100, 10: 0, 11: 1000, 12: 1000}


def test_a_default_bid_is_submitted_at_the_opening_trimmed_to_the_offer():
    market = Market("2027-03-12 08:00")
    set_default(market, "Alder", DAY_AHEAD, (1, "9", 600), (1, "5", 500), (2, "5", 500))
    auction = market.auction("DA")
    market.go(auction.opens_at - INSTANT)
    assert standing(market, "Alder", auction) is None
    market.go(auction.opens_at)
    assert standing(market, "Alder", auction) == [(1, "9.00", 600), (2, "5.00", 500)]
    assert standing(market, "Alder", market.auction("DA", "GB-NL")) is None


def test_a_default_bid_can_be_set_or_cancelled_until_the_opening():
    market = Market("2027-03-12 08:00")
    auction = market.auction("DA")
    set_default(market, "Birch", DAY_AHEAD, (1, "5", 10))
    market.go(auction.opens_at - INSTANT)
    set_default(market, "Alder", DAY_AHEAD, (1, "5", 10))
    set_default(market, "Birch", DAY_AHEAD)
    market.go(auction.opens_at)
    assert standing(market, "Alder", auction) == [(1, "5.00", 10)]
    assert standing(market, "Birch", auction) is None


def test_a_faulty_default_bid_is_counted_as_it_was_given(market):
    with refused("invalid_hour", match="^Bid 2: it names hour 25"):
        set_default(market, "Alder", DAY_AHEAD, ("5", 10), (25, "6", 10))


def test_a_default_bid_set_or_cancelled_after_the_opening_waits_for_the_next_auction(market):
    set_default(market, "Alder", DAY_AHEAD, ("5", 10))
    set_default(market, "Alder", INTRADAY, ("5", 10))
    market.go("2027-03-12 19:30")
    set_default(market, "Alder", INTRADAY)
    market.go("2027-03-13 05:50")
    assert standing(market, "Alder", market.auction("DA")) is None
    assert len(standing(market, "Alder", market.auction("ID1"))) == 8
    assert standing(market, "Alder", market.auction("ID2")) is None


@pytest.mark.parametrize(
    ("eve", "day", "hours"),
    [("2027-03-27", "2027-03-28", [3]), ("2027-10-30", "2027-10-31", [3, 4, 5])],
)
def test_a_default_bid_keeps_its_clock_hours_when_the_clocks_change(eve, day, hours):
    market = Market(f"{eve} 08:00", day)
    set_default(market, "Alder", DAY_AHEAD, (3, "5", 10), (4, "5", 10))
    market.go(f"{eve} 08:50")
    assert [hour for hour, _, _ in standing(market, "Alder", market.auction("DA"))] == hours


def test_a_long_term_default_bid_is_for_its_product_only():
    market = Market("2027-03-01 09:00", planned=False)
    with refused("invalid_product"):
        set_default(market, "Alder", LONG_TERM, ("5", 10))
    set_default(market, "Alder", LONG_TERM, ("5", 10), product=Product.WEEKEND)
    weekend = market.announce(offered_mw=100)
    april = market.announce("APR", "monthly", "2027-04-01")
    market.go(weekend.opens_at)
    assert standing(market, "Alder", weekend) == [(1, "5.00", 10)]
    assert standing(market, "Alder", april) is None


def test_a_suspended_participant_is_told_that_its_default_bid_was_not_submitted():
    market = Market("2027-03-12 08:00")
    set_default(market, "Alder", DAY_AHEAD, ("5", 10))
    market.suspend("Alder")
    market.go("2027-03-12 08:50")
    assert standing(market, "Alder", market.auction("DA")) is None
    assert "was not submitted" in market.notices("Alder", Topic.BIDS)[0].subject
