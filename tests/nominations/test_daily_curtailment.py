import pytest

from market.selectors import direction_named
from midsea.standing import terminate_participant
from nominations.services.capability import change_capability
from tests.markets import DAY_AHEAD, INTRADAY, Market, refused

pytestmark = pytest.mark.django_db

WEST, EAST = "NL-GB", "GB-NL"


@pytest.fixture
def market():
    return Market("2027-03-12 08:00")


@pytest.fixture
def flowing(market):
    """600 MW are firm westward in hour 2, and the first intraday gate is open.

    Westward, Birch has 300 MW and Cedar 100 MW at €2. Eastward, Dogwood has 1,000 MW and Elm
    600 MW at €1.
    """
    market.clear(market.auction("DA"), Alder=(2, "5", 600))
    market.go("2027-03-12 10:30")
    market.nominate("Alder", DAY_AHEAD, {2: 600})
    market.go("2027-03-12 19:30")
    market.bid("Birch", market.auction("ID1"), (2, "3", 300), (3, "3", 300))
    market.bid("Cedar", market.auction("ID1"), (2, "2", 300))
    market.clear(market.auction("ID1", EAST), Dogwood=(2, "3", 1000), Elm=(2, "1", 1000))
    market.go("2027-03-12 20:10")
    return market


def intraday(market, direction, *names):
    return [market.held(name, 2, INTRADAY, direction) for name in names]


def test_day_ahead_rights_are_cut_and_paid_at_once_at_each_hours_price(market):
    bids = {"Alder": [(1, "9", 700), (2, "9", 700)], "Birch": [(1, "2", 700), (2, "3", 700)]}
    market.clear(market.auction("DA"), **bids)
    market.go("2027-03-12 10:30")
    market.nominate("Alder", DAY_AHEAD, {1: 700, 2: 100})
    market.limit(market.hours(1, 2), 455)
    assert [market.held(name, 1, DAY_AHEAD) for name in bids] == [318, 136]
    assert market.nominated("Alder", DAY_AHEAD) == {1: 318, 2: 100}
    entry = market.who("Alder").account_entries.get(kind="curtailment")
    assert entry.euros == -382 * (2 + 3)
    # Unlike intraday, the hour is not frozen.
    market.nominate("Alder", DAY_AHEAD, {1: 10})


def test_a_shortage_before_closure_lowers_the_offer_for_good_and_trims_the_bids(market):
    auction = market.auction("DA")
    market.go(auction.opens_at)
    market.bid("Alder", auction, (1, "9", 400), (1, "8", 300), (2, "8", 700))
    assert market.limit(market.hours(1), 500).lowered_offers == [auction]
    assert not market.limit(market.hours(1), 1000).lowered_offers
    with refused("over_offered_capacity"):
        market.bid("Birch", auction, (1, "2", 501))
    market.clear(auction, Birch=(1, "2", 500))
    assert market.result(auction) == ("2.00", {"Alder": 400, "Birch": 100})
    assert market.result(auction, 2) == ("0.00", {"Alder": 700})
    assert (market.owed("Alder", "day_ahead"), market.owed("Alder", "curtailment")) == (800, 0)


def test_an_intraday_offer_falls_to_what_the_firm_nominations_leave(market):
    market.clear(market.auction("DA"), Alder=(1, "9", 300))
    market.go("2027-03-12 11:00")
    market.nominate("Alder", DAY_AHEAD, {1: 300})
    market.go(market.auction("ID1").specified_at)
    market.limit(market.hours(1), 400, WEST)
    market.limit(market.hours(1), 400, EAST)
    assert [market.auction("ID1", way).offer[1] for way in (WEST, EAST)] == [100, 700]


def test_an_auction_that_an_outage_leaves_nothing_is_not_held(market):
    auction = market.auction("DA")
    market.go(auction.opens_at)
    market.bid("Alder", auction, (1, "9", 400))
    market.limit(market.hours(1, 24), 0)
    market.go(auction.final_at)
    assert (market.status(auction), market.owed("Alder", "day_ahead")) == ("not_held", 0)


def test_intraday_rights_with_the_flow_are_cut_whether_or_not_nominated(flowing):
    flowing.nominate("Birch", INTRADAY, {2: 300})
    flowing.limit(flowing.hours(2), 800)
    assert intraday(flowing, WEST, "Birch", "Cedar") == [150, 50]
    assert flowing.nominated("Birch", INTRADAY) == {2: 150}
    assert flowing.owed("Birch", "curtailment") == -300
    assert intraday(flowing, EAST, "Dogwood", "Elm") == [1000, 600]


