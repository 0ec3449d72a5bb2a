from typing import Any

from django.db import migrations


def add_groups(apps: Any, schema_editor: Any) -> None:
    for name in ("Operators", "Finance"):
        apps.get_model("auth", "Group").objects.get_or_create(name=name)


class Migration(migrations.Migration):
    dependencies = [("participants", "0001_initial")]
    operations = [migrations.RunPython(add_groups, migrations.RunPython.noop)]
