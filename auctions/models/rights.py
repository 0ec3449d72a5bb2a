from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db import models
from django.db.models import F, Q

from auctions.models.auctions import Auction
from auctions.models.noticeboard import TradeOffer
from auctions.rules.profiles import Band, lowest_mw, mwh_of, span_of
from auctions.rules.rights import Cause
from market.db import AppendOnly, PeriodModel, columns_of, ends_after_start
from market.models import Direction
from market.rules.money import rounded
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.seals import SealedModel
from participants.models import Participant


class RightsEntry(SealedModel, PeriodModel):
    """The rights ledger: signed megawatts in all of the period that the form covers."""

    holder = models.ForeignKey(Participant, models.PROTECT, related_name="+", db_index=False)
    direction = models.ForeignKey(Direction, models.PROTECT, related_name="+", db_index=False)
    timescale = models.CharField(max_length=10, choices=Timescale.choices())
    source = models.ForeignKey(Auction, models.PROTECT, related_name="rights_entries")
    form = models.CharField(max_length=10, choices=Form.choices())
    mw = models.IntegerField("MW")
    price = models.DecimalField(max_digits=9, decimal_places=2)
    cause = models.CharField(max_length=15, choices=Cause.choices())
    reference = models.CharField(max_length=60, blank=True)
    recorded_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "rights entries"
        # Questions are about days to come, so the end of the period skips history best.
        indexes = [models.Index(fields=["ends_at"]), models.Index(fields=["holder", "ends_at"])]
        constraints = [
            ends_after_start("rights_entry"),
            models.CheckConstraint(name="rights_entry_not_zero", condition=~Q(mw=0)),
            AppendOnly(name="rights_entry_append_only"),
        ]

    def __str__(self) -> str:
        return f"{self.mw:+} MW {self.direction_id}, {self.period}"


class Return(SealedModel):
    """Long-term rights given back for sale in a later auction (Rules D6.1 to D6.4)."""

    class Status(models.TextChoices):
        ACCEPTED = "accepted"
        CANCELLED = "cancelled"
        AUCTIONED = "auctioned"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    source = models.ForeignKey(Auction, models.PROTECT, related_name="+")
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="returns")
    mw = models.PositiveIntegerField("MW")
    status = models.CharField(max_length=10, choices=Status, default=Status.ACCEPTED)
    status_reason = models.CharField(max_length=250, blank=True)
    changed_at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                name="one_return",
                fields=["auction", "source", "participant"],
                condition=~Q(status="cancelled"),
            ),
            models.CheckConstraint(name="return_of_at_least_1_mw", condition=Q(mw__gte=1)),
        ]

    def __str__(self) -> str:
        return f"Return of {self.mw} MW from {self.source} into {self.auction}"

    @property
    def reference(self) -> str:
        """Return how the two ledgers name this return."""
        return f"return {self.pk}"


class ReturnCut(SealedModel, PeriodModel):
    """A return's part of a curtailment that came after the final specification (Rule E8.4.5).

    Nobody holds those rights then, so it falls on the winners or, after a cancellation, on the
    returner.
    """

    returned = models.ForeignKey(Return, models.PROTECT, related_name="cuts")
    lost_mw = models.PositiveIntegerField("lost (MW)")
    reference = models.CharField(max_length=60, help_text="Of the curtailment.")

    class Meta:
        ordering = ["id"]
        constraints = [
            ends_after_start("return_cut"),
            models.CheckConstraint(name="return_cut_above_zero", condition=Q(lost_mw__gt=0)),
            AppendOnly(name="return_cut_append_only"),
        ]

    def __str__(self) -> str:
        return f"{self.period}: {self.lost_mw} MW of a return lost"


class Transfer(SealedModel, PeriodModel):
    """Rights passed to another participant (Rules D6.5 to D6.7): one band, or a profile."""

    class Status(models.TextChoices):
        PENDING = "pending"
        ACCEPTED = "accepted"
        DECLINED = "declined"
        WITHDRAWN = "withdrawn"
        LAPSED = "lapsed"
        CANCELLED = "cancelled"

    transferor = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    transferee = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    source = models.ForeignKey(Auction, models.PROTECT, related_name="+")
    mw = models.PositiveIntegerField("MW", null=True, blank=True, help_text="Of a single band.")
    bands = models.JSONField(null=True, blank=True, help_text="Of a profile: [start, end, MW].")
    offer = models.ForeignKey(
        TradeOffer, models.PROTECT, null=True, blank=True, related_name="takes"
    )
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING, db_index=True)
    status_reason = models.CharField(max_length=250, blank=True)
    notified_at = models.DateTimeField()
    accept_until = models.DateTimeField()
    ended_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            ends_after_start("transfer"),
            models.CheckConstraint(name="transfer_of_at_least_1_mw", condition=Q(mw__gte=1)),
            models.CheckConstraint(
                name="transfer_to_another", condition=~Q(transferor=F("transferee"))
            ),
            models.CheckConstraint(
                name="transfer_of_band_or_profile",
                condition=Q(mw__isnull=True) ^ Q(bands__isnull=True),
            ),
        ]

    def __str__(self) -> str:
        return f"Transfer of {self.size} from {self.transferor} to {self.transferee}"

    @staticmethod
    def columns_for(profile: Sequence[Band]) -> dict[str, Any]:
        if len(profile) == 1:
            return {"mw": profile[0].mw, **columns_of(profile[0].period)}
        bands = [[part.starts_at.isoformat(), part.ends_at.isoformat(), mw] for part, mw in profile]
        return {"bands": bands, **columns_of(span_of(profile))}

    @property
    def party_ids(self) -> list[int]:
        return [self.transferor_id, self.transferee_id]

    @property
    def profile(self) -> list[Band]:
        """Return its bands in order, however many it has."""
        if self.mw is not None:
            return [Band(self.period, self.mw)]
        return [
            Band(Period(*map(datetime.fromisoformat, edges)), mw) for *edges, mw in self.bands or ()
        ]

    @property
    def parts(self) -> list[Period]:
        """Return the unbroken stretches in which it moves anything."""
        form = Form(self.source.form)
        return [part for band in self.profile for part in form.parts(band.period)]

    @property
    def mwh(self) -> Fraction:
        return mwh_of(self.profile, Form(self.source.form))

    @property
    def least_mw(self) -> int:
        """Return what it moves throughout, which is all that a reader of one figure may use."""
        return lowest_mw(self.profile, Form(self.source.form))

    @property
    def size(self) -> str:
        most_mw = max(band.mw for band in self.profile)
        return f"{most_mw} MW" if self.mw else f"up to {most_mw} MW"

    @property
    def amount(self) -> Decimal | None:
        """Return what the firms settle between them, if the noticeboard gave the price."""
        return rounded(Fraction(self.offer.price) * self.mwh) if self.offer else None
