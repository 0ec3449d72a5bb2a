"""Each of the market's laws notices damage by itself, without the help of the seals."""

from datetime import date

import pytest
from django.core.management import CommandError, call_command

from invoicing.services.runs import run_invoices
from market.models import AuditRecord, Step
from midsea.verification import CHECKS, trading, trail, verify
from midsea.verification.trading.findings import Law
from nominations.services.gate_changes import cancel_gate
from settlement_rules.services.income import share_closed_months
from tests.factories import ACCOUNTANT
from tests.markets import DAY_AHEAD, INTRADAY, LONG_TERM, Market
from tests.midsea.damage import (
    AFTER_LEAVING,
    IN_A_MONTH,
    IN_A_SHORTAGE,
    change,
    limit_unheeded,
    remove,
)
from tests.midsea.leaving import Leaver
from tests.midsea.seals.damage import undone, unprotected


@pytest.fixture
def notices(db, subtests):
    """Check that a market is sound, and that a law says these words after each damage."""

    def check(damages):
        assert not any(verify().values())
        with unprotected():
            for law, words, damage in damages:
                with subtests.test(words), undone():
                    damage()
                    assert words in "\n".join(trading.CHECKS[law]())

    return check


@pytest.mark.slow
def test_damage_to_a_month_in_which_most_things_happen_once_is_noticed(notices):
    market = Market("2027-02-15 09:00")
    march = market.sell("MAR", "monthly", "2027-03-01", price=2, Alder=400, Birch=200)
    weekend = market.announce(offered_mw=100, reserve_price=1)
    market.give_back("Alder", march, weekend, 50)
    market.clear(weekend, Cedar=("6", 130))
    market.cancel(market.sell("APR", "monthly", "2027-04-01", price=1, final=False, Cedar=10))
    market.accept(market.transfer("Birch", "Cedar", march, market.hours(1, 2), 40))
    market.limit(market.hours(1), 500)
    market.go("2027-03-11 15:30")
    market.nominate("Alder", LONG_TERM, {1: 100})
    market.clear(market.auction("DA"), Alder=(1, "9", 300), Birch=(1, "8", 300))
    market.limit(market.hours(1), 300)
    cancel_gate(**market.staff, gate=market.gate(DAY_AHEAD))
    market.go("2027-04-07 09:00")
    run_invoices(actor=ACCOUNTANT, month=date(2027, 4, 1), now=market.now)
    share_closed_months(now=market.now)
    market.sell("MAY", "monthly", "2027-05-01", price=1, Birch=100)

    notices(IN_A_MONTH)


@pytest.mark.slow
def test_damage_to_a_return_s_cut_and_to_frozen_counterflow_is_noticed(notices):
    market = Market("2027-02-15 09:00")
    march = market.sell("MAR", "monthly", "2027-03-01", price=2, Alder=500, Birch=500)
    weekend = market.announce(offered_mw=0)
    market.give_back("Birch", march, weekend, 500)
    market.go(weekend.specified_at)
    market.limit(market.hours(1), 300)
    market.clear(weekend, Cedar=("2", 500))
    market.go("2027-03-11 15:30")
    market.nominate("Alder", LONG_TERM, {1: 150})
    market.clear(market.auction("ID1", "GB-NL"), Birch=(1, "1", 200))
    market.go("2027-03-12 20:20")
    market.nominate("Birch", INTRADAY, {1: 100}, "GB-NL")
    market.limit(market.hours(1), 100)
    market.go("2027-03-13 00:00")

    notices(IN_A_SHORTAGE)


@pytest.mark.slow
def test_damage_to_force_majeure_and_a_termination_is_noticed(notices):
    market = Leaver()
    market.go("2027-04-05 09:00")
    event = market.claim("2027-04-10", "2027-04-11 12:00")
    market.go("2027-04-09 12:00")
    market.grant(event)
    market.leave("2027-04-20 12:00")

    notices(AFTER_LEAVING)


def test_every_law_is_shown_to_notice_something():
    assert {law for law, _, _ in IN_A_MONTH + IN_A_SHORTAGE + AFTER_LEAVING} == set(Law)


