"""No megawatt is offered twice, whatever is returned, amended or lost (Rules D2.1, D6.1.4)."""

import pytest

from auctions.selectors.credit import open_bid_obligations
from auctions.selectors.excess import excess_offers
from auctions.services.amendments import amend_offer
from auctions.services.restrictions import restrict_offer
from market.selectors import direction_named
from nominations.models import Curtailment
from tests.markets import Market, refused

pytestmark = pytest.mark.django_db


@pytest.fixture
def market():
    return Market("2027-02-15 09:00", planned=False)


@pytest.fixture
def march(market):
    return market.sell("MAR", "monthly", "2027-03-01", price=2, Alder=800)


def excess(hours=None):
    found = excess_offers(direction_named("NL-GB"), hours)
    return [(each.auction.code, each.mw, each.starts_at) for each in found]


@pytest.mark.parametrize("announced_mw", [100, 200])
def test_a_reduction_period_never_sells_what_its_returner_keeps(market, march, announced_mw):
    weekend = market.announce(offered_mw=announced_mw, reductions=[(market.hours(1, 4), 300)])
    market.give_back("Alder", march, weekend, 400)
    amend_offer(**market.staff, auction=weekend, offered_mw=100)

    market.clear(weekend, Birch=("6", 500))

    assert [market.held(name, 4) for name in ("Alder", "Birch")] == [800, 100]
    assert [market.held(name, 5) for name in ("Alder", "Birch")] == [400, 500]
    assert not Curtailment.objects.exists()


def test_a_restriction_lowers_a_reduction_period_with_the_own_offer(market, march):
    weekend = market.announce(
        offered_mw=100, reserve_price=3, reductions=[(market.hours(1, 10), 80)]
    )
    market.give_back("Alder", march, weekend, 50)
    market.go(weekend.opens_at)
    market.bid("Birch", weekend, ("3", 60))

    restrict_offer(**market.staff, auction=weekend, most_mw=60)

    cost = 3 * (10 * 10 + 38 * 60)
    assert open_bid_obligations(market.who("Birch").pk, market.now) == cost
    market.go(weekend.closes_at)
    assert [market.held(name, 10) for name in ("Alder", "Birch")] == [800, 10]
    assert [market.held(name, 11) for name in ("Alder", "Birch")] == [750, 60]
    assert market.owed("Birch", "long_term") == cost


def test_an_hour_reduced_to_nothing_has_no_price(client, market):
    weekend = market.announce(reserve_price=2, reductions=[(market.hours(1), 0)])
    market.clear(weekend, Birch=("6", 600), Cedar=("3", 1))

    assert [market.result(weekend, hour) for hour in (1, 2)] == [
        ("0.00", {}),
        ("6.00", {"Birch": 600}),
    ]
    assert "per MWh</dt><dd>€6.00" in client.get("/auctions/WKND/results/").text


def test_the_specification_shows_what_a_reduction_period_really_offers(client, market):
    market.announce(offered_mw=123, reductions=[(market.hours(1, 4), 321)])

    assert client.get("/api/v1/auctions/WKND/").json()["reductions"][0]["offered_mw"] == 123
    assert "321 MW" not in client.get("/auctions/WKND/").text


def test_a_return_does_not_count_against_an_amendment_in_a_reduction_period(market, march):
    weekend = market.announce(offered_mw=150, reductions=[(market.hours(1, 4), 150)])
    market.give_back("Alder", march, weekend, 200)

    amend_offer(**market.staff, auction=weekend, offered_mw=200)

    with refused("over_capability", match="04:00 CET only 200 MW"):
        amend_offer(**market.staff, auction=weekend, offered_mw=201)


def test_unsold_returns_are_free_only_once_they_can_no_longer_go_back(market, march):
    weekend = market.announce(offered_mw=0)
    market.give_back("Alder", march, weekend, 400)
    market.clear(weekend, Birch=("1", 150))

    with refused("over_capability", match="only 200 MW"):
        market.announce("AGAIN", offered_mw=201)
    market.go(weekend.final_at)
    with refused("over_capability", match="only 450 MW"):
        market.announce("AGAIN", offered_mw=451)


def test_an_offer_that_an_outage_overtakes_is_flagged_until_it_is_lowered(market, march):
    weekend = market.announce(offered_mw=200)
    assert market.limit(market.hours(1), 1000).excess_offers == []

    market.limit(market.hours(2), 950)
    outcome = market.limit(market.hours(7, 8), 870)

    worst = ("WKND", 130, market.hours(7).starts_at)
    assert (
        [(e.auction.code, e.mw, e.starts_at) for e in outcome.excess_offers] == excess() == [worst]
    )
    assert excess(market.hours(1, 6)) == [("WKND", 50, market.hours(2).starts_at)]

    amend_offer(**market.staff, auction=weekend, offered_mw=71)
    market.go(weekend.specified_at)
    assert excess() == [("WKND", 1, market.hours(7).starts_at)]
    restrict_offer(**market.staff, auction=weekend, most_mw={1: 70})
    assert excess() == []


def test_an_offer_is_not_flagged_for_hours_in_which_it_offers_nothing(market, march):
    market.announce(offered_mw=200, reductions=[(market.hours(3), 0)])
    assert market.limit(market.hours(3), 0).excess_offers == []
