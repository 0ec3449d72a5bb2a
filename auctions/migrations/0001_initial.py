import uuid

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
            name="Auction",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("starts_at", models.DateTimeField()),
                ("ends_at", models.DateTimeField()),
                ("code", models.CharField(max_length=35, unique=True)),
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
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.direction",
                    ),
                ),
                (
                    "product",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("annual", "Annual"),
                            ("seasonal", "Seasonal"),
                            ("quarterly", "Quarterly"),
                            ("monthly", "Monthly"),
                            ("weekly", "Weekly"),
                            ("working-week", "Working week"),
                            ("weekend", "Weekend"),
                            ("long-weekend", "Long weekend"),
                            ("easter-weekend", "Easter weekend"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "form",
                    models.CharField(
                        choices=[("base", "Base"), ("peak", "Peak"), ("off-peak", "Off-peak")],
                        default="base",
                        max_length=10,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("planned", "Planned"),
                            ("announced", "Provisional specification"),
                            ("specified", "Final specification"),
                            ("open", "Open"),
                            ("cleared", "Closed"),
                            ("provisional", "Provisional results"),
                            ("final", "Final results"),
                            ("cancelled", "Cancelled"),
                            ("not_held", "Not held"),
                        ],
                        db_index=True,
                        default="planned",
                        max_length=12,
                    ),
                ),
                (
                    "status_reason",
                    models.TextField(blank=True, help_text="Why it was cancelled or deferred."),
                ),
                ("announced_at", models.DateTimeField(blank=True, null=True)),
                ("specified_at", models.DateTimeField(help_text="Also the deadline for returns.")),
                ("opens_at", models.DateTimeField()),
                ("closes_at", models.DateTimeField(db_index=True)),
                ("published_at", models.DateTimeField()),
                ("contest_until", models.DateTimeField(blank=True, null=True)),
                ("final_at", models.DateTimeField()),
                (
                    "own_offer_mw",
                    models.PositiveIntegerField(
                        default=0,
                        help_text="Long-term only: before returns.",
                        verbose_name="operator's offer (MW)",
                    ),
                ),
                (
                    "reserve_price",
                    models.DecimalField(
                        decimal_places=2,
                        default=0,
                        help_text="Secret until results (Rule D5.7.3).",
                        max_digits=9,
                    ),
                ),
                ("offered_by_hour", models.JSONField(blank=True, default=dict)),
                ("restricted_by_hour", models.JSONField(blank=True, default=dict)),
            ],
            options={
                "ordering": ["closes_at", "code"],
                "indexes": [
                    models.Index(fields=["starts_at"], name="auctions_au_starts__ebd6cd_idx")
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("ends_at__gt", models.F("starts_at"))),
                        name="auction_ends_after_start",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("closes_at__lte", models.F("published_at")),
                            ("opens_at__lt", models.F("closes_at")),
                            ("published_at__lte", models.F("final_at")),
                            ("specified_at__lte", models.F("opens_at")),
                        ),
                        name="auction_times_in_order",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("reserve_price__gte", 0)), name="reserve_not_negative"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="ReductionPeriod",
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
                    "auction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="reductions",
                        to="auctions.auction",
                    ),
                ),
                ("offered_mw", models.PositiveIntegerField(verbose_name="offered (MW)")),
            ],
            options={
                "ordering": ["starts_at"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("ends_at__gt", models.F("starts_at"))),
                        name="reduction_ends_after_start",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="BidSet",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "auction",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bid_sets",
                        to="auctions.auction",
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
                ("version", models.PositiveIntegerField()),
                ("receipt", models.UUIDField(default=uuid.uuid4, unique=True)),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("web", "Web page"),
                            ("api", "API"),
                            ("file", "File"),
                            ("default", "Default Bid"),
                            ("operator", "Entered by an operator"),
                            ("trimmed", "Trimmed to a lower offer"),
                            ("lapsed", "Lapsed"),
                        ],
                        max_length=10,
                    ),
                ),
                ("submitted_by", models.CharField(max_length=200)),
                ("submitted_at", models.DateTimeField()),
                ("rows", models.JSONField()),
                (
                    "exact_obligation",
                    models.CharField(help_text="Euros before tax, as a fraction.", max_length=50),
                ),
                ("over_credit_limit", models.BooleanField(default=False)),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("auction", "participant", "version"), name="bid_set_version"
                    ),
                    market.db.AppendOnly(name="bid_set_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="DefaultBid",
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
                (
                    "direction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.direction",
                    ),
                ),
                (
                    "product",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("annual", "Annual"),
                            ("seasonal", "Seasonal"),
                            ("quarterly", "Quarterly"),
                            ("monthly", "Monthly"),
                            ("weekly", "Weekly"),
                            ("working-week", "Working week"),
                            ("weekend", "Weekend"),
                            ("long-weekend", "Long weekend"),
                            ("easter-weekend", "Easter weekend"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "form",
                    models.CharField(
                        choices=[("base", "Base"), ("peak", "Peak"), ("off-peak", "Off-peak")],
                        default="base",
                        max_length=10,
                    ),
                ),
                ("rows", models.JSONField()),
                ("changed_at", models.DateTimeField()),
            ],
            options={
                "ordering": ["timescale", "direction_id", "product", "form"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("timescale", "direction", "product", "form", "participant"),
                        name="one_default_bid",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="HourResult",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "auction",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="results",
                        to="auctions.auction",
                    ),
                ),
                ("hour", models.PositiveSmallIntegerField()),
                ("offered_mw", models.PositiveIntegerField()),
                ("requested_mw", models.PositiveIntegerField()),
                ("allocated_mw", models.PositiveIntegerField()),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=2, max_digits=9, verbose_name="Marginal Price"
                    ),
                ),
                ("tie_figures", models.JSONField(default=dict)),
            ],
            options={
                "ordering": ["hour"],
                "constraints": [
                    models.UniqueConstraint(fields=("auction", "hour"), name="one_result_an_hour"),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("allocated_mw__lte", models.F("offered_mw")),
                            ("allocated_mw__lte", models.F("requested_mw")),
                        ),
                        name="allocation_within_offer_and_request",
                    ),
                    market.db.AppendOnly(name="hour_result_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Allocation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "auction",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allocations",
                        to="auctions.auction",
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
                    "bid_set",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="auctions.bidset",
                    ),
                ),
                ("won_by_hour", models.JSONField(help_text="Before any Reduction Period.")),
                (
                    "amount_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("EUR", "Euro")], default="EUR", editable=False, max_length=3
                    ),
                ),
                ("amount", market.db.EuroField(decimal_places=2, max_digits=18)),
                ("excluded_rows", models.JSONField(default=list)),
                ("credit_figures", models.JSONField(default=dict)),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("auction", "participant"), name="one_allocation"
                    ),
                    market.db.AppendOnly(name="allocation_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Contestation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "auction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contestations",
                        to="auctions.auction",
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
                ("contact_name", models.CharField(max_length=200)),
                ("contact_email", models.EmailField(max_length=254)),
                ("contact_phone", models.CharField(max_length=40)),
                ("grounds", models.TextField(max_length=10000)),
                ("evidence", models.TextField(max_length=50000)),
                ("filed_at", models.DateTimeField()),
                (
                    "status",
                    models.CharField(
                        choices=[("open", "Open"), ("upheld", "Upheld"), ("rejected", "Rejected")],
                        default="open",
                        max_length=10,
                    ),
                ),
                ("decision", models.TextField(blank=True)),
                ("decided_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="RightsEntry",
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
                    "holder",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.participant",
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
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="rights_entries",
                        to="auctions.auction",
                    ),
                ),
                (
                    "form",
                    models.CharField(
                        choices=[("base", "Base"), ("peak", "Peak"), ("off-peak", "Off-peak")],
                        max_length=10,
                    ),
                ),
                ("mw", models.IntegerField(verbose_name="MW")),
                ("price", models.DecimalField(decimal_places=2, max_digits=9)),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("allocated", "Allocated"),
                            ("returned", "Returned"),
                            ("transferred", "Transferred"),
                            ("cancelled", "Cancelled"),
                            ("curtailed", "Curtailed"),
                            ("withdrawn", "Withdrawn"),
                            ("lapsed", "Lapsed"),
                            ("forfeited", "Forfeited"),
                            ("gate_cancelled", "Gate cancelled"),
                        ],
                        max_length=15,
                    ),
                ),
                ("reference", models.CharField(blank=True, max_length=60)),
                ("recorded_at", models.DateTimeField()),
            ],
            options={
                "verbose_name_plural": "rights entries",
                "ordering": ["id"],
                "indexes": [
                    models.Index(fields=["ends_at"], name="auctions_ri_ends_at_04717f_idx"),
                    models.Index(
                        fields=["holder", "ends_at"], name="auctions_ri_holder__215a52_idx"
                    ),
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("ends_at__gt", models.F("starts_at"))),
                        name="rights_entry_ends_after_start",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("mw", 0), _negated=True), name="rights_entry_not_zero"
                    ),
                    market.db.AppendOnly(name="rights_entry_append_only"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Return",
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
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="auctions.auction",
                    ),
                ),
                (
                    "auction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="returns",
                        to="auctions.auction",
                    ),
                ),
                ("mw", models.PositiveIntegerField(verbose_name="MW")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("accepted", "Accepted"),
                            ("cancelled", "Cancelled"),
                            ("auctioned", "Auctioned"),
                        ],
                        default="accepted",
                        max_length=10,
                    ),
                ),
                ("status_reason", models.CharField(blank=True, max_length=250)),
                ("changed_at", models.DateTimeField()),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status", "cancelled"), _negated=True),
                        fields=("auction", "source", "participant"),
                        name="one_return",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("mw__gte", 1)), name="return_of_at_least_1_mw"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Transfer",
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
                    "transferor",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.participant",
                    ),
                ),
                (
                    "transferee",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.participant",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="auctions.auction",
                    ),
                ),
                ("mw", models.PositiveIntegerField(verbose_name="MW")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("accepted", "Accepted"),
                            ("declined", "Declined"),
                            ("withdrawn", "Withdrawn"),
                            ("lapsed", "Lapsed"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_index=True,
                        default="pending",
                        max_length=10,
                    ),
                ),
                ("status_reason", models.CharField(blank=True, max_length=250)),
                ("notified_at", models.DateTimeField()),
                ("accept_until", models.DateTimeField()),
                ("ended_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "ordering": ["-id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("ends_at__gt", models.F("starts_at"))),
                        name="transfer_ends_after_start",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("mw__gte", 1)), name="transfer_of_at_least_1_mw"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("transferor", models.F("transferee")), _negated=True),
                        name="transfer_to_another",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="BidThresholds",
            fields=[
                (
                    "participant",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="participants.participant",
                    ),
                ),
                (
                    "price",
                    models.DecimalField(blank=True, decimal_places=2, max_digits=9, null=True),
                ),
                ("mw", models.PositiveIntegerField(blank=True, null=True, verbose_name="MW")),
            ],
            options={
                "verbose_name_plural": "bid thresholds",
            },
        ),
    ]
