import pytest

from auctions.models import BidSet
from market.actors import Role
from participants.models import Scope
from tests.api import client_for, error_of
from tests.factories import make_user
from tests.trading.desks import DAY_AHEAD, Desk, bids_body, faults_of

pytestmark = pytest.mark.usefixtures("market")

BIDS = f"auctions/{DAY_AHEAD}/bids/"


def test_a_set_gets_a_receipt_and_reads_back_in_merit_order(alder):
    response = alder.bid((2, "1.5", 7), (1, 3, 10), (1, 4.25, 20))

    assert response["ETag"] == '"1"'
    assert response.json() == {
        "auction": DAY_AHEAD,
        "version": 1,
        "receipt": str(BidSet.objects.get().receipt),
        "submitted_at": "2027-02-24T08:00:00Z",
        "mtu_minutes": 60,
        "bid_count": 3,
        # Hour 1: the greater of 20 × 4.25 and 30 × 3. Hour 2: 7 × 1.50.
        "obligation": "100.50",
        "credit_limit": "1000000.00",
        "over_credit_limit": False,
        "warnings": [],
    }
    standing = alder.get(BIDS)
    assert standing["bids"] == bids_body((1, "4.25", 20), (1, "3.00", 10), (2, "1.50", 7))["bids"]
    assert (standing["origin"], standing["submitted_by"]) == ("api", "alder-admin")


def test_before_the_first_bid_the_set_is_empty_at_version_zero(alder):
    response = alder.send("get", BIDS)

    assert response["ETag"] == '"0"'
    assert (response.json()["bids"], response.json()["receipt"]) == ([], None)


def test_a_trader_cannot_overwrite_a_colleague_unknowingly(alder):
    assert alder.bid((1, "1.00", 1), If_Match='"0"').status_code == 200

    assert error_of(alder.bid((1, "2.00", 2), If_Match='"0"')) == (412, "stale_version")
    assert error_of(alder.send("delete", BIDS, If_Match='"0"')) == (412, "stale_version")
    assert alder.bid((1, "2.00", 2), If_Match='"1"').json()["version"] == 2


def test_withdrawing_is_a_version_and_every_version_is_kept(alder):
    receipt = alder.bid((1, "1.00", 1)).json()["receipt"]

    assert alder.send("delete", BIDS).json()["bid_count"] == 0

    versions = alder.get(f"{BIDS}versions/")["results"]
    assert [(v["version"], len(v["bids"])) for v in versions] == [(2, 0), (1, 1)]
    assert alder.get(f"{BIDS}versions/1/")["receipt"] == receipt


def test_a_repeat_with_the_same_key_gets_the_receipt_even_after_closure(alder, market):
    first = alder.bid((1, "1.00", 1), Idempotency_Key="one")
    market.run_until("2027-02-24 09:10")

    assert alder.bid((1, "1.00", 1), Idempotency_Key="one").json() == first.json()
    assert faults_of(alder.bid((1, "1.00", 1))) == [("auction_not_open", None, "D8.4.1")]


@pytest.mark.parametrize(
    ("bid", "code", "field"),
    [
        ([1, "2.00", 3], "invalid", "bids[1]"),
        ({"hour": 1, "price": "2", "mw": 3, "MW": 3}, "unknown_field", "bids[1].MW"),
        ({"hour": "1", "price": "2", "mw": 3}, "invalid_hour", "bids[1].hour"),
        ({"hour": True, "price": "2", "mw": 3}, "invalid_hour", "bids[1].hour"),
        ({"hour": 25, "price": "2", "mw": 3}, "invalid_hour", "bids[1].hour"),
        ({"price": "2", "mw": 3}, "invalid_hour", "bids[1].hour"),
        ({"hour": 1, "mw": 3}, "invalid_price", "bids[1].price"),
        ({"hour": 1, "price": "NaN", "mw": 3}, "invalid_price", "bids[1].price"),
        ({"hour": 1, "price": "2,50", "mw": 3}, "invalid_price", "bids[1].price"),
        ({"hour": 1, "price": "2.001", "mw": 3}, "invalid_price", "bids[1].price"),
        ({"hour": 1, "price": "-1", "mw": 3}, "invalid_price", "bids[1].price"),
        ({"hour": 1, "price": 1e300, "mw": 3}, "invalid_price", "bids[1].price"),
        ({"hour": 1, "price": "9.0", "mw": 3}, "duplicate_price", "bids[1].price"),
        ({"hour": 1, "price": "2", "mw": True}, "invalid_quantity", "bids[1].mw"),
        ({"hour": 1, "price": "2", "mw": 1.5}, "invalid_quantity", "bids[1].mw"),
        ({"hour": 1, "price": "2", "mw": 5000}, "over_offered_capacity", "hours[1]"),
    ],
)
def test_a_faulty_bid_is_named_and_the_earlier_set_stands(alder, bid, code, field):
    alder.bid((1, "1.00", 1))

    response = alder.send("put", BIDS, {"bids": [{"hour": 1, "price": "9", "mw": 1}, bid]})

    assert response.status_code == 400
    assert [fault[:2] for fault in faults_of(response)] == [(code, field)]
    assert alder.get(BIDS)["version"] == 1


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ({}, "required"),
        ([], "invalid"),
        ({"bids": None}, "null"),
        ({"bids": {}}, "not_a_list"),
        ({"bids": [], "dry_run": True}, "unknown_field"),
        (bids_body(*[(1, "1", 1)] * 6000), "too_many_bids"),
    ],
)
def test_a_malformed_body_never_counts_as_a_withdrawal(alder, body, code):
    assert error_of(alder.send("put", BIDS, body)) == (400, code)
    assert not BidSet.objects.exists()


