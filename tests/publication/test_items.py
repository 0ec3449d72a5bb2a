from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import etree

from auctions.models import Auction
from auctions.selectors.results import public_result
from market.rules.periods import DAY, contract_day, month_period
from market.rules.terms import Form
from market.selectors import directions
from midsea import operations, timetable
from nominations.services.gate_changes import cancel_gate
from tests.factories import at
from tests.markets import DAY_AHEAD, HOUR, INSTANT, INTRADAY, LONG_TERM, period
from tests.publication.reading import ITEMS, points, text, trade_a_day

RESULTS = ("requested", "allocated", "revenue")
ROUND = "classificationSequence_AttributeInstanceComponent.position"


def hours(count, usual, others=None):
    return dict.fromkeys(range(1, count + 1), usual) | (others or {})


@pytest.mark.parametrize(
    ("now", "saturday", "day", "n"),
    [
        ("2027-03-08 09:00", "2027-03-27", "2027-03-28", 23),
        ("2027-10-11 09:00", "2027-10-30", "2027-10-31", 25),
    ],
)
@pytest.mark.slow
def test_every_item_has_the_days_figures_when_the_clocks_change(open_market, now, saturday, day, n):
    market = open_market(now, day)
    trade_a_day(market, saturday)
    values, euros = market.values, {"name": "price.amount"}

    assert values("forecast", "A01") == hours(n, 1000, {4: 300})
    assert values("forecast", "A01", direction="GB-NL") == hours(n, 1000)
    assert values("offered", "A06") == values("allocated", "A06") == hours(n, 600)
    assert values("offered", "A01") == hours(n, 1000, {3: 800, 4: 200})
    assert values("offered", "A07") == hours(n, 1000, {3: 540, 4: 200, n: 930})
    assert values("requested", "A01") == hours(n, 0, {3: 1000, n: 70})
    assert values("allocated", "A01") == hours(n, 0, {3: 800, n: 70})
    assert values("allocated", "A07") == hours(n, 0, {3: 60})
    assert values("allocated", "A01", **euros) == hours(n, "0.00", {3: "7.25"})
    assert values("revenue", "A01", **euros) == hours(n, "0.00", {3: "5800.00"})
    assert values("revenue", "A06", **euros) == hours(n, "1200.00")
    assert values("already allocated", "A06") == hours(n, 0)
    assert values("already allocated", "A01") == hours(n, 600, {4: 300})
    assert values("already allocated", "A07") == hours(n, 0, {3: 1000, 4: 100, n: 70})
    assert values("nominated", "A06") == hours(n, 0, {3: 200, 4: 100})
    assert values("nominated", "A01") == hours(n, 0, {3: 300, n: 70})
    assert values("nominated", "A07") == hours(n, 0, {3: 50})
    assert len(market.series("nominated")) == 3
    assert values("scheduled", "A01") == hours(n, 0, {3: 500, 4: 100, n: 70})
    assert values("scheduled", "A05") == values("scheduled") == hours(n, 0, {3: 550, 4: 100, n: 70})
    assert values("scheduled", "A05", direction="GB-NL") == hours(n, 0, {3: 40})
    assert values("scheduled", curveType="A03") == values("scheduled")

    shown = "".join(etree.tostring(each).decode() for i in ITEMS for each in market.documents(i))
    for firm in map(market.who, ("Alder", "Birch")):
        assert firm.eic not in shown
        assert firm.name not in shown


def test_a_range_is_cut_to_the_hours_that_it_touches(market):
    market.go("2027-03-12 09:00")
    asked = period("2027-03-13 02:30", "2027-03-13 04:01")

    assert list(market.values("offered", "A01", period=asked)) == [3, 4, 5]


def test_curve_a03_gives_a_value_once_while_it_holds(market):
    market.limit(market.hours(5, 6), 0)
    [series] = market.series("forecast", "A04", curveType="A03")

    given = [(text(p, "position"), text(p, "quantity")) for p in series.iter("{*}Point")]
    assert given == [("1", "1000"), ("5", "0"), ("7", "1000")]


@pytest.mark.parametrize("item", ["offered", "already allocated"])
def test_a_daily_offer_appears_with_its_final_specification(market, item):
    market.go(at("2027-03-12 08:40") - INSTANT)
    assert market.values(item, "A01") == {}

    market.go("2027-03-12 08:40")
    assert len(market.values(item, "A01")) == 24


def test_day_ahead_results_appear_at_0915_and_not_at_closure(market):
    market.clear(market.auction("DA"), Alder=(1, "5.00", 100))
    market.go(at("2027-03-12 09:15") - INSTANT)
    assert market.status(market.auction("DA")) == Auction.Status.CLEARED
    assert [market.series(item) for item in RESULTS] == [[], [], []]

    market.go("2027-03-12 09:15")
    assert [len(market.series(item)) for item in RESULTS] == [1, 1, 1]


