"""Scratch databases on the PostgreSQL server of DATABASE_URL."""

import os
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from urllib.parse import urlsplit

import psycopg
from django.core.management import call_command
from django.db import connection

_template = ExitStack()


@contextmanager
def migrated_template() -> Iterator[None]:
    """Keep the database that `scratch_database` migrates at its first use, and then drop it."""
    with _template:
        yield


@contextmanager
def scratch_database(*, copy_of: str | None = None) -> Iterator[str]:
    """Point Django at a new database, empty or copied, and drop it afterwards."""
    before = connection.settings_dict["NAME"]
    with kept_copy(copy_of or _migrated()) as name:
        use(name)
        try:
            yield name
        finally:
            use(before)


@contextmanager
def kept_copy(database: str) -> Iterator[str]:
    """Copy a database as it is now, without pointing Django at the copy."""
    name = f"midsea_bench_{secrets.token_hex(4)}"
    connection.close()
    _on_server(f"CREATE DATABASE {name} TEMPLATE {database}")
    try:
        yield name
    finally:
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


@cache
def _migrated() -> str:
    name, before = _template.enter_context(kept_copy("template1")), connection.settings_dict["NAME"]
    use(name)
    call_command("migrate", verbosity=0, skip_checks=True)
    use(before)
    return name


def _on_server(statement: str) -> None:
    with psycopg.connect(os.environ["DATABASE_URL"], autocommit=True) as server:
        server.execute(statement)
