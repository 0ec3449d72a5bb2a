from datetime import datetime

from django.db import models
from django.db.models import F, Q

from market.db import PeriodModel, TimeUnitModel, ends_after_start, known_unit
from market.rules.periods import MARKET_ZONE, Period
from market.rules.terms import Timescale


class Gate(PeriodModel, TimeUnitModel):
    """A Nomination Gate, for both directions. The hours of its period are firm once it closes."""

    timescale = models.CharField(max_length=10, choices=Timescale.choices())
    day = models.DateField("Contract Day", db_index=True)
    covers_until = models.DateTimeField(help_text="It takes nominations for hours up to here.")
    opens_at = models.DateTimeField()
    closes_at = models.DateTimeField(db_index=True)
    closed = models.BooleanField(default=False, help_text="Whether its closing step has run.")
    cancelled = models.BooleanField(default=False)
    reason = models.TextField(blank=True, help_text="Why it was moved or cancelled.")

    class Meta:
        ordering = ["closes_at", "id"]
        constraints = [
            ends_after_start("gate"),
            known_unit("gate"),
            models.UniqueConstraint(name="one_gate", fields=["timescale", "starts_at"]),
            models.CheckConstraint(
                name="gate_times_in_order",
                condition=Q(opens_at__lt=F("closes_at"), closes_at__lte=F("starts_at")),
            ),
        ]

    def __str__(self) -> str:
        hour = f" {self.starts_at.astimezone(MARKET_ZONE):%H:%M %Z}" if self.is_intraday else ""
        return f"{self.timescale} gate for {self.day}{hour}"

    @property
    def is_intraday(self) -> bool:
        return self.timescale == Timescale.INTRADAY

    @property
    def covers(self) -> Period:
        return Period(self.starts_at, self.covers_until)

    def has_passed(self, now: datetime) -> bool:
        """The clock decides, whether or not the closing step has run."""
        return self.closed or now >= self.closes_at

    def is_open(self, now: datetime) -> bool:
        return not self.cancelled and self.opens_at <= now and not self.has_passed(now)
