"""Transfers of day-ahead and intraday rights, on a border that allows them."""

from decimal import Decimal

import pytest

from auctions.models import RightsEntry
from auctions.selectors.secondary import all_transferable
from auctions.services.contestations import contest_results
from midsea import amendments, operations
from midsea.standing import accept_force_majeure
from nominations.files.documents import rights_file
from nominations.models import Nomination
from nominations.services import gate_changes, nominating
from nominations.services.transfers import NominationGates
from participants.models import Topic
from participants.services.force_majeure import notify_force_majeure
from participants.services.terminations import record_termination_letter
from tests.factories import at
from tests.markets import DAY_AHEAD, INSTANT, INTRADAY, Market, refused
from tests.simulation.trials import findings

pytestmark = pytest.mark.django_db


def allow(market, allowed=True):
    amendments.change_interconnector(**market.staff, daily_transfers=allowed)


@pytest.fixture
def market():
    market = Market("2027-03-12 08:00")
    allow(market)
    return market


def cleared(market):
    """Alder wins 100 MW at €4 in hour 1 and at €6 in hour 2."""
    others = [(1, "9", 900), (2, "9", 900)]
    return market.clear(market.auction("DA"), Alder=[(1, "4", 200), (2, "6", 200)], Cedar=others)


@pytest.fixture
def day_ahead(market):
    auction = cleared(market)
    market.go("2027-03-12 11:00")
    return auction


def sell_intraday(market):
    """Alder wins 100 MW at €3 in hours 1 to 3, whose first gate closes at 22:50."""
    hours = (1, 2, 3)
    auction = market.clear(
        market.auction("ID1"),
        Alder=[(hour, "3", 100) for hour in hours],
        Cedar=[(hour, "5", 900) for hour in hours],
    )
    market.go("2027-03-12 21:00")
    return auction


@pytest.fixture
def intraday(market):
    return sell_intraday(market)


def give(market, source, first, last, mw):
    transfer = market.transfer("Alder", "Birch", source, market.hours(first, last), mw)
    market.accept(transfer)
    return transfer


def release(market, name):
    """End a participation now, on a ground that frees the firm from paying for later hours."""
    letter = {"ground": "operator_breach", "received_at": at("2027-01-04 09:00")}
    record_termination_letter(**market.staff, participant=market.who(name), **letter)
    market.go(market.now)


def test_a_border_has_none_unless_it_switches_them_on():
    market = Market("2027-03-12 08:00")
    source = cleared(market)
    market.go("2027-03-12 11:00")
    with refused("transfer_too_late", match="only long-term rights can be transferred"):
        give(market, source, 1, 1, 5)
    with refused("transfer_too_late"):
        market.offer_to_buy("Birch", market.hours(1), 5, "1", timescale=DAY_AHEAD)
    assert all_transferable(market.who("Alder").pk, now=market.now) == []


def test_switching_them_off_cancels_what_waits_and_leaves_what_is_done(market, day_ahead):
    give(market, day_ahead, 1, 1, 5)
    pending = market.transfer("Alder", "Birch", day_ahead, market.hours(1), 5)
    offer = market.offer_to_sell("Alder", day_ahead, market.hours(2), 5, "7")
    market.go("2027-03-12 11:01")
    allow(market, False)
    assert (market.status(pending), market.status(offer)) == ("cancelled", "cancelled")
    assert (market.held("Birch", 1, DAY_AHEAD), findings()) == (5, [])


def test_rights_keep_each_hours_price_and_their_buyer_at_auction_pays(market, day_ahead):
    give(market, day_ahead, 1, 2, 40)
    own = RightsEntry.objects.filter(holder=market.who("Birch"))
    assert [(entry.mw, entry.price) for entry in own] == [(40, 4), (40, 6)]
    assert (market.owed("Alder", "day_ahead"), market.owed("Birch", "day_ahead")) == (1000, 0)


def test_only_final_results_change_hands_so_no_cancellation_can_follow(market):
    source = cleared(market)
    for when in ("09:10", "09:15"):
        market.go(f"2027-03-12 {when}")
        # The refusal is the same for any size, so it gives no unpublished result away.
        for mw in (1, 101):
            with refused("rights_not_final"):
                give(market, source, 1, 1, mw)
        assert all_transferable(market.who("Alder").pk, now=market.now) == []
    texts = dict.fromkeys(["contact_name", "contact_phone", "grounds", "evidence"], "Wrong")
    claim = contest_results(
        **market.acting("Cedar"), auction=source, contact_email="c@example.com", **texts
    )
    market.go("2027-03-12 09:45")
    give(market, source, 1, 1, 5)
    with refused("cannot_cancel"):
        market.cancel(source)
    with refused("results_final"):
        operations.decide_contestation(**market.staff, contestation=claim, upheld=True)


