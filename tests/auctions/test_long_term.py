from datetime import date
from decimal import Decimal

import pytest

from auctions.models import Auction, RightsEntry
from auctions.selectors.auctions import awaiting_announcement
from auctions.selectors.results import private_result, result_bands
from auctions.services.specifications import put_on_calendar
from market.rules.terms import Form
from midsea.operations import announce_auction
from participants.models import AccountEntry, Topic
from tests.factories import ACCOUNTANT, OPERATOR, at
from tests.markets import HOUR, INSTANT, Market, period, refused

pytestmark = pytest.mark.django_db


@pytest.fixture
def market():
    return Market("2027-03-01 09:00", planned=False)


def closing(text):
    closes_at = at(text)
    return {"returns_until": closes_at - HOUR, "opens_at": closes_at - HOUR, "closes_at": closes_at}


def instalments(name):
    own = AccountEntry.objects.filter(participant__name=name)
    return [(f"{entry.unbilled.invoice_month:%Y-%m}", str(entry.euros)) for entry in own]


def test_an_auction_goes_from_its_provisional_specification_to_final_results(market):
    market.who("Alder")
    auction = market.announce()
    assert "WKND is announced" in market.notices("Alder", Topic.AUCTIONS)[0].subject
    for instant, before, after in [
        ("2027-03-03 10:00", "announced", "specified"),
        ("2027-03-03 11:00", "specified", "open"),
        ("2027-03-03 13:00", "open", "provisional"),
        ("2027-03-09 17:00", "provisional", "final"),
    ]:
        market.go(at(instant) - INSTANT)
        assert market.status(auction) == before
        market.go(instant)
        assert market.status(auction) == after


def test_a_calendar_entry_binds_nothing_until_it_is_announced(market):
    planned = put_on_calendar(actor=OPERATOR, terms=market.terms(offered_mw=900), now=market.now)
    assert awaiting_announcement() == [(planned, date(2027, 3, 1))]
    market.announce("OTHER", offered_mw=600)
    assert market.announce(offered_mw=400).pk == planned.pk
    with refused("code_in_use"):
        market.announce(offered_mw=0)


def test_only_operators_announce(market):
    with refused("staff_only"):
        announce_auction(actor=ACCOUNTANT, terms=market.terms(), now=market.now)


def test_a_short_product_is_announced_two_business_days_before_its_closure(market):
    with refused("notice_too_short", "D5.2.2"):
        market.announce(**closing("2027-03-02 23:59"))
    market.announce(**closing("2027-03-03 00:00"))


def test_an_annual_product_is_announced_seven_days_before_its_closure(market):
    with refused("notice_too_short", "D5.2.2"):
        market.announce("YEAR", "annual", "2028-01-01", **closing("2027-03-07 13:00"))
    market.announce("YEAR", "annual", "2028-01-01", **closing("2027-03-08 13:00"))


def test_the_final_specification_waits_four_hours(market):
    with refused("notice_too_short", "D5.2.3"):
        market.announce(returns_until=market.now + 4 * HOUR - INSTANT)
    market.announce(returns_until=market.now + 4 * HOUR)


def test_results_must_be_known_when_the_first_gate_opens(market):
    with refused("results_too_late", "E2.4"):
        market.announce(**closing("2027-03-11 15:31"))
    assert not Auction.objects.exists()
    market.announce(**closing("2027-03-11 15:30"))


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"code": "NL-GB-DA-20270313"}, "invalid_code"),
        ({"code": "a/b"}, "invalid_code"),
        ({"direction": "NL-BE"}, "unknown_direction"),
        ({"form": Form.PEAK}, "invalid_form"),
        ({"offered_mw": -1}, "invalid_quantity"),
        ({"reserve_price": "0.001"}, "invalid_price"),
        ({"opens_at": at("2027-03-03 13:00")}, "invalid_times"),
        ({"returns_until": at("2027-03-03 12:00")}, "invalid_times"),
        ({"reductions": [(period("2027-03-12", "2027-03-14"), 5)]}, "invalid_reduction"),
        ({"reductions": [(period("2027-03-13", "2027-03-13 00:30"), 5)]}, "invalid_reduction"),
        ({"reductions": [(period("2027-03-13", "2027-03-14"), 5)] * 2}, "invalid_reduction"),
    ],
)
def test_malformed_terms_are_refused(market, terms, code):
    with refused(code):
        market.announce(**terms)


def test_no_more_is_offered_than_the_capability_less_what_is_sold_or_on_offer(market):
    week = market.announce("WEEK", "weekly", "2027-03-08", offered_mw=500)
    with refused("over_capability", "D2.1", "2027-03-13 00:00 CET only 500 MW"):
        market.announce(offered_mw=501)
    market.announce("BACK", offered_mw=1000, direction="GB-NL")
    market.clear(week, Alder=("1", 300))
    with refused("over_capability", match="only 700 MW"):
        market.announce(offered_mw=701)
    market.announce(offered_mw=700)


