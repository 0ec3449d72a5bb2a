from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlement_rules", "0002_annex_1"),
    ]

    operations = [
        migrations.AddField(
            model_name="settlementrun",
            name="warnings",
            field=models.JSONField(blank=True, default=list),
        ),
    ]
