import hashlib
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection, models, transaction
from django.db.models import F
from django.test.utils import CaptureQueriesContext

from invoicing.models import Fee
from market import seals
from market.locks import market_lock, participant_lock, write_before_locking
from market.models import AuditRecord
from market.services import audit
from midsea.verification import seals as checking
from midsea.verification import trail
from participants.models import CashMovement, TaxRate
from tests.factories import OPERATOR, at, make_participant, make_staff
from tests.markets import Market
from tests.midsea.seals.damage import UPGRADE, erase, strip_seals, undone, unprotected, upgrade

pytestmark = pytest.mark.django_db

NOW = at("2027-03-03 10:00")


@pytest.fixture
def alder():
    return make_participant()


def findings():
    return [*trail.chains(), *checking.rows()]


def fee(name="Entry", amount=5):
    return Fee(name=name, amount=amount, valid_from=date(2027, 9, 1), announced_at=NOW)


def record():
    return audit.record(actor=OPERATOR, action="fee.announced", subject="Fee", now=NOW)


def sealed_ids(entry):
    return [seal[0] for seal in entry.details["seals"]["invoicing_fee"]]


def test_a_record_seals_the_rows_written_before_it_and_the_lock_seals_the_rest():
    first, second = fee("First"), fee("Second")
    with market_lock():
        first.save()
        own = record()
        second.save()
    rest = AuditRecord.objects.get(action=AuditRecord.SEALED)
    assert (sealed_ids(own), sealed_ids(rest)) == ([first.pk], [second.pk])
    assert (rest.actor, rest.subject, rest.recorded_at) == ("operator", "Fee", NOW)
    assert findings() == []


def test_a_participant_s_lock_adds_to_its_own_chain_only(alder):
    with participant_lock(alder.pk):
        TaxRate.objects.update(percent=F("percent") + 1)
    assert AuditRecord.objects.get(action=AuditRecord.SEALED).chain == alder.pk
    assert findings() == []


def test_rows_written_before_a_lock_is_taken_are_sealed():
    with write_before_locking():
        fee().save()
    assert (AuditRecord.objects.count(), findings()) == (1, [])


def test_a_write_outside_any_lock_is_never_sealed():
    stray = fee()
    stray.save()
    with market_lock():
        record()
    assert findings() == [f"Row {stray.pk} of invoicing_fee has no seal."]


def test_undone_rows_leave_no_seal_though_their_ids_may_come_again():
    with market_lock():
        with undone():
            fee("Previewed").save()
        with suppress(KeyError), market_lock():
            fee("Refused").save()
            raise KeyError
        fee("Kept").save()
        assert sealed_ids(record()) == [Fee.objects.get().pk]
    with market_lock():
        fee("Previewed").save()
        transaction.set_rollback(True)
    assert (AuditRecord.objects.count(), findings()) == (1, [])


def test_a_row_whose_record_is_undone_is_sealed_by_the_next():
    with market_lock():
        fee().save()
        with undone():
            record()
    assert (AuditRecord.objects.get().action, findings()) == (AuditRecord.SEALED, [])


def test_many_rows_are_spread_over_records(monkeypatch):
    monkeypatch.setattr(seals, "MOST_IN_A_RECORD", 2)
    with market_lock():
        Fee.objects.bulk_create(fee(str(number)) for number in range(5))
        assert record().action == "fee.announced"
    assert [len(sealed_ids(each)) for each in AuditRecord.objects.order_by("id")] == [2, 2, 1]
    assert findings() == []


@pytest.mark.parametrize("amount", [5, "5.10", "1E+3", "0.125", "0.135", "1234567890123456.78"])
def test_a_sum_is_sealed_as_the_database_keeps_it(amount):
    with market_lock():
        fee(amount=Decimal(amount)).save()
    assert findings() == []


def test_each_kind_of_update_and_deletion_is_sealed(alder):
    def add():
        return TaxRate.objects.create(participant=alder, valid_from=date(2028, 1, 1), percent=1)

    rate = TaxRate.objects.get()
    for percent, write in enumerate(
        [
            rate.save,
            lambda: TaxRate.objects.bulk_update([rate], ["percent"]),
            lambda: TaxRate.objects.update_or_create({"percent": 9}, pk=rate.pk),
            lambda: alder.tax_rates.filter(percent=9).update(percent=10),
            lambda: add().delete(),
            lambda: TaxRate.objects.filter(pk=add().pk).delete(),
        ],
        1,
    ):
        rate.percent = percent
        with market_lock():
            write()
        assert (AuditRecord.objects.count(), findings()) == (percent + 1, [])