def test_changes_that_share_an_instant_are_each_judged_by_what_was_known(db):
    market = Market("2027-02-15 09:00")
    market.sell("MAR", "monthly", "2027-03-01", price=2, Alder=401, Birch=200)
    for mw in (500, 300, 1000):
        market.limit(market.hours(1), mw)
    market.go("2027-03-12 08:40")
    for mw in (700, 1000):
        market.limit(market.hours(2), mw)
    market.go("2027-03-12 10:00")

    assert (market.held("Alder"), market.auction("DA").offer[2]) == (0, 700)
    assert not any(verify().values())


def test_one_firm_s_returns_into_two_auctions_are_rounded_in_the_order_they_were_made(db):
    market = Market("2027-02-15 09:00")
    march = market.sell("MAR", "monthly", "2027-03-01", price=2, Alder=155, Birch=145)
    week = market.announce("WEEK", "weekly", "2027-03-08", 0)
    weekend = market.announce(offered_mw=0)
    returns = [market.give_back("Birch", march, *into) for into in ((weekend, 36), (week, 7))]
    market.go(week.specified_at)
    market.limit(market.hours(1), 156)

    # Of 102, 138 and 145 MW, a share of 0.52 leaves 53, 71 and 75.
    assert [returned.cuts.get().lost_mw for returned in returns] == [18, 3]
    assert not any(verify().values())


def test_rights_may_wait_for_a_late_gate_but_not_for_one_that_nothing_will_close(db):
    market = Market("2027-02-15 09:00")
    market.sell("MAR", "monthly", "2027-03-01", price=2, Alder=10)
    assert not list(trading.CHECKS[Law.GATES]())
    Step.objects.filter(kind="close_gate").update(done_at=market.now)
    (finding,) = trading.CHECKS[Law.GATES]()
    assert finding.endswith("it holds 10 MW, and no step will close the gate.")


def test_a_run_of_faulty_hours_is_one_finding_and_a_later_run_is_another(db):
    market = Market("2027-04-07 09:00", planned=False)
    market.sell("MAY", "monthly", "2027-05-01", price=1, Birch=100)
    for starts, ends, mw in (("01", "02", 99), ("02", "08", 98), ("20", "21", 97)):
        limit_unheeded(f"2027-05-{starts}", f"2027-05-{ends}", mw, "2027-04-20")()

    found = [finding.partition(" CEST")[0] for finding in trading.CHECKS[Law.CURTAILMENT]()]
    assert found == ["NL-GB, 2027-05-01 00:00", "NL-GB, 2027-05-20 00:00"]


def test_the_trail_is_followed_from_one_batch_to_the_next(db, monkeypatch):
    monkeypatch.setattr(trail, "_BATCH", 2)
    Market("2027-02-15 09:00", planned=False).sell("MAR", "weekend", price=2, Alder=4, Birch=2)
    assert not list(trail.chains())
    last = AuditRecord.objects.order_by("chain", "position").last()
    with unprotected():
        change(AuditRecord, {"pk": last.pk}, reason="Added later.")()
        (finding,) = trail.chains()
        assert "does not match its digest" in finding
        remove(AuditRecord, chain=0, position=1)()
        assert "Chain 0 lacks record 1" in " ".join(trail.chains())


def test_the_command_reads_a_live_database_and_fails_naming_what_is_wrong(
    transactional_db, capsys, monkeypatch
):
    monkeypatch.setattr("midsea.management.commands.verify._MOST_SHOWN", 1)
    market = Market("2027-04-07 09:00", planned=False)
    market.sell("MAY", "monthly", "2027-05-01", price=1, Birch=100)
    call_command("verify")
    assert capsys.readouterr().out.count("ok  ") == len(CHECKS)
    for day in ("05-01", "05-11", "05-21"):
        limit_unheeded(f"2027-{day}", f"2027-{day} 12:00", 99, "2027-04-20")()
    with pytest.raises(CommandError, match=f"2 of {len(CHECKS)} checks failed"):
        call_command("verify")
    output = capsys.readouterr().out
    assert f"FAILED  {Law.CURTAILMENT}" in output
    assert "and 2 more" in output