def test_the_givers_nomination_is_cut_and_what_the_taker_leaves_is_lost_unpaid(market, day_ahead):
    market.nominate("Alder", DAY_AHEAD, {1: 100, 2: 50})
    give(market, day_ahead, 1, 2, 40)
    assert market.nominated("Alder", DAY_AHEAD) == {1: 60, 2: 50}
    assert "Birch" not in Nomination.objects.last().submitted_by
    market.nominate("Birch", DAY_AHEAD, {1: 40})
    market.go("2027-03-12 19:25")
    assert (market.firm("Alder"), market.firm("Birch")) == ({1: 60, 2: 50}, {1: 40})
    assert (market.held("Birch", 2, DAY_AHEAD), market.owed("Birch", "uiosi")) == (0, 0)
    assert [market.auction("ID1").offer[hour] for hour in (1, 2)] == [900, 950]
    assert findings() == []


def test_both_sides_get_a_revised_rights_document_once_the_first_is_out(market):
    source = cleared(market)
    market.go("2027-03-12 10:00")
    give(market, source, 1, 1, 40)
    assert market.notices("Birch", Topic.RIGHTS) == []
    market.go("2027-03-12 10:30")
    give(market, source, 1, 1, 60)
    for name, sent in (("Alder", [0, 60]), ("Birch", [100, 40])):
        assert [notice.data["mw"]["1"] for notice in market.notices(name, Topic.RIGHTS)] == sent
    file = rights_file(market.who("Birch"), day=market.day, timescale=DAY_AHEAD, now=market.now)
    assert b"<quantity>100</quantity>" in file.content


def test_a_default_nomination_takes_up_new_rights_unless_the_holder_has_spoken(market, day_ahead):
    nominating.set_default_nomination(**market.acting("Birch"), timescale=DAY_AHEAD, active=True)
    give(market, day_ahead, 1, 2, 40)
    assert market.nominated("Birch", DAY_AHEAD) == {1: 40, 2: 40}
    market.nominate("Birch", DAY_AHEAD, {1: 10})
    give(market, day_ahead, 1, 2, 5)
    market.go("2027-03-12 13:30")
    assert (market.firm("Birch"), findings()) == ({1: 10}, [])


def test_a_curtailment_pays_the_new_holder_and_cancels_what_waits(market, day_ahead):
    give(market, day_ahead, 1, 2, 40)
    cut, spared = (market.transfer("Alder", "Cedar", day_ahead, market.hours(n), 9) for n in (2, 1))
    offer = market.offer_to_sell("Birch", day_ahead, market.hours(1, 2), 5, "7")
    assert market.limit(market.hours(2), 500).cancelled_transfers == [cut]
    assert (market.status(spared), market.status(offer)) == ("pending", "cancelled")
    assert [market.owed(name, "curtailment") for name in ("Alder", "Birch")] == [-180, -120]
    assert findings() == []


def test_a_pending_transfer_lapses_at_the_gate_whether_or_not_its_step_has_run(market, day_ahead):
    first, second = (market.transfer("Alder", "Birch", day_ahead, market.hours(1), 5) for _ in "12")
    market.now = at("2027-03-12 13:30") - INSTANT
    market.accept(first)
    market.now += INSTANT
    with refused("transfer_not_pending"):
        market.accept(second)
    with refused("transfer_too_late", match="its gate closed at 2027-03-12 13:30"):
        give(market, day_ahead, 1, 1, 5)
    market.go(market.now)
    assert (market.status(second), findings()) == ("lapsed", [])


def test_a_gate_that_moves_forward_takes_the_deadlines_with_it(market, day_ahead):
    pending = market.transfer("Alder", "Birch", day_ahead, market.hours(1), 5)
    offer = market.offer_to_sell("Alder", day_ahead, market.hours(2), 5, "7")
    noon = at("2027-03-12 12:00")
    gate_changes.move_gate(**market.staff, gate=market.gate(DAY_AHEAD), closes_at=noon)
    market.go(noon)
    assert (market.status(pending), market.status(offer), findings()) == ("lapsed", "expired", [])


def test_a_cancelled_gate_ends_transfers_and_pays_the_holder(market, day_ahead):
    give(market, day_ahead, 1, 1, 40)
    pending = market.transfer("Alder", "Birch", day_ahead, market.hours(1), 5)
    gate_changes.cancel_gate(**market.staff, gate=market.gate(DAY_AHEAD))
    with refused("transfer_too_late", match="its gate is cancelled"):
        give(market, day_ahead, 1, 1, 5)
    market.go("2027-03-12 13:30")
    assert (market.status(pending), market.owed("Birch", "cancelled_gate")) == ("cancelled", -160)
    assert findings() == []


