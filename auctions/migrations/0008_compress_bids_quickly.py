from typing import Any

from django.db import migrations

COLUMNS = {"auctions_bidset": "rows", "auctions_allocation": "excluded_rows"}


def use_lz4(apps: Any, schema_editor: Any) -> None:
    """PostgreSQL's own method takes half of a bid set's insert. Stored rows are not rewritten."""
    if schema_editor.connection.vendor != "postgresql":
        return
    with schema_editor.connection.cursor() as cursor:
        cursor.execute(
            "SELECT 1 FROM pg_settings "
            "WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals)"
        )
        if cursor.fetchone():
            for table, column in COLUMNS.items():
                cursor.execute(f'ALTER TABLE {table} ALTER "{column}" SET COMPRESSION lz4')


class Migration(migrations.Migration):
    dependencies = [("auctions", "0007_default_bid_unit")]

    operations = [migrations.RunPython(use_lz4, migrations.RunPython.noop)]
