from django.db import models
from django.db.models import Q

from market.db import PeriodModel, ends_after_start, euro_field
from market.rules.money import ZERO
from market.seals import SealedModel
from participants.models.organisations import Participant
from participants.rules.termination import Ground


class Termination(SealedModel):
    """A notice that ends a Participation Agreement (Rules F5.4 and F6.7 to F6.12)."""

    class Status(models.TextChoices):
        PENDING = "pending"
        WITHDRAWN = "withdrawn"
        DISMISSED = "dismissed", "Remedied or unfounded"
        EFFECTIVE = "effective"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="terminations")
    ground = models.CharField(max_length=20, choices=Ground.choices())
    by_operator = models.BooleanField()
    reason = models.TextField()
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    notified_at = models.DateTimeField()
    due_at = models.DateTimeField(help_text="The earliest that it takes effect.")
    ended_at = models.DateTimeField(null=True, blank=True)
    refunds_cuts = models.BooleanField(
        default=False,
        editable=False,
        help_text="Whether its refund takes the place of compensation for later curtailed hours.",
    )

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                name="one_notice_on_a_ground",
                fields=["participant", "ground"],
                condition=Q(status="pending"),
            )
        ]

    def __str__(self) -> str:
        return f"Termination {self.pk} of {self.participant}"


class ForceMajeure(SealedModel, PeriodModel):
    """A Force Majeure that one of the parties to an agreement has notified (Rule F5.1)."""

    class Status(models.TextChoices):
        NOTIFIED = "notified"
        ACCEPTED = "accepted"
        CONTESTED = "contested"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="force_majeures")
    by_operator = models.BooleanField()
    description = models.TextField()
    status = models.CharField(max_length=10, choices=Status, default=Status.NOTIFIED)
    notified_at = models.DateTimeField()
    accepted_at = models.DateTimeField(null=True, blank=True)
    reimbursed = euro_field(default=ZERO, help_text="Before tax.")

    class Meta:
        ordering = ["-id"]
        verbose_name = verbose_name_plural = "Force Majeure"
        constraints = [ends_after_start("force_majeure")]

    def __str__(self) -> str:
        return f"Force Majeure {self.pk} of {self.participant}"


class RemedyDemand(models.Model):
    """Notice of a minor breach, which leads to suspension unless it is remedied (Rule F6.2)."""

    class Status(models.TextChoices):
        OPEN = "open"
        CLOSED = "closed"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="remedy_demands")
    breach = models.TextField()
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN)
    notified_at = models.DateTimeField()
    due_at = models.DateTimeField(help_text="The end of the last day to remedy it.")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Remedy demand {self.pk} to {self.participant}"
