import csv
from collections import defaultdict
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from auctions.selectors.auctions import auction_coded
from auctions.services.restrictions import restrict_offer
from market import clock
from tests.api import error_of
from tests.factories import OPERATOR
from tests.trading.desks import DAY, DAY_AHEAD, Desk, announce, faults_of, sell_april

AUCTION = f"auctions/{DAY_AHEAD}/"
CONTESTATION = {
    "auction": DAY_AHEAD,
    "contact_name": "The night desk",
    "contact_email": "desk@alder.example",
    "contact_phone": "+31 20 000 0000",
    "grounds": "Our second version was ignored.",
    "evidence": "Its receipt.",
}


def public(client, path):
    response = client.get(f"/api/v1/{path}")
    assert response.status_code == 200, response.content
    return response.json()


def codes(client, query):
    return [auction["code"] for auction in public(client, f"auctions/?{query}")["results"]]


@pytest.fixture
def cleared(market, alder, birch):
    """In hour 1, of 1,000 MW, Alder takes 600 and both tie at €2.00 for the other 400."""
    alder.bid((1, "5.00", 600), (1, "2.00", 300), (1, "1.00", 10))
    birch.bid((1, "2.00", 500))
    market.run_until("2027-02-24 09:20")


def test_anyone_can_find_the_open_auctions(market, client):
    assert codes(client, "open=true") == ["GB-NL-DA-20270225", DAY_AHEAD]
    assert codes(client, f"day={DAY}&timescale=day-ahead&direction=NL-GB") == [DAY_AHEAD]
    assert codes(client, "open=true&limit=1&offset=1") == [DAY_AHEAD]
    assert DAY_AHEAD not in codes(client, "closes_after=2027-02-24T08:10:00Z")
    assert error_of(client.get("/api/v1/auctions/?day=9999-12-31")) == (400, "invalid")


def test_a_specification_gives_the_offer_in_each_hour(market, client):
    auction = public(client, AUCTION)

    assert (auction["is_open"], auction["closes_at"]) == (True, "2027-02-24T08:10:00Z")
    assert len(auction["offer"]) == 24
    assert auction["offer"][0] == {
        "hour": 1,
        "starts_at": "2027-02-24T23:00:00Z",
        "offered_mw": 1000,
    }
    assert error_of(client.get("/api/v1/auctions/NOPE/")) == (404, "unknown_auction")


def test_a_filter_takes_any_offset_though_the_database_does_not(db, alder):
    for query in ("notices/?since", "auctions/?closes_after", "rights/?ends_after"):
        assert alder.get(f"{query}=2199-01-01T00:00:00%2B23:09")["count"] == 0


def test_the_reserve_price_is_secret_until_the_results(market, client, alder):
    announce("APR-27", "monthly", "2027-04-01", "2027-03-10", reserve_price=Decimal("7.77"))

    for path in ("auctions/", "auctions/APR-27/", "auctions/APR-27/results/", "results/"):
        assert b"7.77" not in client.get(f"/api/v1/{path}").content
    assert b"7.77" not in alder.send("get", "notices/").content


def test_the_calendar_knows_the_long_day(market, client):
    calendar = public(client, "calendar/?first_day=2027-10-31")

    assert calendar["now"] == "2027-02-24T08:00:00Z"
    assert calendar["auctions"][0]["starts_at"] == "2027-10-30T22:00:00Z"
    assert calendar["auctions"][0]["ends_at"] == "2027-10-31T23:00:00Z"


def test_nothing_is_told_between_closure_and_publication(market, alder):
    alder.bid((1, "5.00", 10))
    market.run_until("2027-02-24 09:10")

    assert alder.get(AUCTION)["status"] == "cleared"
    for page in ("results", "bid-curve", "allocation"):
        assert error_of(alder.send("get", f"{AUCTION}{page}/")) == (404, "no_results")
    assert alder.get("allocations/")["count"] == alder.get("rights/")["count"] == 0
    assert alder.get(f"rights/portfolio/?first_day={DAY}")["holdings"] == []
    assert alder.get(f"rights-documents/{DAY}/")["count"] == 0


def test_public_results_hold_all_that_the_rule_lists(cleared, client, alder, birch):
    results = public(client, f"{AUCTION}results/")

    assert results.pop("hours")[0] == {
        "hour": 1,
        "hour_count": 1,
        "starts_at": "2027-02-24T23:00:00Z",
        "ends_at": "2027-02-25T00:00:00Z",
        "offered_mw": 1000,
        "requested_mw": 1410,
        "allocated_mw": 1000,
        "price": "2.00",
    }
    assert len(results.pop("mtus")) == 24
    assert results == {
        "auction": DAY_AHEAD,
        "status": "provisional",
        "mtu_minutes": 60,
        "participant_count": 2,
        "winner_count": 2,
        "winners": [alder.participant.name, birch.participant.name],
        "congestion_income": "2000.00",
        "reserve_price": "0.00",
    }
    curve = public(client, f"{AUCTION}bid-curve/")["bids"]
    assert [tuple(bid.values()) for bid in curve] == [
        (1, "5.00", 600),
        (1, "2.00", 500),
        (1, "2.00", 300),
        (1, "1.00", 10),
    ]
    [summary] = public(client, "results/?direction=NL-GB&timescale=day-ahead")["results"]
    assert (summary["average_price"], summary["highest_price"]) == ("0.08", "2.00")


