from datetime import date
from decimal import Decimal

import pytest

from auctions.selectors.credit import credit_limit
from auctions.selectors.results import private_result
from invoicing.services.runs import run_invoices
from participants.models import Topic
from participants.services.collateral import deposit_cash
from tests.factories import ACCOUNTANT, at, make_participant
from tests.markets import Market, refused
from tests.participants.onboarding.affairs import accepted_guarantee

pytestmark = pytest.mark.django_db


@pytest.fixture
def market():
    market = Market("2027-03-12 08:00")
    market.go("2027-03-12 08:50")
    return market


def limit(market, name="Alder"):
    return credit_limit(market.who(name).pk, now=market.now).amount


@pytest.mark.parametrize(("cash", "won_mw"), [("1210.00", 100), ("1209.99", 50)])
def test_bids_are_excluded_only_if_they_exceed_the_limit_with_tax(market, cash, won_mw):
    make_participant("Alder", cash=cash, vat=21)
    auction = market.auction("DA")
    receipt = market.bid("Alder", auction, (1, "12", 50), (1, "10", 50))
    assert bool(receipt.check.warning) == (won_mw < 100)
    market.go(auction.closes_at)
    assert market.result(auction) == ("0.00", {"Alder": won_mw})
    assert auction.results.get(hour=1).requested_mw == won_mw


def test_an_exclusion_is_explained_with_its_figures(market):
    make_participant("Alder", cash=700)
    auction = market.clear(market.auction("DA"), Alder=[(1, "12", 50), (1, "10", 50)])
    market.go(auction.published_at)
    excluded = private_result(market.auction("DA"), market.who("Alder").pk).bids[1]
    assert excluded.outcome == "excluded_for_credit"
    assert all(sum_ in excluded.explanation for sum_ in ("€1,000.00", "€700.00", "€600.00"))
    assert "lack of collateral: 1" in market.notices("Alder", Topic.RESULTS)[0].body


def test_collateral_that_arrives_before_the_closure_saves_the_bids(market):
    make_participant("Alder", cash=100)
    auction = market.auction("DA")
    assert market.bid("Alder", auction, (1, "10", 100)).check.over_credit_limit
    deposit = market.acting("Alder") | {"actor": ACCOUNTANT}
    deposit_cash(**deposit, amount=Decimal(900), reference="Top-up")
    market.go(auction.closes_at)
    assert market.result(auction)[1] == {"Alder": 100}


def test_both_directions_share_one_limit_and_the_last_code_loses_a_tie(market):
    make_participant("Alder", cash=1500)
    west, east = market.auction("DA"), market.auction("DA", "GB-NL")
    assert not market.bid("Alder", west, (1, "10", 100)).check.over_credit_limit
    assert market.bid("Alder", east, (1, "10", 100)).check.over_credit_limit
    market.go(west.closes_at)
    assert (market.result(east)[1], market.result(west)[1]) == ({"Alder": 100}, {})


def test_replacing_a_set_frees_its_obligation(market):
    make_participant("Alder", cash=1000)
    market.bid("Alder", market.auction("DA"), (1, "10", 100))
    assert limit(market) == 0
    assert not market.bid("Alder", market.auction("DA"), (1, "4", 100)).check.over_credit_limit
    assert limit(market) == 600


def test_bids_in_an_auction_that_closes_later_count_in_full():
    market = Market("2027-03-10 09:00")
    make_participant("Alder", cash=5000)
    times = {"returns_until": market.auction("DA").specified_at}
    weekend = market.announce(first_day="2027-03-20", opens_at=times["returns_until"], **times)
    market.go("2027-03-12 08:50")
    market.bid("Alder", weekend, ("1", 100))
    auction = market.clear(market.auction("DA"), Alder=[(1, "20", 10), (2, "10", 1)])
    assert [market.result(auction, hour)[1] for hour in (1, 2)] == [{"Alder": 10}, {}]


def test_from_publication_the_charge_counts_in_place_of_the_bids(market):
    make_participant("Alder", cash=10_000, vat=10)
    auction = market.clear(market.auction("DA"), Alder=(1, "10", 600), Birch=(1, "2", 600))
    market.go("2027-03-12 09:14")
    assert limit(market) == 10_000 - 6600
    market.go("2027-03-12 09:15")
    assert limit(market) == 10_000 - 1320
    market.cancel(auction)
    assert limit(market) == 10_000


