"""Scratch databases on the PostgreSQL server of DATABASE_URL."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import psycopg
from django.core.management import call_command
from django.db import connection


@contextmanager
def scratch_database(*, copy_of: str | None = None) -> Iterator[str]:
    """Point Django at a new database, migrated or copied, and drop it afterwards."""
    name, before = f"midsea_bench_{secrets.token_hex(4)}", connection.settings_dict["NAME"]
    use(name)
    _on_server(f"CREATE DATABASE {name}" + (f" TEMPLATE {copy_of}" if copy_of else ""))
    try:
        if not copy_of:
            call_command("migrate", verbosity=0, skip_checks=True)
        yield name
    finally:
        use(before)
        _on_server(f"DROP DATABASE {name} WITH (FORCE)")


def use(name: str) -> None:
    connection.close()
    connection.settings_dict["NAME"] = name


def url_of(name: str) -> str:
    return urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{name}").geturl()


def tidy() -> None:
    """Do what autovacuum would have done, had the data come in at its real pace."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")


def _on_server(statement: str) -> None:
    with psycopg.connect(os.environ["DATABASE_URL"], autocommit=True) as server:
        server.execute(statement)
