from uuid import uuid4

from django.db import models
from django.db.models import Q

from market.db import AppendOnly
from market.seals import SealedModel
from participants.models.documents import Document
from participants.models.organisations import Participant, Particulars


class Application(Particulars):
    """The Application Form, and the way from it to a Participation Agreement (Rule B4)."""

    class Status(models.TextChoices):
        SUBMITTED = "submitted", "In review"
        QUERIED = "queried", "More information requested"
        OFFERED = "offered", "Agreement sent for signature"
        SIGNED = "signed", "Signed by the applicant"
        ADMITTED = "admitted"
        REFUSED = "refused"
        WITHDRAWN = "withdrawn"

    OPEN = (Status.SUBMITTED, Status.QUERIED, Status.OFFERED, Status.SIGNED)

    reference = models.UUIDField(default=uuid4, unique=True, editable=False)
    name = models.CharField(max_length=200)
    eic = models.CharField("EIC", max_length=16)
    contact_name = models.CharField(max_length=150)
    contact_email = models.EmailField()
    documents = models.ManyToManyField(Document, related_name="applications")
    status = models.CharField(max_length=10, choices=Status, default=Status.SUBMITTED)
    submitted_at = models.DateTimeField()
    agreement_text = models.TextField(blank=True, help_text="As it was sent for signature.")
    signed_by = models.CharField(max_length=200, blank=True)
    signed_at = models.DateTimeField(null=True, blank=True)
    countersigned_by = models.CharField(max_length=200, blank=True)
    countersigned_at = models.DateTimeField(null=True, blank=True)
    participant = models.ForeignKey(
        Participant, models.PROTECT, null=True, blank=True, related_name="applications"
    )

    class Meta:
        ordering = ["-id"]
        constraints = [
            # Rule B4.1.1
            models.UniqueConstraint(
                name="one_application_at_a_time",
                fields=["eic"],
                condition=~Q(status__in=["admitted", "refused", "withdrawn"]),
            )
        ]

    def __str__(self) -> str:
        return f"Application {self.pk} of {self.name}"

    @property
    def is_open(self) -> bool:
        return self.status in self.OPEN


class ApplicationMessage(SealedModel):
    """One step of an application, as both sides see it."""

    application = models.ForeignKey(Application, models.PROTECT, related_name="messages")
    from_applicant = models.BooleanField()
    text = models.TextField()
    sent_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        verbose_name = "message"
        constraints = [AppendOnly(name="application_message_append_only")]

    def __str__(self) -> str:
        return "From the applicant" if self.from_applicant else "From the operator"
