import django.db.models.deletion
from django.db import migrations, models

import market.db


class Migration(migrations.Migration):
    dependencies = [
        ("auctions", "0002_return_cuts"),
        ("market", "0002_default_border"),
        ("nominations", "0002_open_hours"),
        ("participants", "0003_releases"),
    ]

    operations = [
        migrations.AddField(
            model_name="curtailment",
            name="auction",
            field=models.ForeignKey(
                blank=True,
                help_text="If it passes on what returns into this auction lost while they were on offer.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="auctions.auction",
            ),
        ),
        migrations.AlterField(
            model_name="frozenhour",
            name="against_flow",
            field=models.BooleanField(help_text="Whether firm nominations net the other way."),
        ),
        migrations.CreateModel(
            name="FrozenNomination",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("starts_at", models.DateTimeField()),
                ("mw", models.PositiveIntegerField(verbose_name="MW")),
                ("frozen_at", models.DateTimeField()),
                (
                    "direction",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.direction",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.participant",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("starts_at", "direction", "participant"),
                        name="nomination_frozen_once",
                    ),
                    market.db.AppendOnly(name="frozen_nomination_append_only"),
                ],
            },
        ),
    ]