def test_a_dry_run_weighs_the_bids_with_tax_and_registers_nothing():
    poor = Desk("Poplar", cash=100, vat=21)

    check = poor.send("post", f"{BIDS}check/", bids_body((1, "10.00", 10))).json()

    assert (check["obligation"], check["credit_limit"]) == ("121.00", "100.00")
    assert check["over_credit_limit"]
    assert "will be excluded at closure" in check["warnings"][0]
    assert not BidSet.objects.exists()


def test_bids_in_one_auction_use_up_the_credit_for_all(alder):
    alder.bid((1, "10.00", 10))

    limit = alder.get("credit-limit/")
    assert limit["open_bids"] == [{"description": f"Bids in {DAY_AHEAD}", "amount": "100.00"}]
    assert limit["amount"] == "999900.00"


def test_a_bid_over_the_firms_own_threshold_is_registered_with_a_warning(alder):
    assert alder.get("bid-thresholds/") == {"price": None, "mw": None}
    alder.send("put", "bid-thresholds/", {"price": "50", "mw": None})

    receipt = alder.bid((1, "50.00", 1), (1, "50.01", 1)).json()

    assert receipt["warnings"] == ["Bids above your price threshold of €50.00: 1."]


def test_nobody_sees_anothers_bids(alder, birch, client):
    alder.bid((1, "1.00", 1))

    assert birch.get(BIDS)["bids"] == []
    assert birch.get(f"{BIDS}versions/")["count"] == 0
    assert birch.send("get", f"{BIDS}versions/1/").status_code == 404
    assert client.get(f"/api/v1/{BIDS}").status_code == 401
    assert error_of(client.get(f"/api/v1/auctions/{DAY_AHEAD}/bid-curve/")) == (404, "no_results")


def test_bidding_needs_both_the_scope_and_the_role(alder):
    body, path = bids_body((1, "1.00", 1)), f"/api/v1/{BIDS}"
    viewer = make_user(alder.participant, Role.VIEWER)

    assert error_of(client_for(alder.user, [Scope.READ]).put(path, body)) == (403, "scope_required")
    assert client_for(viewer, [Scope.READ]).get(path).status_code == 200
    assert error_of(client_for(viewer).put(path, body)) == (403, "role_required")


def test_a_default_bid_is_submitted_when_the_next_auction_opens(alder, market):
    default = {"timescale": "day-ahead", "direction": "NL-GB", **bids_body((3, "2.5", 10))}

    stored = alder.send("post", "default-bids/", default).json()
    market.run_until("2027-02-25 09:00")

    assert (stored["product"], stored["form"]) == (None, "base")
    assert alder.get("default-bids/")["results"] == [stored]
    placed = alder.get("auctions/NL-GB-DA-20270226/bids/")
    assert (placed["origin"], placed["bids"]) == ("default", bids_body((3, "2.50", 10))["bids"])


def test_only_its_owner_cancels_a_default_bid(alder, birch):
    default = {"timescale": "long-term", "direction": "GB-NL", "product": "monthly"}
    stored = alder.send("post", "default-bids/", default | bids_body((None, "1", 5))).json()
    path = f"default-bids/{stored['id']}/"

    assert error_of(alder.send("post", "default-bids/", default | bids_body())) == (400, "no_bids")
    assert birch.send("delete", path).status_code == 404
    assert alder.send("delete", path).status_code == 204
    assert alder.get("default-bids/")["count"] == 0
