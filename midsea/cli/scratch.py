"""Setting Django up on a database of a command's own, whatever the environment names."""

import os
from pathlib import Path

import django
from django.core.management import call_command

_FOREIGN = ("DATABASE_URL", "REDIS_URL", "EMAIL_URL")


def set_up_apart(folder: Path, **variables: str) -> None:
    for name in list(os.environ):
        if name in _FOREIGN or name.startswith("MIDSEA_"):
            del os.environ[name]
    os.environ.update(
        DJANGO_SETTINGS_MODULE="midsea.settings", MIDSEA_DATA_DIR=str(folder), **variables
    )
    django.setup()
    call_command("migrate", verbosity=0, skip_checks=True)
