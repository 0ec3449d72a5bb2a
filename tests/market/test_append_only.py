import pytest
from django.db import IntegrityError, transaction

from market.models import AuditRecord
from participants.models import CashMovement
from tests.factories import make_participant


@pytest.mark.parametrize("database", ["transactional_db", "db"])
def test_the_database_refuses_to_change_or_delete_a_ledger(request, database, django_db_setup):
    request.getfixturevalue(database)
    make_participant()

    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        CashMovement.objects.update(reference="changed")
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        AuditRecord.objects.all().delete()


def test_a_refused_change_leaves_the_row(db):
    make_participant(cash=5)

    with pytest.raises(IntegrityError), transaction.atomic():
        CashMovement.objects.all().delete()

    assert CashMovement.objects.get().amount.amount == 5