def test_a_participant_with_nothing_left_cannot_bid(market):
    make_participant("Alder", cash=6000)
    market.clear(market.auction("DA"), Alder=(1, "10", 600), Birch=[(1, "11", 400), (1, "1", 1)])
    market.go("2027-03-12 19:30")
    with refused("no_credit", "C3.7.2"):
        market.bid("Alder", market.auction("ID1"), (1, "0", 1))


def test_compensation_does_not_raise_the_limit(market):
    make_participant("Alder", cash=10_000)
    market.clear(market.auction("DA"), Alder=(1, "10", 600), Birch=(1, "2", 600))
    market.go("2027-03-12 09:15")
    market.limit(market.hours(1), 0)
    assert market.owed("Alder", "curtailment") == -1200
    assert limit(market) == 8800


@pytest.mark.parametrize(("cash", "won"), [(14_560, {"Alder": 10}), ("14559.99", {})])
def test_a_quarter_needs_two_thirds_of_its_price_secured(cash, won):
    market = Market("2027-02-15 09:00", planned=False)
    make_participant("Alder", cash=cash)
    quarter = market.clear(market.announce("Q2", "quarterly", "2027-04-01"), Alder=("1", 10))
    assert market.result(quarter)[1] == won


def test_the_next_two_unpaid_instalments_count_whether_or_not_they_are_invoiced():
    market = Market("2027-02-15 09:00", planned=False)
    make_participant("Alder", cash=20_000)
    market.sell("Q2", "quarterly", "2027-04-01", price=1, Alder=10)
    assert limit(market) == 20_000 - 2 * 7280
    market.go("2027-03-05 09:00")
    (invoice,) = run_invoices(actor=ACCOUNTANT, month=date(2027, 3, 1), now=market.now)
    assert invoice.euros == 7280
    assert limit(market) == 20_000 - 2 * 7280


# April costs €720 a megawatt at €1, and two months of 2028 cost €1,464 a megawatt at €1. Alder's
# collateral is €75,000 for April, but only its €3,000 of cash for 2028.
@pytest.mark.parametrize(
    ("annual_closure", "april_bids", "annual_bids", "won_mw", "explained"),
    [
        ("13:00", [("1", 100)], [], (100, 0), []),
        ("13:00", [("0.1", 1)], [("2", 1)], (1, 1), []),
        ("12:59", [("0.1", 1)], [("2", 1)], (1, 1), []),
        ("13:00", [("0.11", 1)], [("2", 1)], (1, 0), [("€3,007.20", "€3,000.00")]),
        ("12:59", [("0.11", 1)], [("2", 1)], (1, 0), [("€2,928.00", "€2,920.80")]),
        ("13:00", [("1", 100)], [("2", 1)], (100, 0), [("€74,928.00", "€3,000.00")]),
        ("13:00", [("1", 101)], [("2", 1)], (0, 1), [("€75,648.00", "€75,000.00")]),
        (
            "13:00",
            [("1.5", 50), ("1", 55)],
            [("2", 1)],
            (50, 0),
            [("€78,528.00", "€75,000.00"), ("€78,528.00", "€3,000.00")],
        ),
    ],
)
def test_a_guarantee_counts_only_in_auctions_whose_delivery_it_outlasts(
    annual_closure, april_bids, annual_bids, won_mw, explained
):
    market = Market("2027-03-08 09:00", planned=False)
    alder = make_participant("Alder", cash=3000)
    accepted_guarantee(alder, amount=Decimal(72_000), expires_on=date(2027, 12, 31))
    times = dict.fromkeys(["returns_until", "opens_at"], at("2027-03-16 11:00"))
    april, annual = (
        market.announce(*product, closes_at=at(f"2027-03-16 {closure}"), **times)
        for *product, closure in [
            ("APR", "monthly", "2027-04-01", "13:00"),
            ("Y28", "annual", "2028-01-01", annual_closure),
        ]
    )
    market.go(april.opens_at)
    market.bid("Birch", annual, ("1", 1))
    market.bid("Alder", april, *april_bids)
    warned = market.bid("Alder", annual, *annual_bids).check.over_credit_limit

    market.go(april.closes_at)

    assert tuple(market.result(each)[1].get("Alder", 0) for each in (april, annual)) == won_mw
    assert warned == bool(explained)
    results = filter(None, (private_result(market.auction(c), alder.pk) for c in ("APR", "Y28")))
    lost = [bid.explanation for own in results for bid in own.bids if not bid.won_mw]
    for why, (cost, credit) in zip(lost, explained, strict=True):
        assert f"cost {cost} against a Credit Limit of {credit}." in why
