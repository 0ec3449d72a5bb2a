from copy import copy
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction

from auctions.models import Allocation, Auction, BidSet, HourResult, Return, RightsEntry, Transfer
from invoicing.models import IncomeStatement, Invoice
from invoicing.services.runs import run_invoices
from market.models import AuditRecord, CapabilityChange
from midsea.verification import CHECKS, books, trail, verify
from nominations.models import Cut, FirmNomination, Gate
from nominations.services.gate_changes import cancel_gate
from participants.models import AccountEntry
from settlement_rules.services.income import share_closed_months
from tests.factories import ACCOUNTANT
from tests.markets import DAY_AHEAD, LONG_TERM, Market


@pytest.fixture
def market(db):
    """A month in which most things happen once."""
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
    return market


def unprotect(model):
    """Do what only the database's owner can: let an append-only table be changed."""
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
            cursor.execute(f"ALTER TABLE {table} DISABLE TRIGGER USER")
            return
        cursor.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = %s", [table]
        )
        for (name,) in cursor.fetchall():
            cursor.execute(f"DROP TRIGGER {name}")


def change(model, where, **values):
    def damage():
        unprotect(model)
        assert model.objects.filter(pk=model.objects.filter(**where)[0].pk).update(**values)

    return damage


def remove(model, **where):
    def damage():
        unprotect(model)
        model.objects.filter(**where)[0].delete()

    return damage


def bid_after_closure():
    late = copy(BidSet.objects.first())
    late.pk, late.version, late.receipt = None, 2, "0" * 32
    late.save()


def lower_capability():
    may = Auction.objects.get(code="MAY")
    CapabilityChange.objects.create(
        direction=may.direction,
        starts_at=may.starts_at,
        ends_at=may.ends_at,
        capability_mw=99,
        announced_at=may.final_at,
    )


ONE = Decimal(1)
MARCH = {"auction__code": "MAR"}
WITH_BIDS, NO_BIDS = {"auction__code": "NL-GB-DA-20270313"}, {"auction__code": "GB-NL-DA-20270313"}
# The check that must notice, what it must say, and the damage.
DAMAGE = [
    ("Results", "the price is 1.00, and the bids give 2.00", change(HourResult, MARCH, price=1)),
    ("Results", "the request is 600", change(BidSet, MARCH, rows=[[1, 200, 399]])),
    ("Results", "the winners", change(Allocation, MARCH, won_by_hour={1: 1})),
    ("Results", "exactly the sets that stand", bid_after_closure),
    ("Results", "NL-GB-DA-20270313 does not have one", remove(HourResult, hour=24, **WITH_BIDS)),
    ("Results", "GB-NL-DA-20270313 does not have one", remove(HourResult, hour=24, **NO_BIDS)),
    ("Results", "no bids", change(HourResult, NO_BIDS, requested_mw=1)),
    ("Rights match", "allocated from MAR: +1 MW", change(RightsEntry, {"mw": 400}, mw=401)),
    ("Rights match", "returned from MAR", change(Return, {}, mw=49)),
    ("Rights match", "transferred from MAR", change(Transfer, {}, status="declined")),
    ("Rights match", "Cedar, rights from APR: +10 MW", remove(RightsEntry, cause="cancelled")),
    ("Rights match", "MW held at", change(RightsEntry, {"cause": "lapsed"}, mw=-900)),
    ("Curtailed", "long-term curtailment", change(Cut, {}, lost_mw=1)),
    ("After a gate", "Alder, long-term NL-GB: -1 MW", change(FirmNomination, {}, mw=101)),
    ("After a gate", "has not closed", change(Gate, {"timescale": LONG_TERM}, closed=False)),
    ("Rights fit", "NL-GB at 2027-05-01 00:00 CEST is 1 MW short", lower_capability),
    ("Auctions", "€1.00 is booked, and €594,400.00", change(AccountEntry, {}, amount=ONE)),
    ("Auctions", "€1,440.00 is due", change(AccountEntry, {"kind": "return"}, amount=ONE)),
    ("Auctions", "cancelled APR", change(AccountEntry, {"reverses__isnull": False}, amount=ONE)),
    ("UIOSI", "uiosi NL-GB-DA-20270313", change(AccountEntry, {"kind": "uiosi"}, amount=ONE)),
    ("Lost", "day-ahead curtailment", change(Cut, {"timescale": DAY_AHEAD}, exact_price="1")),
    ("Lost", "Alder, gate", change(AccountEntry, {"kind": "cancelled_gate"}, amount=ONE)),
    ("Lost", "€1.00 is due", change(IncomeStatement, {"month__month": 3}, cap=ONE)),
    ("The audit", "does not match its digest", change(AuditRecord, {}, actor="nobody")),
    ("The audit", "Chain 0 lacks record 2", remove(AuditRecord, chain=0, position=2)),
    ("Nothing stored", "has changed since", change(Invoice, {}, reason="Added later.")),
]


def test_a_sound_market_passes_and_each_check_notices_its_damage(market, subtests):
    assert not any(verify().values())
    noticed = set()
    for start, words, damage in DAMAGE:
        (name,) = (name for name in CHECKS if name.startswith(start))
        with subtests.test(words), transaction.atomic():
            damage()
            assert words in " ".join(verify()[name])
            transaction.set_rollback(True)
        noticed.add(name)
    assert noticed == CHECKS.keys() - books.CHECKS.keys()


def test_the_trail_is_followed_from_one_batch_to_the_next(db, monkeypatch):
    monkeypatch.setattr(trail, "_BATCH", 2)
    Market("2027-02-15 09:00", planned=False).sell("MAR", "weekend", price=2, Alder=4, Birch=2)
    assert not list(trail.chains())
    last = AuditRecord.objects.order_by("chain", "position").last()
    change(AuditRecord, {"pk": last.pk}, reason="Added later.")()
    assert len(list(trail.chains())) == 1


def test_the_command_reads_a_live_database_and_fails_naming_what_is_wrong(transactional_db, capsys):
    market = Market("2027-04-07 09:00", planned=False)
    market.sell("MAY", "monthly", "2027-05-01", price=1, Birch=100)
    call_command("verify")
    assert capsys.readouterr().out.count("ok  ") == len(CHECKS)
    lower_capability()
    with pytest.raises(CommandError, match=f"2 of {len(CHECKS)} checks failed"):
        call_command("verify")
    output = capsys.readouterr().out
    assert "FAILED  Rights fit the capability" in output
    assert "and 694 more" in output
