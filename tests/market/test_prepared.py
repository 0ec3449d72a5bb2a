from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection

from auctions.selectors.bidders import bidder_in
from market.compiled import compiled, compiled_first
from market.models import Step
from market.prepared import Prepared, together
from market.rules.periods import MARKET_ZONE
from participants.models import Participant, TaxRate, User
from tests.factories import at, make_participant, make_staff, make_user
from tests.markets import Market


def rates(participant_ids, day):
    held = TaxRate.objects.filter(participant_id__in=participant_ids, valid_from__lte=day)
    return held.order_by("participant_id").values_list("participant__name", "valid_from", "percent")


@pytest.fixture
def ids(db):
    return [make_participant(f"Firm {number}", vat=number).pk for number in range(6)]


@pytest.mark.parametrize("count", range(7))
def test_the_rows_are_those_of_the_query_itself(ids, count):
    day = date(2027, 1, 1)
    assert Prepared(rates)(set(ids[:count]), day) == list(rates(ids[:count], day))


def test_a_query_is_built_once_and_takes_each_call_s_values(ids):
    builds = []
    rows = Prepared(lambda *arguments: builds.append(1) or rates(*arguments))
    assert rows([ids[1]], date(2026, 1, 1)) == [("Firm 1", date(2026, 1, 1), Decimal(1))]
    assert rows([ids[2]], date(2026, 1, 1)) == [("Firm 2", date(2026, 1, 1), Decimal(2))]
    assert rows([ids[2]], date(2025, 12, 31)) == []
    assert len(builds) == 1


def test_an_instant_is_compared_whatever_its_zone(db):
    step = Step.objects.create(kind="k", subject="s", due_at=at("2027-10-31 00:30Z"), rank=0)
    due = Prepared(lambda now: Step.objects.filter(due_at__lte=now))
    assert due(step.due_at.astimezone(MARKET_ZONE)) == [step]
    assert due(at("2027-10-31 00:29:59Z").astimezone(MARKET_ZONE)) == []


def test_text_stays_a_value(ids):
    named = Prepared(lambda name: Participant.objects.filter(name=name))
    assert named("' OR 1=1 -- %s") == []
    assert [each.pk for each in named("Firm 3")] == [ids[3]]


def test_each_thread_reads_through_its_own_connection(transactional_db):
    wanted = {make_participant(f"Firm {number}").pk: f"Firm {number}" for number in range(4)}
    name_of = Prepared(lambda pk: Participant.objects.filter(pk=pk).values_list("name", flat=True))

    def read(pk):
        try:
            return {name for _ in range(100) for name in name_of(pk)}
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(read, wanted)) == [{name} for name in wanted.values()]


def test_related_rows_come_along_and_a_missing_one_is_none(db, django_assert_num_queries):
    trader, clerk = make_user(make_participant("Alder")), make_staff()
    users = Prepared(lambda pk: User.objects.filter(pk=pk).select_related("participant"))

    with django_assert_num_queries(2):
        assert users.first(trader.pk).participant.name == "Alder"
        assert users.first(clerk.pk).participant is None
    assert users.first(trader.pk).roles == trader.roles


def test_reads_that_go_together_each_get_their_own_rows(ids):
    day, held = date(2027, 1, 1), Prepared(rates)
    reads = [held.read(some, day).then(len) for some in (ids[:2], ids, [0], ids[:1])]

    assert together(lambda *counts: counts, *reads).fetch() == (2, 6, 0, 1)


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite makes no trips")
def test_a_bid_reads_all_that_it_is_checked_against_in_one_trip(db, django_assert_num_queries):
    market = Market("2027-02-22 08:00")
    auction, alder = market.auction("DA"), market.who("Alder")

    with django_assert_num_queries(1):
        bidder_in([auction.code], alder, now=market.now)


def test_the_released_names_still_give_a_query_s_rows(ids):
    day = date(2027, 1, 1)

    assert compiled(rates)(ids, day) == list(rates(ids, day))
    assert compiled_first(rates)(ids, day)[0] == "Firm 0"
    assert compiled_first(rates)([], day) is None