def test_a_curtailed_hour_is_frozen_for_those_who_had_nominated_it(flowing):
    flowing.nominate("Birch", INTRADAY, {2: 100, 3: 100})
    flowing.limit(flowing.hours(2), 800)
    with refused("hour_frozen", "E3.2.4"):
        flowing.nominate("Birch", INTRADAY, {2: 150})
    flowing.nominate("Birch", INTRADAY, {3: 300})
    flowing.nominate("Cedar", INTRADAY, {2: 50})
    flowing.go("2027-03-13 00:50")
    assert (flowing.firm("Birch"), flowing.firm("Cedar")) == ({2: 100, 3: 300}, {2: 50})


def test_firm_nominations_are_never_cut_and_the_rest_is_a_shortfall(flowing):
    outcome = flowing.limit(flowing.hours(2), 450)
    assert intraday(flowing, WEST, "Birch", "Cedar") == [0, 0]
    assert outcome.shortfalls == [(flowing.hours(2), 150)]
    assert flowing.firm("Alder") == {2: 600}


def test_against_the_flow_what_is_entered_is_spared_and_frozen(flowing):
    flowing.nominate("Dogwood", INTRADAY, {2: 400}, EAST)
    # 600 MW fit against the flow. Of the 1,200 not entered, 200 remain.
    flowing.limit(flowing.hours(2), 0, EAST)
    assert intraday(flowing, EAST, "Dogwood", "Elm") == [500, 100]
    assert flowing.owed("Elm", "curtailment") == -500
    with refused("hour_frozen"):
        flowing.nominate("Dogwood", INTRADAY, {2: 500}, EAST)


@pytest.mark.parametrize("order", [(WEST, EAST), (EAST, WEST)])
def test_in_an_outage_both_ways_what_is_frozen_counts_as_firm_in_either_order(flowing, order):
    flowing.nominate("Dogwood", INTRADAY, {2: 400}, EAST)
    directions = [direction_named(code) for code in order]
    change_capability(
        **flowing.staff, directions=directions, period=flowing.hours(2), capability_mw=400
    )
    # Westward, 400 + 400 frozen - 600 firm leaves 200.
    assert intraday(flowing, WEST, "Birch", "Cedar") == [150, 50]
    assert intraday(flowing, EAST, "Dogwood", "Elm") == [700, 300]


def test_a_suspension_spares_only_what_is_frozen_against_the_flow(flowing):
    flowing.nominate("Dogwood", INTRADAY, {2: 400}, EAST)
    flowing.nominate("Birch", INTRADAY, {2: 300})
    flowing.limit(flowing.hours(2), 0, EAST)
    flowing.limit(flowing.hours(2), 500)

    flowing.suspend("Dogwood")
    flowing.suspend("Birch")

    assert intraday(flowing, WEST, "Birch", "Cedar") == [225, 75]
    flowing.go("2027-03-13 00:50")
    assert (flowing.firm("Dogwood", EAST), flowing.firm("Birch")) == ({2: 400}, {})


def test_an_intraday_hour_whose_gate_has_closed_is_left_alone(flowing):
    flowing.nominate("Birch", INTRADAY, {2: 300, 3: 300})
    flowing.go("2027-03-12 23:50")
    flowing.limit(flowing.hours(2, 3), 100)
    assert flowing.nominated("Birch", INTRADAY) == {2: 300, 3: 100}


def test_a_shortage_with_the_flow_freezes_the_counterflow_before_it_cuts(flowing):
    flowing.nominate("Dogwood", INTRADAY, {2: 400}, EAST)
    flowing.limit(flowing.hours(2), 600)
    assert intraday(flowing, WEST, "Birch", "Cedar") == [300, 100]
    with refused("hour_frozen"):
        flowing.nominate("Dogwood", INTRADAY, {2: 0}, EAST)
    # Nothing is curtailed, so everyone else can still change their mind.
    for name, direction in (("Birch", WEST), ("Elm", EAST)):
        flowing.nominate(name, INTRADAY, {2: 100}, direction)
        flowing.nominate(name, INTRADAY, {2: 50}, direction)


@pytest.mark.parametrize("order", [(WEST, EAST), (EAST, WEST)])
def test_two_outages_at_one_instant_cut_the_same_in_either_order(flowing, order):
    flowing.nominate("Dogwood", INTRADAY, {2: 400}, EAST)
    for direction in order:
        flowing.limit(flowing.hours(2), 400, direction)
    assert intraday(flowing, WEST, "Birch", "Cedar") == [150, 50]
    assert intraday(flowing, EAST, "Dogwood", "Elm") == [700, 300]


def test_a_termination_takes_all_daily_rights_but_what_is_frozen(flowing):
    flowing.nominate("Dogwood", INTRADAY, {2: 400}, EAST)
    flowing.limit(flowing.hours(2), 600)
    terminate_participant(**flowing.staff, participant=flowing.who("Dogwood"), ground="insolvency")
    assert intraday(flowing, EAST, "Dogwood", "Elm") == [400, 600]
    flowing.go("2027-03-13 00:50")
    assert (flowing.firm("Dogwood", EAST), flowing.owed("Dogwood", "intraday")) == ({2: 400}, 1000)
