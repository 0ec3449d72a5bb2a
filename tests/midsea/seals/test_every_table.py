"""One market with a row in every sealed table, and each way to damage it."""

import re
from datetime import date, timedelta
from decimal import Decimal
from uuid import uuid4

import pytest
from django.apps import apps
from django.db import models
from django.db.migrations.loader import MigrationLoader

from auctions.files.intake import submit_bid_file
from auctions.models import Return, ReturnCut
from auctions.rules.bids import BidEntry
from auctions.services.default_bids import set_default_bid
from auctions.services.thresholds import set_bid_limits
from invoicing.models import HeldInvoice, Invoice, InvoiceRun
from invoicing.services import disputes, fees, payments, runs, statements
from market import seals
from market.db import columns_of
from market.locks import market_lock
from market.models import AuditRecord, Interconnector
from market.selectors import direction_named
from midsea.verification import seals as checking
from midsea.verification import trail
from nominations.models import FrozenHour, FrozenNomination
from nominations.services.nominating import set_default_nomination
from participants.rules.deposits import deposit_reference
from participants.services.changes import Change
from participants.services.incidents import require_restoration
from settlement_rules.services.income import share_closed_months
from tests.factories import ACCOUNTANT, acting_for
from tests.invoicing import camt
from tests.invoicing.test_statements import MARCH
from tests.markets import DAY_AHEAD, LONG_TERM, Market, set_units
from tests.midsea.seals.damage import (
    SEALED,
    UPGRADE,
    erase,
    is_append_only,
    strip_seals,
    undone,
    unprotected,
    upgrade,
)
from tests.nominations.file_fixtures import schedule_of, send
from tests.participants.onboarding import affairs
from tests.payouts import bank
from tests.settlement_rules.test_runs import TWO, start


@pytest.fixture
def market(db):
    market = Market("2027-02-15 09:00")
    march = market.sell("MAR", "monthly", "2027-03-01", price=2, Alder=400, Birch=200)
    weekend = market.announce(offered_mw=100, reserve_price=1)
    market.give_back("Alder", march, weekend, 50)
    market.clear(weekend, Cedar=("6.50", 130))
    market.accept(market.transfer("Birch", "Cedar", march, market.hours(1, 2), 40))
    market.take("Cedar", market.offer_to_sell("Birch", march, market.hours(3), 9, "2.50"), 4)
    market.limit(market.hours(1), 500)
    alder, birch, direction = market.acting("Alder"), market.who("Birch"), direction_named("NL-GB")
    entries = [BidEntry(None, Decimal(1), 5)]
    set_default_bid(**alder, timescale=DAY_AHEAD, direction=direction, entries=entries)
    set_bid_limits(**alder, price=Decimal(90), mw=900, obligation=Decimal(90_000))
    set_default_nomination(**alder, timescale=DAY_AHEAD, active=True)
    submit_bid_file(**alder, content=b"<?xml version='1.0'?><Other/>", name="refused.xml")
    market.go("2027-03-11 15:30")
    market.nominate("Alder", LONG_TERM, {1: 100})
    plan = schedule_of(market.who("Alder"), [100], period=market.hours(1))
    assert send(
        market.who("Alder"), plan.replace("t.type>A01", "t.type>A03"), now=market.now
    ).stored
    finance = {"actor": ACCOUNTANT, "now": market.now}
    runs.run_invoices(**finance, month=date(2027, 3, 1))
    statements.import_statement(**finance, content=MARCH.encode(), name="march.xml")
    recalled = camt.entry(7, ref="R"), camt.entry(-7, ref="R", more=camt.REVERSED)
    recalled += (camt.entry(8, camt.detail(text=deposit_reference(birch.pk)), ref="C"),)
    content = camt.file(camt.statement(*recalled, account="NL20TEST0000000001"))
    statements.import_statement(**finance, content=content, name="recall.xml")
    finance["reason"] = "Agreed"
    payments.set_reference_rate(**finance, valid_from=date(2027, 4, 1), percent=Decimal("2.5"))
    fees.announce_fee(**finance, name="Entry", amount=Decimal(50), valid_from=date(2027, 9, 1))
    invoice = Invoice.objects.get(participant=birch)
    disputes.raise_dispute(
        actor=acting_for(birch), invoice=invoice, amount=Decimal(9), nature="Tax", now=market.now
    )
    payments.record_payment(
        **finance, amount=Decimal("0.10"), paid_on=date(2027, 3, 11), reference=invoice.number
    )
    market.go("2027-04-07 09:00")
    runs.run_invoices(actor=ACCOUNTANT, month=date(2027, 4, 1), now=market.now)
    share_closed_months(now=market.now)
    Interconnector.objects.update(iban=camt.OWN)
    bank.give_owner_account()
    bank.order("shares of BritNed", now="2027-04-07 09:00")
    start(table=TWO)
    affairs.apply()
    elm = market.who("Elm")
    affairs.accepted_guarantee(elm)
    affairs.ask(elm, 1000)
    affairs.claim(elm)
    affairs.give_notice(elm)
    set_units(60, 30, 15, since=date(2028, 1, 1))
    with market_lock():
        require_restoration(Change(ACCOUNTANT, birch.pk, market.now), restore_to=Decimal(10**9))
        run = InvoiceRun.objects.first()
        HeldInvoice.objects.create(participant=elm, run=run, reason="None", held_at=market.now)
        hour = columns_of(market.hours(1))
        ReturnCut.objects.create(returned=Return.objects.get(), lost_mw=1, reference="1", **hour)
        FrozenHour.objects.create(direction=direction, starts_at=market.now, against_flow=False)
        FrozenNomination.objects.create(
            participant=elm, direction=direction, starts_at=market.now, mw=1, frozen_at=market.now
        )
    return market


