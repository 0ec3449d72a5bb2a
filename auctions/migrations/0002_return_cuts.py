import django.db.models.deletion
from django.db import migrations, models

import market.db


class Migration(migrations.Migration):
    dependencies = [
        ("auctions", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="ReturnCut",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("starts_at", models.DateTimeField()),
                ("ends_at", models.DateTimeField()),
                ("lost_mw", models.PositiveIntegerField(verbose_name="lost (MW)")),
                ("reference", models.CharField(help_text="Of the curtailment.", max_length=60)),
                (
                    "returned",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cuts",
                        to="auctions.return",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("ends_at__gt", models.F("starts_at"))),
                        name="return_cut_ends_after_start",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("lost_mw__gt", 0)), name="return_cut_above_zero"
                    ),
                    market.db.AppendOnly(name="return_cut_append_only"),
                ],
            },
        ),
    ]
