"""Inserting rows in a third of the time that `bulk_create` takes, where a profile asks for it."""

from collections.abc import Iterable
from typing import Any

import msgspec
from django.db import DEFAULT_DB_ALIAS, connection
from django.db.models import Model
from moneyed import Currency, Money

from market.seals import SealedModel, note_new


def insert_many(new: Iterable[Model]) -> None:
    """Insert rows of one table, whose values are already of their fields' own types.

    PostgreSQL gets them as one JSON value, which spares Django and psycopg work on every cell.
    """
    if not (rows := list(new)):
        return
    model = type(rows[0])
    if connection.vendor != "postgresql":
        model._default_manager.bulk_create(rows)
        return
    meta = model._meta
    names = {str(f.column): f.attname for f in meta.concrete_fields if f is not meta.auto_field}
    values = [{column: row.__dict__[name] for column, name in names.items()} for row in rows]
    table, columns = meta.db_table, ", ".join(map(connection.ops.quote_name, names))
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {table} ({columns}) "
            f"SELECT {columns} FROM json_populate_recordset(NULL::{table}, %s) "
            f"RETURNING {meta.pk.column}",
            [msgspec.json.encode(values, enc_hook=_plain).decode()],
        )
        for row, [id_] in zip(rows, cursor.fetchall(), strict=True):
            row.pk, row._state.adding, row._state.db = id_, False, DEFAULT_DB_ALIAS
    if issubclass(model, SealedModel):
        note_new(rows)


def _plain(value: object) -> Any:
    if isinstance(value, Money):
        return value.amount
    if isinstance(value, Currency):
        return value.code
    raise TypeError(f"{type(value).__name__} is no type of a column.")
