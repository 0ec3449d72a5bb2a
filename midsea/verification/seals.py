"""Nothing stored was changed afterwards: every row is what the audit trail last sealed.

A record's `details["seals"]` lists, by table, `[id, digest before, digest after]` for each row that
its transaction wrote. Findings name a row and never show it, as it may be an open bid.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.apps import apps
from django.db.models import BinaryField

from midsea.verification import trail
from midsea.verification.plain import in_batches

_BATCH = 250
# A row can hold a file of several megabytes.
_FILE_BATCH = 5
_UPGRADE = "rows.sealed_at_upgrade"


def rows() -> Iterator[str]:
    # The seals may not fit in memory either. SQLite keeps a nameless database in a temporary file.
    with closing(sqlite3.connect("")) as latest:
        latest.execute(
            "CREATE TABLE seal (tab, id, digest, record, met DEFAULT 0, PRIMARY KEY (tab, id)) "
            "WITHOUT ROWID"
        )
        yield from _follow_the_trail(latest)
        for model in apps.get_models():
            if getattr(model, "is_sealed", False):
                yield from _compare(model, latest)
        unmet = "SELECT tab, id, record FROM seal WHERE digest IS NOT NULL AND NOT met"
        for table, id_, record in latest.execute(unmet):
            yield f"Row {id_} of {table} is gone, though {record} sealed it."


def _follow_the_trail(latest: sqlite3.Connection) -> Iterator[str]:
    """Find each row's latest seal. Every write must begin from what the one before it left."""
    # The upgrade's records are numbered, and come before all other seals.
    next_part: int | None = 1
    for record in in_batches(trail.records().filter(details__has_key="seals"), _BATCH):
        name = f"record {record['position']} of chain {record['chain']}"
        if record["action"] != _UPGRADE:
            next_part = None
        elif next_part and record["details"].get("part") == next_part:
            next_part += 1
        else:
            next_part = None
            yield f"The seals in {name} do not count: they are those of a second upgrade."
            continue
        for table, seals in record["details"]["seals"].items():
            for id_, before, after in seals:
                if before != _latest_seal(latest, table, id_)[0]:
                    yield f"Row {id_} of {table} was not as last sealed when {name} wrote it."
                latest.execute(
                    "REPLACE INTO seal VALUES (?, ?, ?, ?, 0)", (table, id_, after, name)
                )


def _compare(model: Any, latest: sqlite3.Connection) -> Iterator[str]:
    table, fields, defaults = model._meta.db_table, model._meta.concrete_fields, _defaults(model)
    has_files = any(isinstance(field, BinaryField) for field in fields)
    for row in in_batches(model._base_manager.all(), _FILE_BATCH if has_files else _BATCH):
        digest, record = _latest_seal(latest, table, row["id"])
        if digest is None:
            yield f"Row {row['id']} of {table} has no seal."
            continue
        if digest != _digest(table, row, defaults):
            yield f"Row {row['id']} of {table} has changed since {record} sealed it."
        latest.execute("UPDATE seal SET met = 1 WHERE tab = ? AND id = ?", (table, row["id"]))


def _latest_seal(latest: sqlite3.Connection, table: str, id_: int) -> tuple[str | None, str]:
    found = latest.execute("SELECT digest, record FROM seal WHERE tab = ? AND id = ?", (table, id_))
    return found.fetchone() or (None, "")


def _defaults(model: Any) -> dict[str, Any]:
    """Return the columns' constant defaults."""
    return {
        field.attname: field.get_prep_value(field.get_default())
        for field in model._meta.concrete_fields
        if not (field.has_default() and callable(field.default)) or field.default in (dict, list)
    }


def _digest(table: str, row: dict[str, Any], defaults: dict[str, Any]) -> str:
    """A column at its default is left out, so that a later release may add one."""
    values = {
        name: value
        for name, value in row.items()
        if name not in defaults or value != defaults[name]
    }
    content = json.dumps([table, values], sort_keys=True, default=_as_text)
    return hashlib.sha256(content.encode()).hexdigest()[:32]


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    if isinstance(value, Decimal):
        return f"{value.normalize():f}" if value else "0"
    if isinstance(value, bytes | memoryview):
        return hashlib.sha256(value).hexdigest()
    if isinstance(value, date | UUID):
        return str(value)
    raise TypeError(f"A seal cannot cover a {type(value).__name__}.")
