from fractions import Fraction

from django.db import models
from django.db.models import Q

from auctions.models import Auction
from market.db import AppendOnly, PeriodModel, ends_after_start
from market.models import Direction
from market.rules.terms import Timescale
from market.seals import SealedModel
from participants.models import Participant
from participants.rules.accounts import Usage


class Curtailment(SealedModel, PeriodModel):
    """One Capacity Shortage that was found, from its first unit to its last (Rule E8)."""

    direction = models.ForeignKey(Direction, models.PROTECT, related_name="+")
    reason = models.TextField()
    made_at = models.DateTimeField()
    shortfalls = models.JSONField(
        default=list, help_text="[start, end, MW] that firm nominations leave uncovered."
    )
    auction = models.ForeignKey(
        Auction,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="If it passes on what returns into this auction lost while they were on offer.",
    )

    class Meta:
        ordering = ["-id"]
        constraints = [ends_after_start("curtailment"), AppendOnly(name="curtailment_append_only")]

    def __str__(self) -> str:
        return f"Curtailment {self.direction_id}, {self.period}"

    @property
    def reference(self) -> str:
        """Return how the two ledgers name this curtailment."""
        return f"curtailment {self.pk}"


class Cut(SealedModel, PeriodModel):
    """What one holder lost and kept throughout a period, which lies within one month."""

    curtailment = models.ForeignKey(Curtailment, models.PROTECT, related_name="cuts")
    holder = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    timescale = models.CharField(max_length=10, choices=Timescale.choices())
    lost_mw = models.PositiveIntegerField("lost (MW)")
    kept_mw = models.PositiveIntegerField("kept (MW)")
    exact_price = models.TextField(help_text="The holder's average price, as a fraction.")

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["starts_at"])]
        constraints = [
            ends_after_start("cut"),
            models.CheckConstraint(name="cut_above_zero", condition=Q(lost_mw__gt=0)),
            AppendOnly(name="cut_append_only"),
        ]

    def __str__(self) -> str:
        return f"{self.period}: {self.lost_mw} MW lost, {self.kept_mw} MW left"

    @property
    def price(self) -> Fraction:
        return Fraction(self.exact_price)

    @property
    def usage(self) -> Usage:
        return Usage(self.period, -self.lost_mw, self.price)


class FrozenHour(SealedModel):
    """A curtailed intraday unit, whose entered nominations can no longer change (Rule E3.2.4)."""

    direction = models.ForeignKey(Direction, models.PROTECT, related_name="+", db_index=False)
    starts_at = models.DateTimeField()
    # Only a record: `FrozenNomination` decides what is firm. Dropping it would break the seals.
    against_flow = models.BooleanField(help_text="Whether firm nominations net the other way.")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="hour_frozen_once", fields=["starts_at", "direction"])
        ]

    def __str__(self) -> str:
        return f"{self.direction_id} frozen from {self.starts_at}"


class FrozenNomination(SealedModel):
    """An intraday unit entered against the flow of a shortage, which counts as firm (E8.4.8)."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    direction = models.ForeignKey(Direction, models.PROTECT, related_name="+", db_index=False)
    starts_at = models.DateTimeField()
    mw = models.PositiveIntegerField("MW")
    frozen_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                name="nomination_frozen_once", fields=["starts_at", "direction", "participant"]
            ),
            AppendOnly(name="frozen_nomination_append_only"),
        ]

    def __str__(self) -> str:
        return f"{self.mw} MW {self.direction_id} frozen from {self.starts_at}"
