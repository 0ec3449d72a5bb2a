import django.db.models.deletion
import djmoney.models.fields
from django.db import migrations, models

import market.db


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("invoicing", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="IncomeShare",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="shares",
                        to="invoicing.incomestatement",
                    ),
                ),
                ("party", models.CharField(max_length=200, verbose_name="owner")),
                (
                    "amount_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                (
                    "amount",
                    market.db.EuroField(
                        decimal_places=2,
                        help_text="A negative amount is owed by the owner.",
                        max_digits=18,
                    ),
                ),
                ("shared_at", models.DateTimeField()),
                (
                    "transfer_by",
                    models.DateField(help_text="Two weeks after the settlement (Article 4(1))."),
                ),
            ],
            options={
                "verbose_name": "owner's statement",
                "verbose_name_plural": "owners' statements",
                "ordering": ["-statement__month", "party"],
                "constraints": [
                    models.UniqueConstraint(fields=("statement", "party"), name="one_income_share"),
                    market.db.AppendOnly(name="income_share_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="SharingKey",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_zone", models.CharField(max_length=30)),
                ("second_zone", models.CharField(max_length=30)),
                (
                    "one_way",
                    models.BooleanField(
                        default=False, help_text="Only for flows from the first zone to the second."
                    ),
                ),
                (
                    "interconnector",
                    models.CharField(
                        blank=True, help_text="Leave empty for the whole border.", max_length=100
                    ),
                ),
                (
                    "contribution",
                    models.DecimalField(
                        blank=True,
                        decimal_places=4,
                        help_text="The interconnector's part in the border's allocated capacity, such as its MW.",
                        max_digits=12,
                        null=True,
                    ),
                ),
                (
                    "valid_from",
                    models.DateField(
                        blank=True,
                        help_text="It holds until a later key. Leave empty for always.",
                        null=True,
                    ),
                ),
            ],
            options={
                "ordering": ["first_zone", "second_zone", "interconnector", "id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("contribution__isnull", True),
                            ("contribution__gte", 0),
                            _connector="OR",
                        ),
                        name="contribution_not_negative",
                        violation_error_message="A contribution is zero or more.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="KeyShare",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "key",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="shares",
                        to="settlement_rules.sharingkey",
                    ),
                ),
                (
                    "party",
                    models.CharField(
                        help_text="A system operator or any other owner.", max_length=200
                    ),
                ),
                (
                    "share",
                    models.CharField(
                        help_text="Exact, such as 190/585, 50% or 0.25.", max_length=40
                    ),
                ),
            ],
            options={
                "verbose_name": "share",
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("key", "party"), name="one_share_per_party")
                ],
            },
        ),
        migrations.CreateModel(
            name="SettlementRun",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("netting", "Imbalance netting"),
                            ("congestion", "Day-ahead congestion income"),
                            ("balancing", "Balancing energy"),
                            ("share", "Income by sharing key"),
                        ],
                        max_length=20,
                    ),
                ),
                ("title", models.CharField(max_length=200)),
                (
                    "corrects",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="corrections",
                        to="settlement_rules.settlementrun",
                    ),
                ),
                ("requested_by", models.CharField(max_length=150)),
                ("requested_at", models.DateTimeField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("running", "Running"),
                            ("settled", "Settled"),
                            ("refused", "Refused"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("periods_done", models.PositiveIntegerField(default=0)),
                ("period_count", models.PositiveIntegerField(default=0, verbose_name="periods")),
                ("finished_at", models.DateTimeField(blank=True, null=True)),
                ("faults", models.JSONField(blank=True, default=list)),
                ("publication", models.BinaryField(default=bytes)),
                ("published_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="RunInput",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="inputs",
                        to="settlement_rules.settlementrun",
                    ),
                ),
                ("role", models.CharField(max_length=20)),
                ("name", models.CharField(max_length=255)),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                ("content", models.BinaryField()),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("run", "role"), name="one_input_per_role"),
                    market.db.AppendOnly(name="run_input_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statements",
                        to="settlement_rules.settlementrun",
                    ),
                ),
                ("party", models.CharField(max_length=200)),
                (
                    "total_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                ("total", market.db.EuroField(decimal_places=2, max_digits=18)),
                ("components", models.JSONField(default=dict)),
                ("packed_lines", models.BinaryField()),
            ],
            options={
                "ordering": ["party"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("run", "party"), name="one_statement_per_party"
                    ),
                    market.db.AppendOnly(name="run_statement_append_only"),
                ],
            },
        ),
    ]
