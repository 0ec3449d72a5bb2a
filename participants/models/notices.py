from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from participants.models.organisations import Participant


class Topic(models.TextChoices):
    AUCTIONS = "auctions"
    BIDS = "bids"
    RESULTS = "results"
    RIGHTS = "rights"
    GATES = "gates"
    GATE_REMINDERS = "gate_reminders"
    OUTAGES = "outages"
    CURTAILMENT = "curtailment"
    RETURNS = "returns"
    TRANSFERS = "transfers"
    INVOICES = "invoices"
    COLLATERAL = "collateral"
    ORGANISATION = "organisation"


class Notice(models.Model):
    """Something that the platform tells a participant."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="notices")
    topic = models.CharField(max_length=20, choices=Topic)
    subject = models.CharField(max_length=250)
    body = models.TextField(blank=True)
    data = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    sent_at = models.DateTimeField()
    read_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.subject
