from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest
from django.db import connection
from django.http import HttpRequest
from django.test import Client
from django.urls import reverse

from market.web import shares
from market.web.slots import slot_for
from tests.api import client_for, error_of
from tests.auctions.file_fixtures import open_auction
from tests.factories import make_participant, make_user

TABLE = b"hour,price,mw\n1,5.00,10\n"
BID = {"hour": 1, "price": "5.00", "mw": 10}


@pytest.fixture
def auction(db, time_machine):
    auction = open_auction()
    time_machine.move_to(auction.opens_at)
    return auction


@pytest.fixture
def alder(auction):
    return make_user(make_participant("Alder"))


@contextmanager
def in_hand(user, count):
    """Hold slots as other web threads would, each on a connection of its own."""

    def hold(slot):
        assert slot.enter_context(slot_for(HttpRequest(), user.participant_id)) is None

    with ExitStack() as stack:
        for _ in range(count):
            thread, slot = stack.enter_context(ThreadPoolExecutor(1)), ExitStack()
            stack.callback(thread.submit, slot.close)
            thread.submit(hold, slot).result()
        yield


def upload(user, auction, content=TABLE, **headers):
    path = f"/api/v1/files/bids/?auction={auction.code}"
    return client_for(user).post(path, content, content_type="text/csv", headers=headers)


def test_a_third_upload_is_turned_away_and_may_be_sent_again(alder, auction):
    with in_hand(alder, 2):
        refused = upload(alder, auction, **{"Idempotency-Key": "a"})
    assert (*error_of(refused), refused["Retry-After"]) == (429, "throttled", "1")
    assert not auction.bid_sets.exists()
    assert upload(alder, auction, **{"Idempotency-Key": "a"}).status_code == 200


def test_a_slot_comes_back_whatever_the_answer(alder, auction):
    with in_hand(alder, 1):
        assert upload(alder, auction, b"no table").status_code == 400
        assert upload(alder, auction).status_code == 200
    with in_hand(alder, 2):
        assert upload(alder, auction).status_code == 429


def test_slots_are_the_firms_and_not_the_users_or_the_markets(alder, auction):
    colleague = make_user(alder.participant, username="colleague")
    with in_hand(alder, 2):
        assert upload(colleague, auction).status_code == 429
        assert upload(make_user(make_participant("Birch")), auction).status_code == 200


def test_other_costly_requests_share_the_slots(alder, auction):
    api = client_for(alder)
    with in_hand(alder, 2):
        answers = [
            api.post("/api/v1/files/nominations/", b"never read", content_type="text/csv"),
            api.put(f"/api/v1/auctions/{auction.code}/bids/", {"bids": [BID] * 5000}),
            api.get(f"/api/v1/files/auctions/{auction.code}/bids/?format=xlsx"),
        ]
    assert [error_of(answer) for answer in answers] == [(429, "throttled")] * 3


def test_a_small_bid_needs_no_slot_and_asks_for_none(alder, auction, monkeypatch):
    api = client_for(alder)
    with in_hand(alder, 2):
        for attempt in ("_advisory_slots", "_file_slots"):
            monkeypatch.setattr(f"market.web.slots.{attempt}", lambda: pytest.fail("It asked."))
        answer = api.put(f"/api/v1/auctions/{auction.code}/bids/", {"bids": [BID]})
    assert answer.status_code == 200


def test_an_upload_is_answered_although_the_database_has_ended_its_slot(alder):
    if connection.vendor != "postgresql":
        pytest.skip("needs DATABASE_URL to name a PostgreSQL server")
    with slot_for(HttpRequest(), alder.participant_id), connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity"
            " WHERE datname = current_database() AND state = 'idle in transaction'"
        )
        assert cursor.fetchall() == [(True,)]
    with in_hand(alder, 2):
        pass


@pytest.mark.parametrize("page", ["auctions:upload", "nominations:upload"])
def test_a_page_turns_an_upload_away_before_its_form_is_parsed(alder, auction, page):
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(alder)
    url = reverse(page, args=[auction.code] if page == "auctions:upload" else [])
    with in_hand(alder, 2):
        assert browser.get(url).status_code == 200
        refused = browser.post(url, {"file": "x"})
    assert (refused.status_code, refused["Retry-After"]) == (429, "1")
    assert "already has 2 uploads" in refused.text
    # With room, the same request gets as far as the CSRF check.
    assert browser.post(url, {"file": "x"}).status_code == 403
    with in_hand(alder, 2):
        assert browser.post(url, {"file": "x"}).status_code == 429


def test_a_firm_that_keeps_a_process_busy_writes_one_at_a_time(
    alder, auction, settings, monkeypatch
):
    def bid(user):
        return client_for(user).put(f"/api/v1/auctions/{auction}/bids/", {"bids": [BID]})

    def while_one_is_in_hand(user):
        with shares.share_for(HttpRequest(), alder.participant_id):
            return bid(user).status_code

    settings.BUSY_SECONDS = 1
    clock = {"now": 0, "used": 0}
    monkeypatch.setattr(shares, "_uses", shares.defaultdict(shares._Use))
    monkeypatch.setattr(shares, "monotonic", lambda: clock["now"])
    monkeypatch.setattr(shares, "thread_time", lambda: clock["used"])
    assert while_one_is_in_hand(alder) == 200

    with shares.share_for(HttpRequest(), alder.participant_id):
        clock["used"] += 60

    assert while_one_is_in_hand(alder) == 429
    assert while_one_is_in_hand(make_user(make_participant("Birch"))) == 200
    assert bid(alder).status_code == 200
    clock["now"] += 11
    assert while_one_is_in_hand(alder) == 200
