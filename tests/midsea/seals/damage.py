"""What only the database's owner can do."""

from contextlib import contextmanager
from importlib import import_module

from django.apps import apps
from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader

from market.db import AppendOnly
from market.models import AuditRecord
from market.seals import SealedModel

UPGRADE = import_module("midsea.migrations.0001_seal_earlier_rows")
SEALED = [model for model in apps.get_models() if issubclass(model, SealedModel)]


def is_append_only(model):
    return any(isinstance(each, AppendOnly) for each in model._meta.constraints)


def unprotect():
    """Drop the triggers and checks, until the test's transaction is rolled back."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
            cursor.execute(
                "SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) "
                "FROM pg_constraint WHERE contype IN ('c', 'f') "
                "AND connamespace = 'public'::regnamespace"
            )
            statements = [sql for (sql,) in cursor.fetchall()]
            statements.append("DROP FUNCTION refuse_change CASCADE")
        else:
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
            statements = [f"DROP TRIGGER {name}" for (name,) in cursor.fetchall()]
            statements.append("PRAGMA ignore_check_constraints = ON")
        for sql in statements:
            cursor.execute(sql)


@contextmanager
def unprotected():
    """Allow any damage, and undo it afterwards."""
    try:
        with undone():
            unprotect()
            yield
    finally:
        if connection.vendor == "sqlite":
            connection.cursor().execute("PRAGMA ignore_check_constraints = OFF")


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def erase(model, row_id):
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {model._meta.db_table} WHERE id = %s", [row_id])


def upgrade():
    # The latest state, since a test's rows also fill tables and columns that were added later.
    state = MigrationLoader(None).project_state()
    UPGRADE.seal_earlier_rows(state.apps, None)


def strip_seals():
    """Make the trail what it was before records had seals."""
    for record in AuditRecord.objects.all():
        record.details = record.shown_details
        record.save()
    redo_digests()


def redo_digests():
    digests = {}
    for record in AuditRecord.objects.order_by("chain", "position"):
        record.digest = digests[record.chain] = record.digest_after(digests.get(record.chain, ""))
        record.save()
