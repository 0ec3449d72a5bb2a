from decimal import Decimal

import pytest

from auctions.models import Auction
from auctions.rules.clearing import clear
from auctions.selectors.results import bid_curve, private_result, public_result
from participants.models import AccountEntry
from participants.selectors.accounts import account_entries
from tests.factories import make_participant
from tests.markets import DAY_AHEAD, INSTANT, INTRADAY, Market, refused

pytestmark = pytest.mark.django_db


@pytest.fixture
def market():
    market = Market("2027-03-12 08:00")
    make_participant("Dogwood", cash=1)
    market.clear(
        market.auction("DA"),
        Alder=[(1, "10", 600), (1, "7", 300), (2, "3", 900)],
        Birch=[(1, "7", 300), (2, "2", 500)],
        Cedar=[(1, "7", 51), (1, "3", 100)],
        Dogwood=(1, "50", 100),
    )
    return market


def outcomes(market, name, auction):
    explained = private_result(auction, market.who(name).pk).bids
    return [(bid.outcome, bid.won_mw) for bid in explained]


def test_day_ahead_results_are_secret_until_0915_and_final_at_0945(market):
    alder, auction = market.who("Alder").pk, market.auction("DA")
    market.go(auction.published_at - INSTANT)
    with refused("no_results"):
        public_result(auction)
    assert market.held("Alder", 1, DAY_AHEAD) == 0
    assert not account_entries(alder, now=market.now).exists()
    market.go("2027-03-12 09:15")
    assert market.held("Alder", 1, DAY_AHEAD) == 774
    assert account_entries(alder, now=market.now).get().euros == 774 * 7 + 900 * 2
    market.go(auction.final_at - INSTANT)
    assert market.status(auction) == Auction.Status.PROVISIONAL
    market.go("2027-03-12 09:45")
    assert market.status(auction) == Auction.Status.FINAL


def test_the_public_result_has_all_that_the_rule_lists(market):
    market.go("2027-03-12 09:15")
    result = public_result(market.auction("DA"))
    first = result.bands[0]
    assert (first.requested_mw, first.allocated_mw, first.price) == (1351, 999, 7)
    assert (result.participant_count, result.winners) == (4, ["Alder", "Birch", "Cedar"])
    assert result.congestion_income == 999 * 7 + 1000 * 2


def test_the_public_bid_curve_replays_to_the_published_price(market):
    market.go("2027-03-12 09:15")
    curve = [bid for bid in bid_curve(market.auction("DA")) if bid.hour == 1]
    replayed = clear([(row, *bid[1:]) for row, bid in enumerate(curve)], offered_mw=1000)
    assert (replayed.price_cents, replayed.requested_mw) == (700, 1351)


def test_each_bid_is_told_why_it_ended_as_it_did(market):
    market.go("2027-03-12 09:15")
    auction = market.auction("DA")
    assert outcomes(market, "Alder", auction) == [("won", 600), ("tied", 174), ("won", 900)]
    assert outcomes(market, "Birch", auction) == [("tied", 174), ("partly_won", 100)]
    assert outcomes(market, "Cedar", auction) == [("tied", 51), ("under_marginal_price", 0)]
    assert private_result(auction, market.who("Elm").pk) is None
    tie = private_result(auction, market.who("Birch").pk).bids[0].explanation
    assert "349 ÷ 2 = 174.5 MW. Rounded down, you won 174 MW." in tie


def test_a_bid_under_the_reserve_price_is_registered_but_takes_no_part():
    market = Market("2027-03-01 09:00", planned=False)
    auction = market.announce(offered_mw=100, reserve_price="2.50")
    market.clear(auction, Alder=("2.50", 100), Birch=("2.49", 100))
    assert market.result(auction) == ("2.50", {"Alder": 100})
    assert public_result(auction).bands[0].requested_mw == 100
    assert outcomes(market, "Birch", auction) == [("under_reserve_price", 0)]


def test_intraday_results_are_final_at_closure_and_keep_the_days_hour_numbers():
    market = Market("2027-03-13 05:00")
    auction = market.clear(market.auction("ID2"), Alder=(9, "1.25", 700), Birch=(9, "0.75", 700))
    assert auction.status == Auction.Status.FINAL
    assert market.held("Birch", 9, INTRADAY) == 300
    assert market.owed("Birch", "intraday") == Decimal("225.00")


def test_rights_won_at_no_price_post_nothing():
    market = Market("2027-03-12 08:00")
    market.clear(market.auction("DA"), Alder=(1, "10", 1000))
    assert not AccountEntry.objects.exists()


@pytest.mark.parametrize(
    ("eve", "day", "hours"), [("2027-03-27", "2027-03-28", 23), ("2027-10-30", "2027-10-31", 25)]
)
def test_a_day_ahead_auction_sells_the_hours_that_the_day_has(eve, day, hours):
    market = Market(f"{eve} 08:00", day)
    market.go(f"{eve} 08:50")
    auction, every = market.auction("DA"), range(1, hours + 1)
    with refused("invalid_hour"):
        market.bid("Alder", auction, (hours + 1, "5", 10))
    market.clear(
        auction, Alder=[(h, "5", 600) for h in every], Birch=[(h, "2", 600) for h in every]
    )
    assert market.owed("Alder", "day_ahead") == 600 * 2 * hours


def test_an_auction_with_nothing_to_offer_is_not_held():
    market = Market("2027-03-12 08:00")
    market.limit(market.hours(1, 24), 0)
    market.limit(market.hours(2, 24), 0, "GB-NL")
    market.go("2027-03-12 08:50")
    with refused("auction_not_open", match="is not held"):
        market.bid("Alder", market.auction("DA"), (1, "5", 10))
    market.go("2027-03-12 09:45")
    assert market.auction("DA").status == Auction.Status.NOT_HELD
    assert market.result(market.auction("DA", "GB-NL"), 2) == ("0.00", {})
