from django.db import models
from django.db.models import Q

from market.db import AppendOnly, TimeUnitModel, known_unit
from market.rules.terms import Timescale
from market.seals import SealedModel


class Timetable(models.Model):
    """Schedule 2 as last announced, in CE(S)T. A `TimetableChange` keeps the earlier times."""

    long_term_gate_opens = models.TimeField(help_text="On D-2.")
    long_term_gate_closes = models.TimeField(help_text="On D-1, like all day-ahead times.")
    day_ahead_specified = models.TimeField()
    day_ahead_opens = models.TimeField()
    day_ahead_closes = models.TimeField()
    day_ahead_published = models.TimeField()
    day_ahead_final = models.TimeField()
    day_ahead_gate_opens = models.TimeField()
    day_ahead_gate_closes = models.TimeField()
    intraday_notice_minutes = models.PositiveSmallIntegerField(
        help_text="From the specification to the opening."
    )
    intraday_gate_lead_minutes = models.PositiveSmallIntegerField(
        help_text="From an hour's last gate closure to its start."
    )
    intraday_gate_gap_minutes = models.PositiveSmallIntegerField(
        help_text="From one gate's closure to the next one's opening."
    )
    invoice_business_day = models.PositiveSmallIntegerField(
        help_text="From the third to the tenth Business Day of the month (Rule C2.3.1)."
    )
    invoice_time = models.TimeField()

    class Meta:
        verbose_name_plural = "timetable"
        constraints = [
            models.CheckConstraint(name="one_timetable", condition=Q(id=1)),
            models.CheckConstraint(
                name="invoice_day_in_range",
                condition=Q(invoice_business_day__range=(3, 10)),
                violation_error_message="Invoice from the third to the tenth Business Day.",
            ),
        ]

    def __str__(self) -> str:
        return "Timetable"


class IntradayWindow(models.Model):
    """One of the day's intraday auctions. It covers the hours up to the next one's first."""

    timetable = models.ForeignKey(Timetable, models.CASCADE, related_name="intraday_windows")
    covers_from = models.TimeField(unique=True)
    days_before = models.PositiveSmallIntegerField(choices=[(0, "D"), (1, "D-1")])
    opens = models.TimeField()
    closes = models.TimeField()
    first_gate_opens = models.TimeField()

    class Meta:
        ordering = ["covers_from"]

    def __str__(self) -> str:
        return f"Intraday auction from {self.covers_from:%H:%M}"


class LateGate(models.Model):
    """An intraday gate that opens later than the usual gap after the one before it."""

    timetable = models.ForeignKey(Timetable, models.CASCADE, related_name="late_gates")
    hour_starts = models.TimeField(unique=True)
    opens = models.TimeField()

    def __str__(self) -> str:
        return f"Gate for {self.hour_starts:%H:%M}"


class TimetableChange(models.Model):
    """A change of Schedule 2, with the times that hold for the days before it (Rule F4)."""

    valid_from = models.DateField("first Contract Day", unique=True)
    former_times = models.JSONField()
    announced_at = models.DateTimeField()

    class Meta:
        ordering = ["valid_from"]

    def __str__(self) -> str:
        return f"Schedule 2 from {self.valid_from}"


class TimeUnitChange(SealedModel, TimeUnitModel):
    """A timescale's unit from a Contract Day on. It overrides all earlier rows from that day."""

    timescale = models.CharField(max_length=10, choices=Timescale.choices())
    valid_from = models.DateField("first Contract Day")
    announced_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        constraints = [known_unit("change"), AppendOnly(name="time_unit_change_append_only")]

    def __str__(self) -> str:
        return f"{self.timescale} in {self.unit.noun}s from {self.valid_from}"


class Holiday(models.Model):
    """A day that is no Business Day, besides the holidays of both zones and of TARGET."""

    day = models.DateField(unique=True)
    name = models.CharField(max_length=100)

    class Meta:
        ordering = ["-day"]

    def __str__(self) -> str:
        return f"{self.day} {self.name}"


class TrainingClock(models.Model):
    offset = models.DurationField()

    class Meta:
        constraints = [models.CheckConstraint(name="one_training_clock", condition=Q(id=1))]

    def __str__(self) -> str:
        return f"Training clock, {self.offset} from real time"