def test_each_bid_is_explained_to_its_owner_alone(cleared, alder):
    own = alder.get(f"{AUCTION}allocation/")

    assert (own["amount"], own["hours"][0]["mw"]) == ("1600.00", 800)
    assert [(bid["outcome"], bid["won_mw"]) for bid in own["bids"]] == [
        ("won", 600),
        ("tied", 200),
        ("under_marginal_price", 0),
    ]
    assert "400 ÷ 2 = 200 MW" in own["bids"][1]["explanation"]
    assert [row["amount"] for row in alder.get("allocations/")["results"]] == ["1600.00"]
    assert error_of(Desk("Cedar").send("get", f"{AUCTION}allocation/")) == (404, "no_bids")


def test_a_long_term_result_is_one_item_without_an_hour(time_machine, alder):
    sell_april(time_machine, alder)

    own = alder.get("auctions/APR-27/allocation/")

    [band] = own["hours"]
    assert (band["hour"], band["hour_count"], band["mw"], band["price"]) == (None, 720, 60, "2.00")
    assert (own["amount"], own["bids"][0]["hour"]) == ("86400.00", None)
    assert alder.get("auctions/APR-27/results/")["reserve_price"] == "2.00"


def test_results_can_be_contested_until_the_deadline(cleared, market, alder, birch):
    filed = alder.send("post", "contestations/", CONTESTATION)
    market.run_until(alder.get(AUCTION)["contest_until"])
    late = alder.send("post", "contestations/", CONTESTATION)

    assert (filed.status_code, filed.json()["status"]) == (201, "open")
    assert faults_of(late) == [("not_contestable", None, "D8.11.2")]
    assert alder.get(f"contestations/?auction={DAY_AHEAD}")["results"] == [filed.json()]
    assert birch.get("contestations/")["count"] == 0
    assert birch.send("get", f"contestations/{filed.json()['id']}/").status_code == 404


@pytest.mark.parametrize("path", ["auctions/", "results/", "gates/", "rights/"])
def test_a_longer_page_takes_no_more_queries(market, alder, path):
    alder.bid((1, "1.00", 1), (3, "1.00", 2))
    market.run_until("2027-02-24 09:20")
    counts = []
    for limit in (1, 100):
        with CaptureQueriesContext(connection) as queries:
            assert alder.get(f"{path}?limit={limit}")["count"] > 1
        counts.append(len(queries))

    assert counts[0] == counts[1]


def test_a_real_auction_sent_by_api_gives_every_published_figure(shared, market, client):
    case = shared / "cases" / "clearing"
    with (case / "seecao-results.csv").open() as file:
        published = list(csv.DictReader(file))
    offer = dict.fromkeys(range(1, 25), 0) | {int(r["hour"]): int(r["offered"]) for r in published}
    restrict_offer(
        actor=OPERATOR,
        auction=auction_coded(DAY_AHEAD),
        most_mw=offer,
        reason="As on the other border.",
        now=clock.now(),
    )
    with (case / "seecao-bids.csv").open() as file:
        hands = deal(csv.DictReader(file), offer)
    desks = [Desk(f"Bidder{number}") for number in range(len(hands))]

    for desk, hand in zip(desks, hands, strict=True):
        assert desk.bid(*hand).json()["bid_count"] == len(hand)
    market.run_until("2027-02-24 09:20")

    results = public(client, f"{AUCTION}results/")
    assert [
        (h["hour"], h["offered_mw"], h["requested_mw"], h["allocated_mw"], h["price"])
        for h in results["hours"][: len(published)]
    ] == [
        (*(int(row[name]) for name in ("hour", "offered", "requested", "allocated")), row["price"])
        for row in published
    ]
    charged = defaultdict(Decimal)
    owns = [desk.get(f"{AUCTION}allocation/") for desk in desks]
    for hour in (hour for own in owns for hour in own["hours"] if hour["mw"]):
        charged[hour["hour"]] += Decimal(hour["price"]) * hour["mw"]
    assert charged == {int(row["hour"]): Decimal(row["income"]) for row in published}
    income = sum(Decimal(row["income"]) for row in published)
    assert Decimal(results["congestion_income"]) == income
    assert sum(Decimal(own["amount"]) for own in owns) == income


def deal(rows, offer):
    """Give each bid to the first hand that stays a valid set with it (Rule D8.4)."""
    hands = []
    for row in rows:
        hour, price, mw = int(row["hour"]), Decimal(row["price"]), int(row["mw"])
        for hand in hands:
            held = {Decimal(bid[1]): bid[2] for bid in hand if bid[0] == hour}
            if price not in held and sum(held.values()) + mw <= offer[hour]:
                break
        else:
            hands.append(hand := [])
        hand.append((hour, row["price"], mw))
    return hands
