"""A database as plain JSON, which loads into SQLite and PostgreSQL alike."""

import json
import lzma
from base64 import b64encode

from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor


def write(path, content):
    path.write_bytes(lzma.compress(json.dumps(content, default=_text).encode()))


def read(path):
    return json.loads(lzma.decompress(path.read_bytes()))


def dump():
    loader = MigrationExecutor(connection).loader
    tables = {}
    for model in _models(loader.project_state()):
        names = [field.attname for field in model._meta.local_concrete_fields]
        rows = model._base_manager.order_by("pk").values_list(*names)
        # By column, it compresses to half the size.
        tables[model._meta.db_table] = dict(zip(names, zip(*rows, strict=True), strict=False))
    return {"migrations": loader.graph.leaf_nodes(), "tables": tables}


def load(dumped):
    """Give an empty database the release's schema and rows, and nothing else."""
    models = _models(MigrationExecutor(connection).migrate(list(map(tuple, dumped["migrations"]))))
    assert {model._meta.db_table for model in models} == set(dumped["tables"])
    with_defaults = [model._meta.db_table for model in models if model._base_manager.exists()]
    quote = connection.ops.quote_name
    with transaction.atomic(), connection.cursor() as cursor:
        for table in with_defaults:
            cursor.execute(f"DELETE FROM {quote(table)}")
        for model in models:
            if columns := dumped["tables"][model._meta.db_table]:
                fields = [model._meta.get_field(name) for name in columns]
                cursor.executemany(
                    f"INSERT INTO {quote(model._meta.db_table)} "
                    f"({', '.join(quote(field.column) for field in fields)}) "
                    f"VALUES ({', '.join(['%s'] * len(fields))})",
                    list(zip(*map(_prepared, fields, columns.values()), strict=True)),
                )
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)


def _models(state):
    models = state.apps.get_models(include_auto_created=True)
    return [model for model in models if model._meta.managed and not model._meta.proxy]


def _prepared(field, values):
    return [field.get_db_prep_save(field.to_python(value), connection) for value in values]


def _text(value):
    return b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)