def test_a_later_update_does_not_cover_up_a_change(alder):
    TaxRate.objects.update(percent=50)
    with market_lock():
        TaxRate.objects.update(valid_from=date(2026, 2, 1))
    (finding,) = findings()
    assert "participants_taxrate was not as last sealed when record 1 of chain 0" in finding


def test_records_cut_from_the_end_of_a_chain_are_missed_by_their_rows(alder):
    for write, words in [
        (lambda: fee().save(), "has no seal"),
        (lambda: TaxRate.objects.update(percent=9), "has changed since"),
        (lambda: TaxRate.objects.all().delete(), "is gone"),
    ]:
        with unprotected():
            with participant_lock(alder.pk):
                write()
            erase(AuditRecord, AuditRecord.objects.latest("id").pk)
            (finding,) = findings()
            assert words in finding


def test_a_missing_chain_is_named(alder):
    make_participant("Birch")
    with unprotected():
        AuditRecord.objects.filter(chain=alder.pk).delete()
        assert list(trail.chains()) == [f"Chain {alder.pk}, of Alder, is missing."]


def test_a_new_column_at_its_default_breaks_no_seal(alder, monkeypatch):
    row = TaxRate.objects.values().get()
    sealed = seals.stored_digests(TaxRate.objects.all())[row["id"]]
    added = models.CharField(default="standard")
    added.set_attributes_from_name("scheme")
    monkeypatch.setattr(TaxRate._meta, "concrete_fields", [*TaxRate._meta.concrete_fields, added])
    table, defaults = TaxRate._meta.db_table, checking._defaults(TaxRate)
    assert checking._digest(table, row | {"scheme": "standard"}, defaults) == sealed
    assert checking._digest(table, row | {"scheme": "reduced"}, defaults) != sealed


def test_the_recipe_of_a_seal_stays_as_it_is():
    with market_lock():
        Fee.objects.bulk_create([Fee(7, "Entry", "EUR", Decimal("5.10"), date(2027, 9, 1), NOW)])
    content = (
        '["invoicing_fee", {"amount": "5.1", "announced_at": "2027-03-03T09:00:00+00:00", '
        '"id": 7, "name": "Entry", "valid_from": "2027-09-01"}]'
    )
    digest = hashlib.sha256(content.encode()).hexdigest()[:32]
    assert AuditRecord.objects.get().details["seals"] == {"invoicing_fee": [[7, None, digest]]}


def test_the_upgrade_does_nothing_to_an_empty_database():
    upgrade()
    assert not AuditRecord.objects.exists()


@pytest.mark.parametrize("upgraded", [True, False])
def test_a_second_upgrade_launders_nothing(alder, upgraded, monkeypatch):
    with unprotected():
        if upgraded:
            strip_seals()
            upgrade()
        CashMovement.objects.update(amount=10**7)
        fee().save()
        before = findings()
        assert len(before) == 2
        upgrade()
        assert findings() == before

        with monkeypatch.context() as patch:
            patch.setattr(UPGRADE, "_has_seals", lambda records: False)
            upgrade()
        second, *others = findings()
        assert ("those of a second upgrade" in second, others) == (True, before)


@pytest.fixture
def bidding():
    market = Market("2027-02-15 09:00", planned=False)
    auction = market.announce()
    market.go(auction.opens_at)
    market.bid("Alder", auction, (5, 10))
    return market, auction


def test_sealing_a_bid_takes_no_query(bidding, monkeypatch):
    def queries():
        with CaptureQueriesContext(connection) as made:
            market.bid("Alder", auction, (6, 10))
        return len(made)

    market, auction = bidding
    with_seals = queries()
    assert findings() == []
    monkeypatch.setattr("market.seals._new_digest", lambda row: "")
    assert queries() == with_seals


def test_staff_see_nothing_against_which_to_test_a_guess_at_a_bid(bidding, client):
    with market_lock():
        fee().save()
    entry = AuditRecord.objects.get(action="bids.api")
    ((_, _, digest),) = entry.details["seals"]["auctions_bidset"]
    client.force_login(make_staff())
    trail_url = "/admin/market/auditrecord/"
    page = client.get(f"{trail_url}{entry.pk}/change/").text
    assert entry.digest in page
    assert digest not in page
    assert entry.details["salt"] not in page
    assert client.get(trail_url, {"details__salt__startswith": "a"}).status_code == 400
    assert AuditRecord.SEALED not in client.get(trail_url).text
