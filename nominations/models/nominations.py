import uuid
from datetime import datetime
from fractions import Fraction

from django.db import models
from django.db.models import Q

from market.db import AppendOnly, PeriodModel, TimeUnitModel, ends_after_start
from market.models import Direction
from market.rules.periods import contract_day
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.seals import SealedModel
from participants.models import Participant


class Nomination(SealedModel, TimeUnitModel):
    """One version of a participant's values for a day, timescale and direction."""

    class Origin(models.TextChoices):
        WEB = "web", "Web page"
        API = "api", "API"
        FILE = "file", "File"
        DEFAULT = "default", "Default Nomination"
        OPERATOR = "operator", "Entered by an operator"
        REDUCED = "reduced", "Cut to the rights that remain"
        LAPSED = "lapsed", "Lapsed"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    day = models.DateField("Contract Day")
    timescale = models.CharField(max_length=10, choices=Timescale.choices())
    direction = models.ForeignKey(Direction, models.PROTECT, related_name="+", db_index=False)
    version = models.PositiveIntegerField()
    receipt = models.UUIDField(default=uuid.uuid4, unique=True)
    origin = models.CharField(max_length=10, choices=Origin)
    gate = models.ForeignKey(
        "Gate",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The gate that took it; none if the platform changed it.",
    )
    submitted_by = models.CharField(max_length=200)
    submitted_at = models.DateTimeField()
    mw = models.JSONField("MW", help_text="One value for each time unit of the day.")
    open_hours = models.JSONField(
        null=True,
        blank=True,
        help_text="The units that its sender could set; none if the platform made it.",
    )

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                name="nomination_version",
                fields=["day", "timescale", "direction", "participant", "version"],
            ),
            AppendOnly(name="nomination_append_only"),
        ]

    def __str__(self) -> str:
        return f"{self.timescale} nomination {self.direction_id} for {self.day}"

    @property
    def mw_by_start(self) -> dict[datetime, int]:
        return dict(zip(self.unit.starts(contract_day(self.day)), self.mw, strict=True))

    @property
    def mwh(self) -> Fraction:
        return self.unit.hours * sum(self.mw_by_start.values())

    @property
    def mw_by_hour(self) -> list[int | None]:
        """Return a value for each real hour, or None where its units differ."""
        return list(TimeUnit.HOUR.steady(self.mw_by_start).values())


class FirmNomination(SealedModel, PeriodModel):
    """Megawatts that stood nominated when their last gate closed (Rule E3.1.3)."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    timescale = models.CharField(max_length=10, choices=Timescale.choices())
    direction = models.ForeignKey(Direction, models.PROTECT, related_name="+", db_index=False)
    mw = models.PositiveIntegerField("MW")

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["ends_at"])]
        constraints = [
            ends_after_start("firm_nomination"),
            models.CheckConstraint(name="firm_nomination_above_zero", condition=Q(mw__gt=0)),
            models.UniqueConstraint(
                name="firm_once", fields=["participant", "timescale", "direction", "starts_at"]
            ),
            AppendOnly(name="firm_nomination_append_only"),
        ]

    def __str__(self) -> str:
        return f"{self.mw} MW {self.direction_id}, {self.period}"


class DefaultNomination(SealedModel):
    """While this exists, all of the participant's rights in the timescale are nominated (E3.4)."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    timescale = models.CharField(max_length=10, choices=Timescale.choices())

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_default_nomination", fields=["timescale", "participant"]
            )
        ]

    def __str__(self) -> str:
        return f"Default Nomination, {self.timescale}"
