"""Setting Django up on a database of a command's own, whatever the environment names."""

import os
from pathlib import Path

import django
from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations import RunPython
from django.db.migrations.loader import MigrationLoader

_FOREIGN = ("DATABASE_URL", "REDIS_URL", "EMAIL_URL")
# Their migrations add the default border, timetable and sharing keys.
_WITH_DEFAULTS = ("market", "settlement_rules")


def set_up_apart(folder: Path, **variables: str) -> None:
    _set_up(folder, **variables)
    call_command("migrate", verbosity=0, skip_checks=True)


def set_up_in_memory(folder: Path) -> None:
    """Make tables straight from the models, which takes a tenth of the time of migrating."""
    _set_up(folder, DATABASE_URL="sqlite://:memory:")
    add_defaults = [
        operation.code
        for (app_label, _), migration in sorted(MigrationLoader(None).disk_migrations.items())
        for operation in migration.operations
        if app_label in _WITH_DEFAULTS and isinstance(operation, RunPython)
    ]
    settings.MIGRATION_MODULES = dict.fromkeys(apps.app_configs)
    call_command("migrate", run_syncdb=True, verbosity=0, skip_checks=True)
    for add in add_defaults:
        add(apps, connection.schema_editor())  # type: ignore[arg-type]


def _set_up(folder: Path, **variables: str) -> None:
    for name in list(os.environ):
        if name in _FOREIGN or name.startswith("MIDSEA_"):
            del os.environ[name]
    os.environ.update(
        DJANGO_SETTINGS_MODULE="midsea.settings", MIDSEA_DATA_DIR=str(folder), **variables
    )
    django.setup()
