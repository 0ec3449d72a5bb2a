from typing import Any

from django.db import migrations

from settlement_rules.rules.annex import AS_WRITTEN


def add_annex_1(apps: Any, schema_editor: Any) -> None:
    for key, shares in AS_WRITTEN:
        row = apps.get_model("settlement_rules", "SharingKey").objects.create(
            first_zone=key.zones[0],
            second_zone=key.zones[1],
            one_way=key.one_way,
            interconnector=key.interconnector,
        )
        for party, share in shares.items():
            row.shares.create(party=party, share=share)


class Migration(migrations.Migration):
    dependencies = [("settlement_rules", "0001_initial")]
    operations = [migrations.RunPython(add_annex_1, migrations.RunPython.noop)]
