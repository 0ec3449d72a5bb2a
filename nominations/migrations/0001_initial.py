import uuid

import django.db.models.deletion
from django.db import migrations, models

import market.db


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("market", "0001_initial"),
        ("participants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Curtailment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("starts_at", models.DateTimeField()),
                ("ends_at", models.DateTimeField()),
                (
                    "direction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.direction",
                    ),
                ),
                ("reason", models.TextField()),
                ("made_at", models.DateTimeField()),
                (
                    "shortfalls",
                    models.JSONField(
                        default=list,
                        help_text="[start, end, MW] that firm nominations leave uncovered.",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("ends_at__gt", models.F("starts_at"))),
                        name="curtailment_ends_after_start",
                    ),
                    market.db.AppendOnly(name="curtailment_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Cut",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("starts_at", models.DateTimeField()),
                ("ends_at", models.DateTimeField()),
                (
                    "curtailment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cuts",
                        to="nominations.curtailment",
                    ),
                ),
                (
                    "holder",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.participant",
                    ),
                ),
                (
                    "timescale",
                    models.CharField(
                        choices=[
                            ("long-term", "Long-term"),
                            ("day-ahead", "Day-ahead"),
                            ("intraday", "Intraday"),
                        ],
                        max_length=10,
                    ),
                ),
                ("lost_mw", models.PositiveIntegerField(verbose_name="lost (MW)")),
                ("kept_mw", models.PositiveIntegerField(verbose_name="kept (MW)")),
                (
                    "exact_price",
                    models.TextField(help_text="The holder's average price, as a fraction."),
                ),
            ],
            options={
                "ordering": ["id"],
                "indexes": [
                    models.Index(fields=["starts_at"], name="nominations_starts__757260_idx")
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("ends_at__gt", models.F("starts_at"))),
                        name="cut_ends_after_start",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("lost_mw__gt", 0)), name="cut_above_zero"
                    ),
                    market.db.AppendOnly(name="cut_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="FrozenHour",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "direction",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.direction",
                    ),
                ),
                ("starts_at", models.DateTimeField()),
                (
                    "against_flow",
                    models.BooleanField(help_text="If so, they count as firm (Rule E8.4.8)."),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("starts_at", "direction"), name="hour_frozen_once"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Gate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("starts_at", models.DateTimeField()),
                ("ends_at", models.DateTimeField()),
                (
                    "timescale",
                    models.CharField(
                        choices=[
                            ("long-term", "Long-term"),
                            ("day-ahead", "Day-ahead"),
                            ("intraday", "Intraday"),
                        ],
                        max_length=10,
                    ),
                ),
                ("day", models.DateField(db_index=True, verbose_name="Contract Day")),
                (
                    "covers_until",
                    models.DateTimeField(help_text="It takes nominations for hours up to here."),
                ),
                ("opens_at", models.DateTimeField()),
                ("closes_at", models.DateTimeField(db_index=True)),
                (
                    "closed",
                    models.BooleanField(
                        default=False, help_text="Whether its closing step has run."
                    ),
                ),
                ("cancelled", models.BooleanField(default=False)),
                (
                    "reason",
                    models.TextField(blank=True, help_text="Why it was moved or cancelled."),
                ),
            ],
            options={
                "ordering": ["closes_at", "id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("ends_at__gt", models.F("starts_at"))),
                        name="gate_ends_after_start",
                    ),
                    models.UniqueConstraint(fields=("timescale", "starts_at"), name="one_gate"),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("closes_at__lte", models.F("starts_at")),
                            ("opens_at__lt", models.F("closes_at")),
                        ),
                        name="gate_times_in_order",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Nomination",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("day", models.DateField(verbose_name="Contract Day")),
                (
                    "timescale",
                    models.CharField(
                        choices=[
                            ("long-term", "Long-term"),
                            ("day-ahead", "Day-ahead"),
                            ("intraday", "Intraday"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "direction",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.direction",
                    ),
                ),
                ("version", models.PositiveIntegerField()),
                ("receipt", models.UUIDField(default=uuid.uuid4, unique=True)),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("web", "Web page"),
                            ("api", "API"),
                            ("file", "File"),
                            ("default", "Default Nomination"),
                            ("operator", "Entered by an operator"),
                            ("reduced", "Cut to the rights that remain"),
                            ("lapsed", "Lapsed"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "gate",
                    models.ForeignKey(
                        blank=True,
                        help_text="The gate that took it; none if the platform changed it.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="nominations.gate",
                    ),
                ),
                ("submitted_by", models.CharField(max_length=200)),
                ("submitted_at", models.DateTimeField()),
                (
                    "mw",
                    models.JSONField(
                        help_text="One value for each hour of the day.", verbose_name="MW"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("day", "timescale", "direction", "participant", "version"),
                        name="nomination_version",
                    ),
                    market.db.AppendOnly(name="nomination_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="FirmNomination",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("starts_at", models.DateTimeField()),
                ("ends_at", models.DateTimeField()),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.participant",
                    ),
                ),
                (
                    "timescale",
                    models.CharField(
                        choices=[
                            ("long-term", "Long-term"),
                            ("day-ahead", "Day-ahead"),
                            ("intraday", "Intraday"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "direction",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.direction",
                    ),
                ),
                ("mw", models.PositiveIntegerField(verbose_name="MW")),
            ],
            options={
                "ordering": ["id"],
                "indexes": [
                    models.Index(fields=["ends_at"], name="nominations_ends_at_ab31bb_idx")
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("ends_at__gt", models.F("starts_at"))),
                        name="firm_nomination_ends_after_start",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("mw__gt", 0)), name="firm_nomination_above_zero"
                    ),
                    models.UniqueConstraint(
                        fields=("participant", "timescale", "direction", "starts_at"),
                        name="firm_once",
                    ),
                    market.db.AppendOnly(name="firm_nomination_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="DefaultNomination",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                (
                    "timescale",
                    models.CharField(
                        choices=[
                            ("long-term", "Long-term"),
                            ("day-ahead", "Day-ahead"),
                            ("intraday", "Intraday"),
                        ],
                        max_length=10,
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("timescale", "participant"), name="one_default_nomination"
                    )
                ],
            },
        ),
    ]
