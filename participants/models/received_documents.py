import uuid

from django.db import models
from django.db.models import Q

from market.db import AppendOnly
from market.seals import SealedModel
from participants.models.organisations import Participant


class ReceivedDocument(SealedModel):
    """An ENTSO-E document's arrival, and the acknowledgement that answered it (Rule E3.3.2)."""

    class Kind(models.TextChoices):
        BIDS = "bids", "Bid document"
        SCHEDULE = "schedule", "Schedule"

    class Outcome(models.TextChoices):
        ACCEPTED = "accepted"
        REPEATED = "repeated"
        REFUSED = "refused"

    receipt = models.UUIDField(default=uuid.uuid4, unique=True)
    kind = models.CharField(max_length=10, choices=Kind)
    outcome = models.CharField(max_length=10, choices=Outcome)
    caller = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    holder = models.ForeignKey(
        Participant, models.PROTECT, related_name="+", help_text="Whose bids or nominations."
    )
    sender_eic = models.CharField("sender's EIC", max_length=16, blank=True)
    mrid = models.CharField("mRID", max_length=60, blank=True)
    revision = models.PositiveSmallIntegerField(help_text="0 if it could not be read.")
    digest = models.CharField(max_length=64, blank=True, help_text="Of what it asks for.")
    detail_digest = models.CharField(
        max_length=64,
        blank=True,
        default="",
        help_text="Of what the first digest leaves out. Release 0.1.0 made none.",
    )
    received_at = models.DateTimeField()
    acknowledgement = models.TextField()

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                name="document_revision_accepted_once",
                fields=["holder", "sender_eic", "kind", "mrid", "revision"],
                condition=Q(outcome="accepted"),
            ),
            AppendOnly(name="received_document_append_only"),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.mrid}, revision {self.revision}"