def test_each_intraday_hour_changes_hands_until_its_own_gate(market, intraday):
    market.nominate("Alder", INTRADAY, {1: 100, 2: 100})
    pending = market.transfer("Alder", "Birch", intraday, market.hours(1, 2), 5)
    assert pending.accept_until == at("2027-03-12 22:50")
    market.go("2027-03-12 22:50")
    with refused("transfer_too_late", match="00:00 CET cannot be transferred"):
        give(market, intraday, 1, 2, 30)
    nominating.set_default_nomination(**market.acting("Birch"), timescale=INTRADAY, active=True)
    give(market, intraday, 2, 3, 30)
    market.go("2027-03-13 00:50")
    assert (market.firm("Alder"), market.firm("Birch")) == ({1: 100, 2: 70}, {2: 30, 3: 30})
    assert (market.status(pending), findings()) == ("lapsed", [])


def test_a_curtailed_intraday_hour_no_longer_changes_hands(market, intraday):
    market.limit(market.hours(2), 500)
    with refused("transfer_too_late", match="a Capacity Shortage has frozen it"):
        give(market, intraday, 2, 2, 1)
    [rights] = all_transferable(market.who("Alder").pk, now=market.now)
    assert [part for part, _ in rights.bands] == [market.hours(1), market.hours(3)]


@pytest.fixture
def counterflow(market):
    """Alder has 100 MW of intraday rights in hour 1, against a firm flow of 1,000 MW."""
    market.clear(market.auction("DA", "GB-NL"), Cedar=(1, "1", 1000))
    market.go("2027-03-12 11:00")
    market.nominate("Cedar", DAY_AHEAD, {1: 1000}, "GB-NL")
    source = market.clear(market.auction("ID1"), Alder=(1, "3", 200), Cedar=(1, "5", 1900))
    market.go("2027-03-12 21:00")
    return source


def test_a_nomination_frozen_against_the_flow_keeps_its_rights(market, counterflow):
    market.nominate("Alder", INTRADAY, {1: 100})
    pending = market.transfer("Alder", "Birch", counterflow, market.hours(1), 50)
    market.limit(market.hours(1), 950, "GB-NL")
    with refused("counterparty_not_eligible"):
        market.accept(pending)
    market.go("2027-03-12 22:50")
    assert (market.firm("Alder"), findings()) == ({1: 100}, [])


def test_a_leaver_is_refunded_what_came_by_transfer_less_what_is_frozen(market, counterflow):
    give(market, counterflow, 1, 1, 80)
    market.nominate("Birch", INTRADAY, {1: 50})
    market.limit(market.hours(1), 960, "GB-NL")
    market.go("2027-03-12 21:01")
    release(market, "Birch")
    assert (market.held("Birch", 1, INTRADAY), market.owed("Birch", "termination")) == (50, -90)
    assert findings() == []


def test_a_leaver_still_pays_for_what_it_gave_and_its_pending_transfers_end(market, day_ahead):
    give(market, day_ahead, 1, 2, 40)
    pending = market.transfer("Alder", "Birch", day_ahead, market.hours(1), 5)
    release(market, "Alder")
    assert market.owed("Alder", "day_ahead") + market.owed("Alder", "termination") == Decimal(400)
    assert (market.status(pending), market.held("Birch", 1, DAY_AHEAD)) == ("cancelled", 40)
    assert findings() == []


def test_force_majeure_takes_long_term_rights_alone_so_daily_transfers_go_on(market, day_ahead):
    pending = market.transfer("Alder", "Birch", day_ahead, market.hours(1), 5)
    hours = vars(market.hours(1, 24))
    event = notify_force_majeure(**market.acting("Alder"), **hours, description="Flood")
    accept_force_majeure(**market.staff, event=event)
    market.accept(pending)
    assert (market.owed("Alder", "force_majeure"), findings()) == (0, [])


def test_the_auditor_finds_a_nomination_that_was_not_cut(market, day_ahead, monkeypatch):
    monkeypatch.setattr(NominationGates, "follow", lambda *_, **__: None)
    market.nominate("Alder", DAY_AHEAD, {1: 100})
    give(market, day_ahead, 1, 1, 40)
    assert "100 MW stand nominated, and it has kept 60 MW" in str(findings())


def test_the_auditor_finds_a_transfer_that_the_border_did_not_allow(monkeypatch):
    monkeypatch.setattr(
        "auctions.services.trade_checks.transferable_timescales", lambda: [DAY_AHEAD]
    )
    market = Market("2027-03-12 08:00")
    source = cleared(market)
    market.go("2027-03-12 11:00")
    give(market, source, 1, 1, 40)
    assert "when daily rights could not be transferred" in str(findings())
