import uuid
from decimal import Decimal

import django.contrib.auth.models
import django.contrib.auth.validators
import django.core.serializers.json
import django.db.models.deletion
import django.utils.timezone
import djmoney.models.fields
import djmoney.money
from django.conf import settings
from django.db import migrations, models

import market.db


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
        ("market", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Participant",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("company_number", models.CharField(blank=True, max_length=40)),
                ("address", models.TextField(blank=True, max_length=500)),
                ("country", models.CharField(blank=True, max_length=2)),
                (
                    "vat_number",
                    models.CharField(blank=True, max_length=20, verbose_name="VAT number"),
                ),
                (
                    "email",
                    models.EmailField(
                        blank=True, help_text="For notices and invoices (Rule F1).", max_length=254
                    ),
                ),
                ("iban", models.CharField(blank=True, max_length=34, verbose_name="IBAN")),
                ("bic", models.CharField(blank=True, max_length=11, verbose_name="BIC")),
                (
                    "has_use_of_system_agreement",
                    models.BooleanField(
                        default=False, verbose_name="Use of System Interconnector Agreement"
                    ),
                ),
                (
                    "production_bm_unit",
                    models.CharField(blank=True, max_length=20, verbose_name="Production BM Unit"),
                ),
                (
                    "consumption_bm_unit",
                    models.CharField(blank=True, max_length=20, verbose_name="Consumption BM Unit"),
                ),
                (
                    "programme_responsible_party",
                    models.CharField(
                        blank=True, max_length=200, verbose_name="Programme Responsible Party"
                    ),
                ),
                ("ean", models.CharField(blank=True, max_length=18, verbose_name="EAN code")),
                ("name", models.CharField(max_length=200, unique=True)),
                ("eic", models.CharField(max_length=16, unique=True, verbose_name="EIC")),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("active", "Active"),
                            ("suspended", "Suspended"),
                            ("terminated", "Terminated"),
                        ],
                        default="active",
                        max_length=10,
                    ),
                ),
                ("standing_changed_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Agreement",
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
                        related_name="agreements",
                        to="participants.participant",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("participation", "Participation"),
                            ("third_party", "Third party"),
                        ],
                        max_length=15,
                    ),
                ),
                ("in_force_from", models.DateField()),
                (
                    "ended_on",
                    models.DateField(blank=True, help_text="The first day without it.", null=True),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("ended_on", None)),
                        fields=("participant", "kind"),
                        name="one_agreement_at_a_time",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="TaxRate",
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
                        related_name="tax_rates",
                        to="participants.participant",
                    ),
                ),
                ("valid_from", models.DateField()),
                ("percent", models.DecimalField(decimal_places=2, max_digits=5)),
            ],
            options={
                "ordering": ["valid_from"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("participant", "valid_from"), name="one_tax_rate_a_day"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("percent__range", (0, 100))), name="tax_rate_in_range"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="BankChange",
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
                        related_name="bank_changes",
                        to="participants.participant",
                    ),
                ),
                ("iban", models.CharField(max_length=34, verbose_name="IBAN")),
                ("bic", models.CharField(max_length=11, verbose_name="BIC")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("approved", "Approved"),
                            ("refused", "Refused"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                ("status_reason", models.TextField(blank=True)),
                ("requested_by", models.CharField(max_length=200)),
                ("requested_at", models.DateTimeField()),
                ("ended_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status", "pending")),
                        fields=("participant",),
                        name="one_bank_change_at_a_time",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Appointment",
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
                        related_name="appointments",
                        to="participants.participant",
                    ),
                ),
                (
                    "nominator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.participant",
                    ),
                ),
                ("starts_at", models.DateTimeField()),
                ("ends_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "verbose_name": "Nominator on Behalf",
                "verbose_name_plural": "Nominators on Behalf",
                "ordering": ["-id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("participant", models.F("nominator")), _negated=True),
                        name="appointment_of_another",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("ends_at__gte", models.F("starts_at"))),
                        name="appointment_in_order",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="AccountEntry",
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
                        related_name="account_entries",
                        to="participants.participant",
                    ),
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
                    "amount_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                ("amount", market.db.EuroField(decimal_places=2, max_digits=18)),
                ("taxable", models.BooleanField(default=True)),
                ("description", models.CharField(max_length=250)),
                (
                    "cause",
                    models.CharField(
                        help_text="What it is for; nothing is posted twice.", max_length=150
                    ),
                ),
                ("delivery_month", models.DateField(db_index=True)),
                (
                    "instalment",
                    models.PositiveSmallIntegerField(
                        default=0, help_text="From 1; 0 if it is none."
                    ),
                ),
                ("instalment_count", models.PositiveSmallIntegerField(default=0)),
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
                    "auction_code",
                    models.CharField(
                        blank=True,
                        db_index=True,
                        help_text="It stands or falls with this auction.",
                        max_length=35,
                    ),
                ),
                ("background", models.JSONField(blank=True, default=list)),
                (
                    "reverses",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="participants.accountentry",
                    ),
                ),
                ("posted_at", models.DateTimeField()),
                (
                    "published_at",
                    models.DateTimeField(help_text="When the participant can see it."),
                ),
            ],
            options={
                "verbose_name_plural": "account entries",
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("participant", "kind", "cause", "instalment"),
                        name="account_entry_once",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount_currency", "EUR")), name="account_in_euros"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("instalment__lte", models.F("instalment_count"))),
                        name="instalment_in_range",
                    ),
                    market.db.AppendOnly(name="account_entry_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="UnbilledEntry",
            fields=[
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="unbilled",
                        serialize=False,
                        to="participants.accountentry",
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
                    "invoice_month",
                    models.DateField(help_text="Empty while results are provisional.", null=True),
                ),
                ("secured", models.BooleanField(help_text="Whether it lowers the Credit Limit.")),
            ],
            options={
                "verbose_name_plural": "unbilled entries",
            },
        ),
        migrations.CreateModel(
            name="UnpaidInvoice",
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
                ("number", models.CharField(max_length=30, unique=True)),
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
                        help_text="Its charges with tax, less payments. Credits do not lower it.",
                        max_digits=18,
                    ),
                ),
                (
                    "instalments",
                    models.JSONField(default=dict, help_text="How many it holds of each product."),
                ),
            ],
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                (
                    "last_login",
                    models.DateTimeField(blank=True, null=True, verbose_name="last login"),
                ),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Designates that this user has all permissions without explicitly assigning them.",
                        verbose_name="superuser status",
                    ),
                ),
                (
                    "username",
                    models.CharField(
                        error_messages={"unique": "A user with that username already exists."},
                        help_text="Required. 150 characters or fewer. Letters, digits and @/./+/-/_ only.",
                        max_length=150,
                        unique=True,
                        validators=[django.contrib.auth.validators.UnicodeUsernameValidator()],
                        verbose_name="username",
                    ),
                ),
                (
                    "first_name",
                    models.CharField(blank=True, max_length=150, verbose_name="first name"),
                ),
                (
                    "last_name",
                    models.CharField(blank=True, max_length=150, verbose_name="last name"),
                ),
                (
                    "email",
                    models.EmailField(blank=True, max_length=254, verbose_name="email address"),
                ),
                (
                    "is_staff",
                    models.BooleanField(
                        default=False,
                        help_text="Designates whether the user can log into this admin site.",
                        verbose_name="staff status",
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="Designates whether this user should be treated as active. Unselect this instead of deleting accounts.",
                        verbose_name="active",
                    ),
                ),
                (
                    "date_joined",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="date joined"
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="users",
                        to="participants.participant",
                    ),
                ),
                ("roles", models.JSONField(blank=True, default=list)),
                (
                    "groups",
                    models.ManyToManyField(
                        blank=True,
                        help_text="The groups this user belongs to. A user will get all permissions granted to each of their groups.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.group",
                        verbose_name="groups",
                    ),
                ),
                (
                    "user_permissions",
                    models.ManyToManyField(
                        blank=True,
                        help_text="Specific permissions for this user.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.permission",
                        verbose_name="user permissions",
                    ),
                ),
            ],
            options={
                "ordering": ["username"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("participant", None),
                            models.Q(("is_staff", False), ("is_superuser", False)),
                            _connector="OR",
                        ),
                        name="staff_do_not_trade",
                        violation_error_message="Staff cannot belong to a participant.",
                    )
                ],
            },
            managers=[
                ("objects", django.contrib.auth.models.UserManager()),
            ],
        ),
        migrations.CreateModel(
            name="ApiKey",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="api_keys",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                (
                    "prefix",
                    models.CharField(
                        help_text="How the key begins, to recognise it by.", max_length=15
                    ),
                ),
                ("digest", models.CharField(max_length=128, unique=True)),
                ("scopes", models.JSONField(default=list)),
                ("created_at", models.DateTimeField()),
                ("expires_at", models.DateTimeField()),
                (
                    "last_used_at",
                    models.DateTimeField(blank=True, help_text="To the hour.", null=True),
                ),
                ("revoked_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "verbose_name": "API key",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="StoredAnswer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("key", models.CharField(max_length=255)),
                ("fingerprint", models.CharField(max_length=64)),
                ("created_at", models.DateTimeField(db_index=True)),
                ("status", models.PositiveSmallIntegerField(default=0)),
                ("headers", models.JSONField(default=dict)),
                ("body", models.BinaryField(default=b"")),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("user", "key"), name="one_answer_per_key")
                ],
            },
        ),
        migrations.CreateModel(
            name="Document",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=150)),
                ("media_type", models.CharField(max_length=50)),
                ("size", models.PositiveIntegerField(help_text="In bytes.")),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                ("content", models.BinaryField()),
                ("uploaded_at", models.DateTimeField()),
            ],
            options={
                "ordering": ["id"],
                "constraints": [market.db.AppendOnly(name="document_append_only")],
            },
        ),
        migrations.CreateModel(
            name="Application",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("company_number", models.CharField(blank=True, max_length=40)),
                ("address", models.TextField(blank=True, max_length=500)),
                ("country", models.CharField(blank=True, max_length=2)),
                (
                    "vat_number",
                    models.CharField(blank=True, max_length=20, verbose_name="VAT number"),
                ),
                (
                    "email",
                    models.EmailField(
                        blank=True, help_text="For notices and invoices (Rule F1).", max_length=254
                    ),
                ),
                ("iban", models.CharField(blank=True, max_length=34, verbose_name="IBAN")),
                ("bic", models.CharField(blank=True, max_length=11, verbose_name="BIC")),
                (
                    "has_use_of_system_agreement",
                    models.BooleanField(
                        default=False, verbose_name="Use of System Interconnector Agreement"
                    ),
                ),
                (
                    "production_bm_unit",
                    models.CharField(blank=True, max_length=20, verbose_name="Production BM Unit"),
                ),
                (
                    "consumption_bm_unit",
                    models.CharField(blank=True, max_length=20, verbose_name="Consumption BM Unit"),
                ),
                (
                    "programme_responsible_party",
                    models.CharField(
                        blank=True, max_length=200, verbose_name="Programme Responsible Party"
                    ),
                ),
                ("ean", models.CharField(blank=True, max_length=18, verbose_name="EAN code")),
                ("reference", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("name", models.CharField(max_length=200)),
                ("eic", models.CharField(max_length=16, verbose_name="EIC")),
                ("contact_name", models.CharField(max_length=150)),
                ("contact_email", models.EmailField(max_length=254)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("submitted", "In review"),
                            ("queried", "More information requested"),
                            ("offered", "Agreement sent for signature"),
                            ("signed", "Signed by the applicant"),
                            ("admitted", "Admitted"),
                            ("refused", "Refused"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="submitted",
                        max_length=10,
                    ),
                ),
                ("submitted_at", models.DateTimeField()),
                (
                    "agreement_text",
                    models.TextField(blank=True, help_text="As it was sent for signature."),
                ),
                ("signed_by", models.CharField(blank=True, max_length=200)),
                ("signed_at", models.DateTimeField(blank=True, null=True)),
                ("countersigned_by", models.CharField(blank=True, max_length=200)),
                ("countersigned_at", models.DateTimeField(blank=True, null=True)),
                (
                    "participant",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="applications",
                        to="participants.participant",
                    ),
                ),
                (
                    "documents",
                    models.ManyToManyField(related_name="applications", to="participants.document"),
                ),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(
                            ("status__in", ["admitted", "refused", "withdrawn"]), _negated=True
                        ),
                        fields=("eic",),
                        name="one_application_at_a_time",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ApplicationMessage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="messages",
                        to="participants.application",
                    ),
                ),
                ("from_applicant", models.BooleanField()),
                ("text", models.TextField()),
                ("sent_at", models.DateTimeField()),
            ],
            options={
                "verbose_name": "message",
                "ordering": ["id"],
                "constraints": [market.db.AppendOnly(name="application_message_append_only")],
            },
        ),
        migrations.CreateModel(
            name="CashMovement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "amount_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                ("amount", market.db.EuroField(decimal_places=2, max_digits=18)),
                ("reference", models.CharField(blank=True, max_length=200)),
                ("recorded_at", models.DateTimeField()),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cash_movements",
                        to="participants.participant",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("deposit", "Deposit"),
                            ("withdrawal", "Withdrawal"),
                            ("interest", "Interest"),
                            ("call", "Call"),
                            ("correction", "Correction"),
                        ],
                        max_length=10,
                    ),
                ),
                ("interest_month", models.DateField(blank=True, null=True)),
                (
                    "reverses",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="participants.cashmovement",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [market.db.AppendOnly(name="cash_movement_append_only")],
            },
        ),
        migrations.CreateModel(
            name="Guarantee",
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
                        related_name="guarantees",
                        to="participants.participant",
                    ),
                ),
                ("number", models.CharField(help_text="The bank's reference.", max_length=60)),
                (
                    "amount_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                (
                    "amount",
                    market.db.EuroField(
                        decimal_places=2, help_text="As first issued.", max_digits=18
                    ),
                ),
                (
                    "expires_on",
                    models.DateField(help_text="The last day on which it can be called."),
                ),
                ("bank_name", models.CharField(max_length=200)),
                (
                    "bank_country",
                    models.CharField(
                        help_text="Two letters, for where the bank or its branch is established.",
                        max_length=2,
                    ),
                ),
                (
                    "agency",
                    models.CharField(
                        choices=[
                            ("sp", "Standard & Poor's"),
                            ("fitch", "Fitch"),
                            ("moodys", "Moody's"),
                        ],
                        max_length=10,
                        verbose_name="rating agency",
                    ),
                ),
                ("rating", models.CharField(max_length=10, verbose_name="long-term rating")),
                (
                    "rating_is_of_group",
                    models.BooleanField(
                        default=False, verbose_name="the rating is that of its group"
                    ),
                ),
                (
                    "has_parental_guarantee",
                    models.BooleanField(
                        default=False, verbose_name="the group guarantees the bank"
                    ),
                ),
                (
                    "is_affiliate",
                    models.BooleanField(default=False, verbose_name="the bank is an Affiliate"),
                ),
                (
                    "copy",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="participants.document",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("submitted", "Original awaited"),
                            ("received", "Being checked"),
                            ("accepted", "Accepted"),
                            ("refused", "Refused"),
                        ],
                        default="submitted",
                        max_length=10,
                    ),
                ),
                ("status_reason", models.TextField(blank=True)),
                ("submitted_at", models.DateTimeField()),
                (
                    "received_at",
                    models.DateTimeField(blank=True, help_text="Of the original.", null=True),
                ),
                ("decide_by", models.DateTimeField(blank=True, null=True)),
                (
                    "substitute_by",
                    models.DateField(blank=True, help_text="Set by a downgrade.", null=True),
                ),
                ("warned_on", models.DateField(blank=True, help_text="Of its expiry.", null=True)),
            ],
            options={
                "verbose_name": "bank guarantee",
                "ordering": ["-id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status", "refused"), _negated=True),
                        fields=("participant", "bank_name", "number"),
                        name="guarantee_once",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="GuaranteeMovement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "amount_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                ("amount", market.db.EuroField(decimal_places=2, max_digits=18)),
                ("reference", models.CharField(blank=True, max_length=200)),
                ("recorded_at", models.DateTimeField()),
                (
                    "guarantee",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="movements",
                        to="participants.guarantee",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("issue", "Issue"),
                            ("increase", "Increase"),
                            ("decrease", "Decrease"),
                            ("call", "Call"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "counts_from",
                    models.DateField(help_text="For auctions that close on this day or later."),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [market.db.AppendOnly(name="guarantee_movement_append_only")],
            },
        ),
        migrations.CreateModel(
            name="CollateralRequest",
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
                        related_name="collateral_requests",
                        to="participants.participant",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("increase", "Increase"), ("decrease", "Decrease")], max_length=10
                    ),
                ),
                (
                    "guarantee",
                    models.ForeignKey(
                        blank=True,
                        help_text="Empty for cash.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="participants.guarantee",
                    ),
                ),
                (
                    "amount_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                ("amount", market.db.EuroField(decimal_places=2, max_digits=18)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("accepted", "Accepted"),
                            ("completed", "Completed"),
                            ("refused", "Refused"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                ("status_reason", models.TextField(blank=True)),
                ("requested_by", models.CharField(max_length=200)),
                ("requested_at", models.DateTimeField()),
                (
                    "due_at",
                    models.DateTimeField(
                        help_text="For the decision; once accepted, for carrying it out."
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("amount__gt", 0)), name="request_above_zero"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="CollateralIncident",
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
                        related_name="collateral_incidents",
                        to="participants.participant",
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("insufficient", "Collateral does not cover the next payment"),
                            ("not_renewed", "A guarantee is not renewed"),
                            ("not_restored", "Collateral is not restored after a call"),
                            ("not_compliant", "A guarantee does not meet the rules"),
                        ],
                        max_length=15,
                    ),
                ),
                (
                    "shortfall_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                (
                    "shortfall",
                    market.db.EuroField(
                        decimal_places=2, help_text="When it was notified.", max_digits=18
                    ),
                ),
                (
                    "restore_to_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                (
                    "restore_to",
                    market.db.EuroField(
                        decimal_places=2,
                        default=djmoney.money.Money(Decimal("0.00"), "EUR"),
                        help_text="Needed even if nothing is owed.",
                        max_digits=18,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("overdue", "Overdue"),
                            ("remedied", "Remedied"),
                            ("waived", "Waived"),
                        ],
                        default="open",
                        max_length=10,
                    ),
                ),
                ("notified_at", models.DateTimeField()),
                ("remedy_by", models.DateTimeField()),
                ("ended_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("ended_at", None)),
                        fields=("participant", "cause"),
                        name="one_incident_of_a_cause",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Invitation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reference", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                (
                    "participant",
                    models.ForeignKey(
                        blank=True,
                        help_text="Empty for staff.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invitations",
                        to="participants.participant",
                    ),
                ),
                ("email", models.EmailField(max_length=254)),
                ("roles", models.JSONField(default=list, help_text="For staff, their groups.")),
                ("invited_by", models.CharField(max_length=200)),
                ("expires_at", models.DateTimeField()),
                (
                    "ended_at",
                    models.DateTimeField(blank=True, help_text="Accepted or revoked.", null=True),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Notice",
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
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="participants.participant",
                    ),
                ),
                (
                    "topic",
                    models.CharField(
                        choices=[
                            ("auctions", "Auctions"),
                            ("bids", "Bids"),
                            ("results", "Results"),
                            ("rights", "Rights"),
                            ("gates", "Gates"),
                            ("gate_reminders", "Gate reminders"),
                            ("outages", "Outages"),
                            ("curtailment", "Curtailment"),
                            ("returns", "Returns"),
                            ("transfers", "Transfers"),
                            ("invoices", "Invoices"),
                            ("collateral", "Collateral"),
                            ("organisation", "Organisation"),
                        ],
                        max_length=20,
                    ),
                ),
                ("subject", models.CharField(max_length=250)),
                ("body", models.TextField(blank=True)),
                (
                    "data",
                    models.JSONField(
                        default=dict, encoder=django.core.serializers.json.DjangoJSONEncoder
                    ),
                ),
                ("sent_at", models.DateTimeField()),
                ("read_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "ordering": ["-id"],
                "indexes": [
                    models.Index(
                        condition=models.Q(("read_at", None)),
                        fields=["participant"],
                        name="notice_unread",
                    ),
                    models.Index(fields=["participant", "-id"], name="notice_latest"),
                ],
            },
        ),
        migrations.CreateModel(
            name="MailChoice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="mail_choices",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "topic",
                    models.CharField(
                        choices=[
                            ("auctions", "Auctions"),
                            ("bids", "Bids"),
                            ("results", "Results"),
                            ("rights", "Rights"),
                            ("gates", "Gates"),
                            ("gate_reminders", "Gate reminders"),
                            ("outages", "Outages"),
                            ("curtailment", "Curtailment"),
                            ("returns", "Returns"),
                            ("transfers", "Transfers"),
                            ("invoices", "Invoices"),
                            ("collateral", "Collateral"),
                            ("organisation", "Organisation"),
                        ],
                        max_length=20,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("topic", "user"), name="one_mail_choice")
                ],
            },
        ),
        migrations.CreateModel(
            name="ReceivedDocument",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("receipt", models.UUIDField(default=uuid.uuid4, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[("bids", "Bid document"), ("schedule", "Schedule")], max_length=10
                    ),
                ),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("accepted", "Accepted"),
                            ("repeated", "Repeated"),
                            ("refused", "Refused"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "caller",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.participant",
                    ),
                ),
                (
                    "holder",
                    models.ForeignKey(
                        help_text="Whose bids or nominations.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.participant",
                    ),
                ),
                (
                    "sender_eic",
                    models.CharField(blank=True, max_length=16, verbose_name="sender's EIC"),
                ),
                ("mrid", models.CharField(blank=True, max_length=60, verbose_name="mRID")),
                (
                    "revision",
                    models.PositiveSmallIntegerField(help_text="0 if it could not be read."),
                ),
                (
                    "digest",
                    models.CharField(blank=True, help_text="Of what it asks for.", max_length=64),
                ),
                ("received_at", models.DateTimeField()),
                ("acknowledgement", models.TextField()),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("outcome", "accepted")),
                        fields=("holder", "sender_eic", "kind", "mrid", "revision"),
                        name="document_revision_accepted_once",
                    ),
                    market.db.AppendOnly(name="received_document_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Termination",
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
                        related_name="terminations",
                        to="participants.participant",
                    ),
                ),
                (
                    "ground",
                    models.CharField(
                        choices=[
                            ("request", "At the participant's request"),
                            ("operator_breach", "A major breach by the operator"),
                            ("force_majeure", "Force Majeure for over six months"),
                            ("long_suspension", "Suspended for over thirty Business Days"),
                            ("repeated_breach", "Repeated breach"),
                            ("insolvency", "Insolvency"),
                            ("grid_code_breach", "Grid code breach"),
                            ("misuse", "Misuse or fraud, found by an authority"),
                            ("harm_to_platform", "Harm to platform"),
                        ],
                        max_length=20,
                    ),
                ),
                ("by_operator", models.BooleanField()),
                ("reason", models.TextField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("withdrawn", "Withdrawn"),
                            ("dismissed", "Remedied or unfounded"),
                            ("effective", "Effective"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                ("notified_at", models.DateTimeField()),
                ("due_at", models.DateTimeField(help_text="The earliest that it takes effect.")),
                ("ended_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status", "pending")),
                        fields=("participant", "ground"),
                        name="one_notice_on_a_ground",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ForceMajeure",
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
                        related_name="force_majeures",
                        to="participants.participant",
                    ),
                ),
                ("by_operator", models.BooleanField()),
                ("description", models.TextField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("notified", "Notified"),
                            ("accepted", "Accepted"),
                            ("contested", "Contested"),
                        ],
                        default="notified",
                        max_length=10,
                    ),
                ),
                ("notified_at", models.DateTimeField()),
                (
                    "reimbursed_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                (
                    "reimbursed",
                    market.db.EuroField(
                        decimal_places=2,
                        default=djmoney.money.Money(Decimal("0.00"), "EUR"),
                        help_text="Before tax.",
                        max_digits=18,
                    ),
                ),
            ],
            options={
                "verbose_name": "Force Majeure",
                "verbose_name_plural": "Force Majeure",
                "ordering": ["-id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("ends_at__gt", models.F("starts_at"))),
                        name="force_majeure_ends_after_start",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="RemedyDemand",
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
                        related_name="remedy_demands",
                        to="participants.participant",
                    ),
                ),
                ("breach", models.TextField()),
                (
                    "status",
                    models.CharField(
                        choices=[("open", "Open"), ("closed", "Closed")],
                        default="open",
                        max_length=10,
                    ),
                ),
                ("notified_at", models.DateTimeField()),
                ("due_at", models.DateTimeField(help_text="The end of the last day to remedy it.")),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Webhook",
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
                        related_name="webhooks",
                        to="participants.participant",
                    ),
                ),
                ("url", models.CharField(max_length=500, verbose_name="URL")),
                ("topics", models.JSONField(default=list)),
                ("secret", models.CharField(max_length=100)),
                ("last_attempt_at", models.DateTimeField(blank=True, null=True)),
                (
                    "last_error",
                    models.TextField(blank=True, help_text="Empty if the last attempt succeeded."),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
    ]
