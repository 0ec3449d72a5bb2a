"""Termination and Force Majeure, where they meet invoices, curtailment, returns and gates."""

import pytest

from auctions.rules.products import Reduction
from auctions.services.amendments import amend_offer
from invoicing.models import IncomeStatement
from midsea.standing import terminate_participant
from midsea.verification import verify
from nominations.models import Cut
from nominations.selectors.curtailment import standing_cuts
from participants.models import AccountEntry
from participants.selectors.credit import credit_position
from tests.markets import DAY_AHEAD, LONG_TERM, period
from tests.midsea.leaving import Leaver

INSTALMENT, APRIL = 14_560, 14_400


@pytest.fixture
def market(db):
    yield Leaver()
    assert not [finding for found in verify().values() for finding in found]


def test_a_released_instalment_reaches_no_invoice(market):
    market.leave("2027-03-03 12:00")
    assert (market.invoiced(), market.net()) == ({}, 0)
    assert {entry.state for entry in AccountEntry.objects.all()} == {"released"}
    assert credit_position(market.who("Alder").pk, now=market.now).headroom == 100_000_000


def test_provisional_instalments_are_released_too_and_stay_so(market):
    june = market.sell("JUN", "monthly", "2027-06-01", price=3, final=False, Alder=5)
    may = market.announce("MAY", "monthly", "2027-05-01", 5)
    market.leave("2027-02-12 12:00")
    market.cancel(may)
    assert market.status(june) == "provisional"
    assert (market.invoiced(), market.net()) == ({}, 0)


def test_a_refund_of_two_invoiced_months_lowers_the_cap_of_each(market):
    market.leave("2027-04-20 12:00")
    # 19 and a half days of April have passed.
    used = 468 * 20
    assert market.invoiced() == {3: INSTALMENT, 4: INSTALMENT, 5: used - 2 * INSTALMENT}
    caps = IncomeStatement.objects.filter(month__gte="2027-04-01").order_by("month")
    assert [statement.cap.amount for statement in caps] == [used, 0, 0]


def test_after_force_majeure_no_instalment_follows_and_nothing_is_credited_for_it(market):
    market.grant(market.claim("2026-08-01", "2027-07-01"))
    market.leave("2027-03-17 12:00", "force_majeure")
    assert market.invoiced() == {3: INSTALMENT, 5: -INSTALMENT}
    assert market.owed("Alder", "force_majeure") == -APRIL


def test_force_majeure_that_was_credited_is_not_refunded_again_after_a_breach(market):
    market.grant(market.claim("2027-04-20", "2027-05-10"))
    market.leave("2027-03-17 12:00")
    assert market.invoiced() == {3: INSTALMENT, 5: -INSTALMENT}


def test_a_curtailed_later_hour_is_refunded_once_whatever_the_cap(market):
    market.limit(period("2027-06-01", "2027-07-01"), 0)
    market.leave("2027-03-17 12:00")
    assert market.invoiced() == {3: INSTALMENT, 5: -INSTALMENT}
    assert market.owed("Alder", "curtailment") == 0
    (standing,) = standing_cuts(Cut.objects.all())
    assert (standing.compensation, standing.is_refunded) == (0, True)


def test_a_curtailed_hour_whose_gate_had_closed_keeps_its_compensation(market):
    market.limit(period("2027-04-10", "2027-04-12"), 0)
    market.leave("2027-04-09 12:00")
    market.invoiced()
    assert market.owed("Alder", "curtailment") == -480
    # Eight and a half days had passed.
    assert market.net() == 204 * 20


@pytest.mark.parametrize("cleared", [False, True])
@pytest.mark.slow
def test_a_return_that_comes_back_is_withdrawn_and_refunded(market, cleared):
    market.go("2027-03-08 09:00")
    april = market.return_into_april()
    market.leave("2027-03-10 11:30")
    if cleared:
        market.clear(april, Birch=("2", 10))
    market.cancel(april)
    assert (market.held_mwh(), market.net(), sum(market.invoiced().values())) == (0, 0, 0)


def test_on_other_grounds_a_return_that_comes_back_is_withdrawn_and_paid_for(market):
    april = market.return_into_april()
    terminate_participant(**market.staff, participant=market.who("Alder"), ground="insolvency")
    market.cancel(april)
    assert (market.held_mwh(), market.net()) == (0, 3 * INSTALMENT)