def found(words):
    """Return the rows that the findings name, which must all say this."""
    findings = list(checking.rows())
    assert [each for each in findings if words not in each] == []
    return sorted(re.match(r"Row (\d+) of (\w+)", each).group(2, 1) for each in findings)


def named(rows):
    return sorted((model._meta.db_table, str(row["id"])) for model, row in rows.items())


def other_value(field, value):
    field = field.target_field if field.is_relation else field
    if isinstance(field, models.BooleanField):
        return not value
    if isinstance(field, models.IntegerField):
        return (value or 0) + 10_000
    if isinstance(field, models.DecimalField):
        return (value or 0) + Decimal(1).scaleb(-field.decimal_places)
    if isinstance(field, models.DateTimeField):
        return (value or affairs.NOW) + timedelta.resolution
    if isinstance(field, models.DateField):
        return (value or affairs.NOW.date()) + timedelta(days=1)
    if isinstance(field, models.JSONField):
        return [value]
    if isinstance(field, models.BinaryField):
        return bytes(value) + b" "
    return uuid4() if isinstance(field, models.UUIDField) else f"{(value or '')[:-1]}~"


@pytest.mark.slow
def test_any_damage_to_any_sealed_table_is_noticed(market, subtests, monkeypatch):
    monkeypatch.setattr(checking, "_BATCH", 40)
    assert found("") == []
    rows = {model: model.objects.order_by("id").values().last() for model in SEALED}
    assert [model for model, row in rows.items() if not row] == []

    with unprotected():
        for place in range(1, max(map(len, rows.values()))):
            with subtests.test("a changed column", place=place), undone():
                changed = {model: row for model, row in rows.items() if place < len(row)}
                for model, row in changed.items():
                    field = model._meta.concrete_fields[place]
                    value = other_value(field, row[field.attname])
                    model.objects.filter(pk=row["id"]).update(**{field.attname: value})
                assert found("has changed since record") == named(changed)

        with subtests.test("a deleted row, and an inserted one"), undone():
            for model, row in rows.items():
                erase(model, row["id"])
            assert found("is gone") == named(rows)
            moved = {model: row | {"id": row["id"] + 10_000} for model, row in rows.items()}
            for model, row in moved.items():
                model.objects.create(**row)
            assert found("") == sorted(named(rows) + named(moved))

        with subtests.test("an emptied trail"), undone():
            AuditRecord.objects.all().delete()
            assert len(found("has no seal")) == sum(model.objects.count() for model in SEALED)
            assert len(list(trail.chains())) == 4

        with subtests.test("the upgrade"), undone():
            monkeypatch.setattr(UPGRADE, "_BATCH", 7)
            monkeypatch.setattr(seals, "MOST_IN_A_RECORD", 100)
            strip_seals()
            assert len(found("has no seal")) > 100
            upgrade()
            assert (found(""), list(trail.chains())) == ([], [])


def test_every_append_only_table_is_sealed():
    unsealed = [m for m in apps.get_models() if is_append_only(m) and m not in SEALED]
    assert unsealed == [AuditRecord]


def test_no_write_to_a_sealed_table_passes_its_manager():
    for model in SEALED:
        assert all(isinstance(each.all(), seals.SealedQuerySet) for each in model._meta.managers)
        links = [field.remote_field for field in model._meta.fields if field.is_relation]
        assert {link.on_delete for link in links} <= {models.PROTECT}


def test_no_migration_takes_a_sealed_column_or_its_default_away():
    def columns(model):
        table = model._meta.db_table
        return {(table, each.name, str(each.default)) for each in seals._columns(model)}

    today = {model._meta.label: columns(model) for model in SEALED}
    at_upgrade = MigrationLoader(None).project_state(("midsea", "0001_seal_earlier_rows"))
    for model in at_upgrade.apps.get_models():
        if model._meta.label in today:
            assert columns(model) <= today[model._meta.label]
