import django.core.serializers.json
import django.db.models.deletion
from django.db import migrations, models

import market.db


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="AuditRecord",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "chain",
                    models.PositiveBigIntegerField(
                        help_text="A participant's id, or 0 for the market."
                    ),
                ),
                ("position", models.PositiveBigIntegerField()),
                ("recorded_at", models.DateTimeField(db_index=True)),
                ("actor", models.CharField(max_length=200)),
                ("action", models.CharField(max_length=60)),
                ("subject", models.CharField(db_index=True, max_length=250)),
                ("reason", models.TextField(blank=True)),
                ("details", models.JSONField(default=dict)),
                ("digest", models.CharField(max_length=64)),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("chain", "position"), name="audit_chain_position"
                    ),
                    market.db.AppendOnly(name="audit_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Interconnector",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="As it is named in the sharing keys.", max_length=100
                    ),
                ),
                (
                    "border",
                    models.CharField(
                        help_text="As it is named in the sharing keys.", max_length=30
                    ),
                ),
                ("border_eic", models.CharField(max_length=16, verbose_name="border EIC")),
                ("operator_name", models.CharField(max_length=200)),
                ("operator_eic", models.CharField(max_length=16, verbose_name="operator EIC")),
                ("operator_address", models.TextField(max_length=500)),
                ("operator_country", models.CharField(max_length=2)),
                (
                    "operator_vat_number",
                    models.CharField(blank=True, max_length=20, verbose_name="operator VAT number"),
                ),
                ("operator_email", models.EmailField(max_length=254)),
                ("iban", models.CharField(blank=True, max_length=34, verbose_name="IBAN")),
                ("bic", models.CharField(blank=True, max_length=11, verbose_name="BIC")),
            ],
            options={
                "verbose_name_plural": "interconnector",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_interconnector")
                ],
            },
        ),
        migrations.CreateModel(
            name="Zone",
            fields=[
                ("code", models.CharField(max_length=8, primary_key=True, serialize=False)),
                ("name", models.CharField(max_length=100)),
                ("eic", models.CharField(max_length=16, unique=True, verbose_name="EIC")),
                ("system_operator", models.CharField(max_length=100)),
                (
                    "system_operator_eic",
                    models.CharField(max_length=16, verbose_name="system operator's EIC"),
                ),
                ("time_zone", models.CharField(max_length=50)),
                (
                    "settlement_minutes",
                    models.PositiveSmallIntegerField(choices=[(15, "15"), (30, "30"), (60, "60")]),
                ),
                (
                    "unit",
                    models.CharField(
                        choices=[("MWh", "MWh, to three decimals"), ("kWh", "whole kWh")],
                        max_length=3,
                    ),
                ),
            ],
            options={
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Direction",
            fields=[
                ("code", models.CharField(max_length=17, primary_key=True, serialize=False)),
                (
                    "from_zone",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="outward",
                        to="market.zone",
                    ),
                ),
                (
                    "to_zone",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="inward",
                        to="market.zone",
                    ),
                ),
                ("rating_mw", models.PositiveIntegerField(verbose_name="rating (MW)")),
            ],
            options={
                "ordering": ["code"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("from_zone", models.F("to_zone")), _negated=True),
                        name="direction_joins_zones",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="CapabilityChange",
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
                ("capability_mw", models.PositiveIntegerField(verbose_name="capability (MW)")),
                ("forced_outage", models.BooleanField(default=False)),
                ("reason", models.TextField()),
                ("announced_at", models.DateTimeField()),
            ],
            options={
                "ordering": ["-id"],
                "indexes": [
                    models.Index(fields=["ends_at"], name="market_capa_ends_at_0e7395_idx")
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("ends_at__gt", models.F("starts_at"))),
                        name="capability_ends_after_start",
                    ),
                    market.db.AppendOnly(name="capability_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="LossFactor",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("valid_from", models.DateField(unique=True)),
                ("percent", models.DecimalField(decimal_places=3, max_digits=5)),
            ],
            options={
                "ordering": ["-valid_from"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("percent__gte", 0)), name="loss_factor_not_negative"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="OutboxEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("job", models.CharField(max_length=200)),
                (
                    "arguments",
                    models.JSONField(
                        default=dict, encoder=django.core.serializers.json.DjangoJSONEncoder
                    ),
                ),
                ("label", models.CharField(blank=True, max_length=250)),
                (
                    "lane",
                    models.CharField(
                        blank=True,
                        db_index=True,
                        help_text="Entries with one destination.",
                        max_length=100,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("done", "Done"), ("failed", "Failed")],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("queued_at", models.DateTimeField()),
                ("due_at", models.DateTimeField()),
                ("finished_at", models.DateTimeField(blank=True, null=True)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("error", models.TextField(blank=True)),
            ],
            options={
                "verbose_name_plural": "outbox",
                "ordering": ["-id"],
                "indexes": [
                    models.Index(
                        condition=models.Q(("state", "waiting")),
                        fields=["due_at", "id"],
                        name="outbox_waiting",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Step",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=50)),
                ("subject", models.CharField(max_length=100)),
                ("due_at", models.DateTimeField()),
                (
                    "rank",
                    models.SmallIntegerField(
                        help_text="Orders steps that are due at the same instant."
                    ),
                ),
                (
                    "lane",
                    models.CharField(
                        help_text="A failed step holds back its lane only.", max_length=100
                    ),
                ),
                ("done_at", models.DateTimeField(blank=True, null=True)),
                ("failures", models.PositiveIntegerField(default=0)),
                ("error", models.TextField(blank=True)),
                ("retry_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "ordering": ["due_at", "rank", "id"],
                "indexes": [
                    models.Index(
                        condition=models.Q(("done_at", None)),
                        fields=["due_at", "rank", "id"],
                        name="step_pending",
                    ),
                    models.Index(fields=["due_at"], name="market_step_due_at_cffea6_idx"),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("kind", "subject"), name="step_once")
                ],
            },
        ),
        migrations.CreateModel(
            name="Timetable",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("long_term_gate_opens", models.TimeField(help_text="On D-2.")),
                (
                    "long_term_gate_closes",
                    models.TimeField(help_text="On D-1, like all day-ahead times."),
                ),
                ("day_ahead_specified", models.TimeField()),
                ("day_ahead_opens", models.TimeField()),
                ("day_ahead_closes", models.TimeField()),
                ("day_ahead_published", models.TimeField()),
                ("day_ahead_final", models.TimeField()),
                ("day_ahead_gate_opens", models.TimeField()),
                ("day_ahead_gate_closes", models.TimeField()),
                (
                    "intraday_notice_minutes",
                    models.PositiveSmallIntegerField(
                        help_text="From the specification to the opening."
                    ),
                ),
                (
                    "intraday_gate_lead_minutes",
                    models.PositiveSmallIntegerField(
                        help_text="From an hour's last gate closure to its start."
                    ),
                ),
                (
                    "intraday_gate_gap_minutes",
                    models.PositiveSmallIntegerField(
                        help_text="From one gate's closure to the next one's opening."
                    ),
                ),
                (
                    "invoice_business_day",
                    models.PositiveSmallIntegerField(
                        help_text="From the third to the tenth Business Day of the month (Rule C2.3.1)."
                    ),
                ),
                ("invoice_time", models.TimeField()),
            ],
            options={
                "verbose_name_plural": "timetable",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_timetable"),
                    models.CheckConstraint(
                        condition=models.Q(("invoice_business_day__range", (3, 10))),
                        name="invoice_day_in_range",
                        violation_error_message="Invoice from the third to the tenth Business Day.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="IntradayWindow",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "timetable",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="intraday_windows",
                        to="market.timetable",
                    ),
                ),
                ("covers_from", models.TimeField(unique=True)),
                ("days_before", models.PositiveSmallIntegerField(choices=[(0, "D"), (1, "D-1")])),
                ("opens", models.TimeField()),
                ("closes", models.TimeField()),
                ("first_gate_opens", models.TimeField()),
            ],
            options={
                "ordering": ["covers_from"],
            },
        ),
        migrations.CreateModel(
            name="LateGate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "timetable",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="late_gates",
                        to="market.timetable",
                    ),
                ),
                ("hour_starts", models.TimeField(unique=True)),
                ("opens", models.TimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Holiday",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(unique=True)),
                ("name", models.CharField(max_length=100)),
            ],
            options={
                "ordering": ["-day"],
            },
        ),
        migrations.CreateModel(
            name="TrainingClock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("offset", models.DurationField()),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_training_clock")
                ],
            },
        ),
    ]