@pytest.mark.parametrize(("price", "mw", "net"), [(3, 10, -7_200), (1, 10, 0), (3, 0, 0)])
@pytest.mark.slow
def test_a_return_that_is_sold_keeps_its_gain_and_costs_nothing(market, price, mw, net):
    market.go("2027-03-08 09:00")
    april = market.return_into_april(price)
    market.leave("2027-03-10 11:30")
    market.clear(april, **({"Birch": (price, mw)} if mw else {}))
    assert sum(market.invoiced().values()) == market.net() == net


@pytest.mark.slow
def test_rights_that_were_transferred_stay_paid_for(market):
    market.accept(market.transfer("Alder", "Birch", market.quarter, market.hours(1, 24), 10))
    market.leave("2027-03-03 12:00")
    assert (market.held("Birch"), sum(market.invoiced().values())) == (10, 480)


def test_daily_rights_are_withdrawn_and_refunded_too(market):
    market.go("2027-04-09 08:50")
    market.clear(market.auction("DA"), Alder=(1, "9", 700), Birch=(1, "5", 700))
    market.leave("2027-04-09 10:00")
    assert (market.held("Alder", 1, DAY_AHEAD), market.owed("Alder", "day_ahead")) == (0, 0)
    assert market.owed("Birch", "day_ahead") == 1500


@pytest.mark.parametrize("accepted", ["2027-04-09 08:29", "2027-04-09 08:30", "2027-04-12 09:00"])
def test_force_majeure_counts_from_its_notice(market, accepted):
    market.go("2027-04-05 09:00")
    event = market.claim("2027-04-10", "2027-04-11")
    market.go(accepted)
    market.grant(event)
    market.go("2027-04-13 09:00")
    event.refresh_from_db()
    assert market.owed("Alder", "force_majeure") == -event.reimbursed.amount == -480


@pytest.mark.parametrize("accepted", ["2027-04-09 09:00", "2027-04-09 09:45"])
@pytest.mark.parametrize(("price", "reimbursed"), [(5, 480 - 80 - 50), (50, 0)])
def test_it_leaves_out_what_was_nominated_and_what_uiosi_paid(market, accepted, price, reimbursed):
    market.go("2027-04-08 16:00")
    event = market.claim("2027-04-10", "2027-04-11")
    market.nominate("Alder", LONG_TERM, {2: 10, 3: 10, 4: 10, 5: 10})
    market.go("2027-04-09 08:50")
    for name in ("Birch", "Cedar"):
        market.bid(name, market.auction("DA"), (1, price, 700))
    market.go(accepted)
    market.grant(event)
    market.go("2027-04-09 12:00")
    assert market.owed("Alder", "uiosi") == -10 * price
    assert market.owed("Alder", "force_majeure") == -reimbursed


def test_a_notice_after_the_gate_reimburses_nothing_and_two_before_it_only_once(market):
    market.go("2027-04-09 08:00")
    first, second = (market.claim("2027-04-10", end) for end in ("2027-04-10 06:00", "2027-04-11"))
    market.go("2027-04-09 12:00")
    assert market.grant(market.claim("2027-04-10", "2027-04-11")) == 0
    assert (market.grant(second), market.grant(first)) == (480, 0)


@pytest.mark.parametrize("refund", ["force majeure", "termination"])
@pytest.mark.slow
def test_the_refund_of_a_short_product_lowers_the_cap_of_the_month_it_starts_in(market, refund):
    market.sell("W", "weekly", "2027-04-26", price=1, Alder=100)
    market.go("2027-04-30 12:00")
    if refund == "termination":
        market.leave("2027-05-02 00:00")
    else:
        market.grant(market.claim("2027-05-02", "2027-05-03"))
    market.invoiced()
    assert IncomeStatement.objects.get(month="2027-04-01").cap.amount == INSTALMENT + 6 * 2400


def test_a_cancelled_return_may_lie_in_a_later_reduction_period(market):
    april = market.announce("APR", "monthly", "2027-04-01", 5)
    market.give_back("Alder", market.quarter, april, 10)
    market.leave("2027-02-10 09:00")
    amend_offer(**market.staff, auction=april, reductions=[Reduction(market.hours(1), 0)])
    assert market.net() == 0
