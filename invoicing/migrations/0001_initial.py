import django.db.models.deletion
import djmoney.models.fields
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
            name="InvoiceRun",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(unique=True)),
                ("ran_at", models.DateTimeField()),
            ],
            options={
                "ordering": ["-month"],
                "constraints": [market.db.AppendOnly(name="invoice_run_append_only")],
            },
        ),
        migrations.CreateModel(
            name="Invoice",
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
                            ("monthly", "Monthly"),
                            ("adjustment", "Adjustment"),
                            ("cancellation", "Cancellation"),
                            ("replacement", "Replacement"),
                        ],
                        default="monthly",
                        max_length=12,
                    ),
                ),
                ("sequence", models.PositiveIntegerField(unique=True)),
                ("number", models.CharField(max_length=30, unique=True)),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="participants.participant",
                    ),
                ),
                (
                    "month",
                    models.DateField(help_text="Of its run; for a correction, of its issue."),
                ),
                (
                    "corrects",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="corrections",
                        to="invoicing.invoice",
                    ),
                ),
                ("reason", models.TextField(blank=True, help_text="Why the correction was made.")),
                ("issued_on", models.DateField(db_index=True)),
                ("due_on", models.DateField()),
                (
                    "dispute_by",
                    models.DateField(help_text="After this day it counts as accepted (Rule C5.1)."),
                ),
                (
                    "interest_after",
                    models.DateField(
                        help_text="The due date; after a dispute, that of the disputed invoice (Rule C5.5)."
                    ),
                ),
                ("issuer", models.JSONField()),
                ("customer", models.JSONField()),
                (
                    "tax_percent",
                    models.DecimalField(
                        decimal_places=2, max_digits=5, verbose_name="VAT rate (%)"
                    ),
                ),
                ("tax_wording", models.CharField(max_length=250, verbose_name="VAT wording")),
                (
                    "charges_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                ("charges", market.db.EuroField(decimal_places=2, max_digits=18)),
                (
                    "charges_tax_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                (
                    "charges_tax",
                    market.db.EuroField(
                        decimal_places=2, max_digits=18, verbose_name="VAT on charges"
                    ),
                ),
                (
                    "credits_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                (
                    "credits",
                    market.db.EuroField(
                        decimal_places=2, max_digits=18, verbose_name="self-billed credits"
                    ),
                ),
                (
                    "credits_tax_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                (
                    "credits_tax",
                    market.db.EuroField(
                        decimal_places=2, max_digits=18, verbose_name="VAT on self-billed credits"
                    ),
                ),
                (
                    "total_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                (
                    "total",
                    market.db.EuroField(
                        decimal_places=2,
                        help_text="Positive is owed by the participant.",
                        max_digits=18,
                    ),
                ),
            ],
            options={
                "ordering": ["-sequence"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("corrects", None)),
                        fields=("participant", "month"),
                        name="one_invoice_a_month",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("corrects", None), ("kind", "monthly")),
                            models.Q(
                                models.Q(("kind", "monthly"), _negated=True),
                                ("corrects__isnull", False),
                            ),
                            _connector="OR",
                        ),
                        name="correction_is_linked",
                    ),
                    market.db.AppendOnly(name="invoice_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="InvoiceLine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="invoicing.invoice",
                    ),
                ),
                ("position", models.PositiveIntegerField()),
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoice_line",
                        to="participants.accountentry",
                    ),
                ),
                (
                    "corrects",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="corrections",
                        to="invoicing.invoiceline",
                    ),
                ),
            ],
            options={
                "ordering": ["invoice_id", "position"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("invoice", "position"), name="invoice_line_once"
                    ),
                    market.db.AppendOnly(name="invoice_line_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Fee",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                (
                    "amount_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                (
                    "amount",
                    market.db.EuroField(
                        decimal_places=2, help_text="Each, before tax.", max_digits=18
                    ),
                ),
                ("valid_from", models.DateField()),
                ("announced_at", models.DateTimeField()),
            ],
            options={
                "ordering": ["name", "-valid_from"],
                "constraints": [
                    models.UniqueConstraint(fields=("name", "valid_from"), name="one_fee_a_day"),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gte", 0)), name="fee_not_negative"
                    ),
                    market.db.AppendOnly(name="fee_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="ReferenceRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("valid_from", models.DateField()),
                ("percent", models.DecimalField(decimal_places=3, max_digits=5)),
            ],
            options={
                "ordering": ["valid_from", "id"],
                "constraints": [market.db.AppendOnly(name="reference_rate_append_only")],
            },
        ),
        migrations.CreateModel(
            name="PaymentIncident",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="incident",
                        to="invoicing.invoice",
                    ),
                ),
                ("notified_at", models.DateTimeField()),
                ("pay_by", models.DateField()),
                ("registered_at", models.DateTimeField(blank=True, null=True)),
                ("settled_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Dispute",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="disputes",
                        to="invoicing.invoice",
                    ),
                ),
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
                        help_text="The amount in dispute, with tax.",
                        max_digits=18,
                    ),
                ),
                ("nature", models.TextField(max_length=4000)),
                ("raised_at", models.DateTimeField()),
                ("resolve_by", models.DateField(help_text="After this day Rule F8 applies.")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("referred", "Referred to dispute resolution"),
                            ("upheld", "Upheld"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="open",
                        max_length=10,
                    ),
                ),
                ("outcome", models.TextField(blank=True)),
                ("closed_at", models.DateTimeField(blank=True, null=True)),
                (
                    "correction",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="invoicing.invoice",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("amount__gt", 0)), name="dispute_above_zero"
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("closed_at", None)),
                        fields=("invoice",),
                        name="one_dispute_at_a_time",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="IncomeStatement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(unique=True)),
                ("closed_at", models.DateTimeField()),
                (
                    "last_entry_id",
                    models.PositiveBigIntegerField(help_text="The ledger's end at closing."),
                ),
                (
                    "gross_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                ("gross", market.db.EuroField(decimal_places=2, max_digits=18)),
                (
                    "compensation_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                (
                    "compensation",
                    market.db.EuroField(
                        decimal_places=2,
                        help_text="Paid to participants, as a positive sum.",
                        max_digits=18,
                    ),
                ),
                (
                    "net_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                ("net", market.db.EuroField(decimal_places=2, max_digits=18)),
                (
                    "cap_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                (
                    "cap",
                    market.db.EuroField(
                        decimal_places=2,
                        help_text="On long-term curtailment compensation (Rule E8.5.3).",
                        max_digits=18,
                    ),
                ),
                (
                    "claimed_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                (
                    "claimed",
                    market.db.EuroField(
                        decimal_places=2,
                        help_text="Long-term curtailment compensation before the cap.",
                        max_digits=18,
                    ),
                ),
            ],
            options={
                "ordering": ["-month"],
                "constraints": [market.db.AppendOnly(name="income_statement_append_only")],
            },
        ),
        migrations.CreateModel(
            name="IncomeLine",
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
                        related_name="lines",
                        to="invoicing.incomestatement",
                    ),
                ),
                (
                    "delivery_month",
                    models.DateField(help_text="An earlier month marks a late adjustment."),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("long_term", "Long-term"),
                            ("day_ahead", "Day-ahead"),
                            ("intraday", "Intraday"),
                            ("uiosi", "UIOSI"),
                            ("return", "Return"),
                            ("curtailment", "Curtailment"),
                            ("cancelled_gate", "Cancelled gate"),
                            ("force_majeure", "Force majeure"),
                            ("termination", "Termination"),
                            ("fee", "Fee"),
                            ("interest", "Interest"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "timescale",
                    models.CharField(
                        blank=True,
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
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.direction",
                    ),
                ),
                (
                    "amount_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                (
                    "amount",
                    market.db.EuroField(
                        decimal_places=2, help_text="Positive is income.", max_digits=18
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [market.db.AppendOnly(name="income_line_append_only")],
            },
        ),
        migrations.CreateModel(
            name="BankStatement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=250)),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                ("imported_at", models.DateTimeField()),
                ("imported_by", models.CharField(max_length=200)),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [market.db.AppendOnly(name="bank_statement_append_only")],
            },
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("bank", "Bank"),
                            ("collateral", "Collateral call"),
                            ("set_off", "Set-off"),
                        ],
                        default="bank",
                        max_length=10,
                    ),
                ),
                (
                    "amount_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                ("amount", market.db.EuroField(decimal_places=2, max_digits=18)),
                ("paid_on", models.DateField(db_index=True, help_text="The value date.")),
                ("reference", models.CharField(blank=True, max_length=1000)),
                ("counterparty", models.CharField(blank=True, max_length=200)),
                (
                    "counterparty_iban",
                    models.CharField(blank=True, max_length=34, verbose_name="counterparty's IBAN"),
                ),
                ("recorded_at", models.DateTimeField(db_index=True)),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [market.db.AppendOnly(name="payment_append_only")],
            },
        ),
        migrations.CreateModel(
            name="BankTransaction",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=64, unique=True)),
                (
                    "payment",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bank_transaction",
                        to="invoicing.payment",
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transactions",
                        to="invoicing.bankstatement",
                    ),
                ),
            ],
            options={
                "constraints": [market.db.AppendOnly(name="bank_transaction_append_only")],
            },
        ),
        migrations.CreateModel(
            name="Match",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "payment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="matches",
                        to="invoicing.payment",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="matches",
                        to="invoicing.invoice",
                    ),
                ),
                (
                    "amount_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                ("amount", market.db.EuroField(decimal_places=2, max_digits=18)),
                ("reason", models.TextField(blank=True)),
                (
                    "reverses",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="invoicing.match",
                    ),
                ),
                ("matched_at", models.DateTimeField(db_index=True)),
            ],
            options={
                "verbose_name_plural": "matches",
                "ordering": ["id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("amount", 0), _negated=True), name="match_not_zero"
                    ),
                    market.db.AppendOnly(name="match_append_only"),
                ],
            },
        ),
    ]