def test_a_reduction_period_lets_an_offer_fit_around_an_outage(market):
    market.limit(market.hours(5), 200)
    with refused("over_capability", match="04:00 CET only 200 MW"):
        market.announce(reductions=[(market.hours(5), 201)])
    market.announce(reductions=[(market.hours(5), 200)])


def test_winners_hold_less_in_a_reduction_period_and_pay_for_what_they_hold(market):
    auction = market.announce(offered_mw=300, reductions=[(market.hours(3, 6), 100)])
    market.clear(auction, Alder=("5", 200), Birch=("3", 150))
    assert [(band.hour, band.offered_mw) for band in result_bands(auction)] == [
        (1, 300),
        (3, 100),
        (7, 300),
    ]
    assert market.result(auction, 6) == ("3.00", {"Alder": 66, "Birch": 33})
    assert [market.held("Alder", hour) for hour in (2, 3, 6, 7)] == [200, 66, 66, 200]
    assert market.owed("Alder", "long_term") == 3 * (44 * 200 + 4 * 66)
    assert market.owed("Alder", "curtailment") == 0


def test_the_best_bid_shows_the_arithmetic_of_each_reduction(market):
    reductions = [(market.hours(1), 100), (market.hours(2), 300), (market.hours(3), 0)]
    auction = market.announce(offered_mw=300, reductions=reductions)
    market.clear(auction, Alder=[("5", 150), ("4", 50)], Birch=("3", 150), Cedar=("1", 5))
    best, second = private_result(auction, market.who("Alder").pk).bids
    assert best.explanation == (
        f"{second.explanation} In all you won 200 of the 300 MW allocated. "
        "Where the offer is reduced to 0 MW, you hold 200 × 0 ÷ 300, rounded down: 0 MW. "
        "Where the offer is reduced to 100 MW, you hold 200 × 100 ÷ 300, rounded down: 66 MW."
    )
    [lost] = private_result(auction, market.who("Cedar").pk).bids
    assert lost.explanation == "Under the Marginal Price of €3.00."


def test_peak_and_off_peak_rights_cover_and_cost_only_their_hours():
    market = Market("2027-03-01 09:00", day="2027-03-22", planned=False)
    market.sell("PEAK", "weekly", price=2, terms={"form": Form.PEAK}, Alder=1000)
    market.sell("OFF", "weekly", price=1, terms={"form": Form.OFF_PEAK}, Birch=1000)
    assert [market.held("Alder", hour) for hour in (8, 9, 20, 21)] == [0, 1000, 1000, 0]
    assert [market.held("Birch", hour) for hour in (8, 9, 20, 21)] == [1000, 0, 0, 1000]
    assert market.owed("Alder", "long_term") == 60 * 2000
    assert market.owed("Birch", "long_term") == 107 * 1000


def test_an_annual_product_stores_a_handful_of_rows_for_each_winner(market):
    outage = period("2028-05-08", "2028-05-13"), 0
    terms = {"reductions": [outage], **closing("2027-03-08 13:00")}
    auction = market.sell("YEAR", "annual", "2028-01-01", price=1, terms=terms, Alder=7, Birch=9)
    assert (auction.results.count(), RightsEntry.objects.count()) == (1, 4)
    assert AccountEntry.objects.count() == 24
    assert market.owed("Alder", "long_term") == 7 * (8784 - 120)


def test_instalments_are_equal_and_the_last_takes_the_remainder():
    market = Market("2027-08-02 09:00", planned=False)
    auction = market.sell("Q4", "quarterly", "2027-10-01", price="0.02", Alder=1)
    # 2,209 hours come to €44.18.
    assert instalments("Alder") == [
        ("2027-09", "14.72"),
        ("2027-10", "14.72"),
        ("2027-11", "14.74"),
    ]
    assert private_result(auction, market.who("Alder").pk).instalments[0] == Decimal("14.72")


@pytest.mark.parametrize(
    ("announced", "final", "month"),
    [("2027-02-22", "2027-03-02", "2027-03"), ("2027-02-23", "2027-03-03", "2027-04")],
)
def test_a_month_is_invoiced_ahead_only_if_final_before_the_third_business_day(
    announced, final, month
):
    market = Market(f"{announced} 09:00", planned=False)
    auction = market.sell("APR", "monthly", "2027-04-01", price=1, Alder=1)
    assert auction.final_at == at(f"{final} 17:00")
    assert instalments("Alder") == [(month, "720.00")]


def test_a_short_product_is_invoiced_in_the_month_after_its_delivery_starts(market):
    market.sell("WEEK", "weekly", "2027-03-29", price=1, Alder=1)
    assert instalments("Alder") == [("2027-04", "168.00")]