def test_a_reserve_price_shows_only_as_the_price_of_published_results(market):
    auction = market.announce(reserve_price="17.39")
    market.go(auction.specified_at - INSTANT)
    assert market.values("offered", "A06") == {}
    market.go(auction.opens_at)
    market.bid("Alder", auction, ("20.00", 10))
    market.bid("Birch", auction, ("17.38", 5))

    market.go(auction.closes_at - INSTANT)
    shown = [etree.tostring(each) for item in ITEMS for each in market.documents(item)]
    assert len(shown) == 2
    assert not any(b"17.39" in each for each in shown)

    market.go(auction.closes_at)
    assert market.values("allocated", "A06", name="price.amount") == hours(24, "17.39")
    assert market.values("requested", "A06") == hours(24, 10)


@pytest.mark.slow
def test_nominations_appear_as_each_gate_closes(market):
    def around(gate, *asked):
        market.go(gate.closes_at - INSTANT)
        before = [market.values(*each).get(1) for each in asked]
        market.go(gate.closes_at)
        return before, [market.values(*each).get(1) for each in asked]

    market.sell("WKND", "weekend", price="1.00", Alder=100)
    market.go((gate := market.gate(LONG_TERM)).opens_at)
    market.nominate("Alder", LONG_TERM, {1: 100})
    assert around(gate, ["nominated"], ["scheduled"]) == ([None, None], [100, None])

    market.clear(market.auction("DA"), Alder=(1, "1.00", 20))
    market.go((gate := market.gate(DAY_AHEAD)).opens_at)
    market.nominate("Alder", DAY_AHEAD, {1: 20})
    asked = (["nominated", "A01"], ["scheduled", "A01"], ["scheduled", "A05"])
    assert around(gate, *asked) == ([None, None, None], [20, 120, 120])

    market.clear(market.auction("ID1"), Alder=[(1, "1.00", 3), (2, "1.00", 3)])
    market.go((gate := market.gate(INTRADAY)).opens_at)
    market.nominate("Alder", INTRADAY, {1: 3, 2: 3})
    asked = (["nominated", "A07"], ["scheduled", "A01"], ["scheduled", "A05"])
    assert around(gate, *asked) == ([None, 120, 120], [3, 120, 123])
    assert market.values("nominated", "A07") == {1: 3}
    assert market.values("scheduled")[2] == 0


def test_a_cancelled_gate_schedules_nothing(market):
    market.clear(market.auction("DA"), Alder=(1, "1.00", 20))
    market.go((gate := market.gate(DAY_AHEAD)).opens_at)
    market.nominate("Alder", DAY_AHEAD, {1: 20})
    cancel_gate(**market.staff, gate=gate)
    market.go(gate.closes_at)

    assert market.values("scheduled") == hours(24, 0)


@pytest.mark.parametrize(
    ("contract", "last_day"),
    [("A01", "2027-02-16"), ("A02", "2027-02-28"), ("A03", "2027-03-31"), ("A04", "2028-12-31")],
)
def test_a_forecast_reaches_to_the_end_of_the_next_period(market, contract, last_day):
    last = contract_day(at(f"{last_day} 12:00").date())
    asked = period(last.starts_at.isoformat(), (last.ends_at + DAY).isoformat())

    [series] = market.series("forecast", contract, period=asked)
    assert list(points(series)) == last.hours()
    before_opening = period("2027-02-14 00:00", "2027-02-15 00:00")
    assert market.series("forecast", contract, period=before_opening) == []


def test_a_cancelled_auction_is_taken_out_of_every_item(market):
    auction = market.sell("WKND", "weekend", price="1.00", final=False, Alder=100)
    items = ("offered", "already allocated", *RESULTS)
    assert all(market.series(item, "A06") for item in items)

    market.cancel(auction)
    market.go("2027-03-12 09:00")
    assert not any(market.series(item, "A06") for item in items)
    assert market.values("already allocated", "A01") == hours(24, 0)


def test_a_deferred_auction_publishes_at_its_new_time(market):
    market.go("2027-03-12 09:00")
    market.bid("Alder", auction := market.auction("DA"), (1, "5.00", 100))
    operations.defer_auction(**market.staff, auction=auction, closes_at=at("2027-03-12 09:30"))

    market.go(at("2027-03-12 09:35") - INSTANT)
    assert market.values("allocated", "A01") == {}
    market.go("2027-03-12 09:35")
    assert market.values("allocated", "A01")[1] == 100


def test_an_auction_that_is_not_held_offers_zero_and_has_no_results(market):
    market.limit(contract_day(market.day), 0)
    market.go("2027-03-12 10:00")

    assert market.values("offered", "A01") == hours(24, 0)
    assert market.values("allocated", "A01") == {}


def test_a_reduction_period_shows_what_is_offered_held_and_paid_in_it(market):
    reductions = [(market.hours(2), 5), (market.hours(3), 0)]
    terms = {"reductions": reductions}
    auction = market.sell("WKND", "weekend", price="2.00", terms=terms, Alder=5, Birch=5)

    assert market.values("offered", "A06") == hours(24, 10, {2: 5, 3: 0})
    assert market.values("allocated", "A06") == hours(24, 10, {2: 4, 3: 0})
    [revenue] = market.series("revenue", period=auction.period)
    total = sum(map(Decimal, points(revenue, "price.amount").values()))
    assert total == public_result(auction).congestion_income == 46 * 20 + 8


def test_a_peak_product_has_only_its_hours_and_is_found_by_its_codes(market):
    market.sell("MAR-PK", "monthly", "2027-03-01", price="2.00", terms={"form": Form.PEAK}, Alder=7)
    monday = period("2027-03-01 00:00", "2027-03-02 00:00")

    def found(contract, **more):
        return market.values("allocated", contract, period=monday, **more)

    assert found("A03") == found("A03", **{"auction.Category": "A02"})
    assert found("A03") == dict.fromkeys(range(9, 21), 7)
    assert found("A03", **{"auction.Category": "A01"}) == found("A06") == found("A04") == {}
    assert market.values("allocated", "A03") == {}


def test_rounds_are_numbered_and_count_earlier_rights_less_what_is_returned(market):
    first = market.sell("FIRST", "weekend", price="1.00", Alder=100)
    second = market.announce("SECOND", offered_mw=50)
    market.give_back("Alder", first, second, 30)
    market.clear(second, Birch=("1.00", 80))
    market.go("2027-03-13 00:00")

    def found(item, contract):
        return [
            (text(each, "auction.mRID"), text(each, ROUND), *set(points(each).values()))
            for each in market.series(item, contract)
        ]

    assert found("offered", "A06") == [("FIRST", "1", 100), ("SECOND", "2", 80)]
    assert found("already allocated", "A06") == [("FIRST", "1", 0), ("SECOND", "2", 70)]
    assert found("already allocated", "A01") == [("NL-GB-DA-20270313", "1", 150)]
    market.go("2027-03-13 16:00")
    assert list(market.values("offered", "A07", **{ROUND: 3})) == [13, 14, 15, 16]


def test_a_return_does_not_show_before_the_specification_that_offers_it(market):
    first = market.sell("FIRST", "weekend", price="1.00", Alder=100)
    second = market.announce("SECOND", offered_mw=50)
    later = {name: getattr(second, name) + DAY for name in ("opens_at", "closes_at")}
    third = market.announce("THIRD", offered_mw=50, returns_until=later["opens_at"] - HOUR, **later)
    market.give_back("Alder", first, third, 30)
    market.go(second.opens_at)

    assert market.values("already allocated", "A06", **{ROUND: 2}) == hours(24, 100)


def test_another_border_publishes_under_its_own_codes(example_border, open_market):
    market, direction = open_market("2027-03-11 09:00"), directions()[0]
    market.clear(market.auction("DA", direction.code), Alder=(1, "5.00", 100))
    market.limit(market.hours(2), 250, direction.code)
    market.go(market.gate(DAY_AHEAD).opens_at)
    market.nominate("Alder", DAY_AHEAD, {1: 60}, direction.code)
    market.go(market.gate(DAY_AHEAD).closes_at)

    for item in ITEMS:
        series, *_ = market.series(item, direction=direction.code)
        assert text(series, "out_Domain.mRID") == direction.from_zone.eic
    assert market.values("scheduled", direction=direction.code) == hours(24, 0, {1: 60})
    forecast = market.values("forecast", direction=direction.code)
    assert forecast == hours(24, direction.rating_mw, {2: 250})


@pytest.mark.slow
def test_more_days_take_no_more_queries(market):
    def counts(asked):
        found = {}
        for item in ITEMS:
            with CaptureQueriesContext(connection) as queries:
                assert market.documents(item, period=asked)
            found[item] = len(queries)
        return found

    timetable.plan_day(market.day + DAY)
    trade_a_day(market)
    market.limit(period("2027-03-14 05:00", "2027-03-14 06:00"), 900)
    market.go("2027-03-14 12:00")

    assert counts(month_period(market.day)) == counts(market.hours(4))
