from django.db import models
from django.db.models import Q

from invoicing.models.invoices import Invoice
from market.db import AppendOnly, euro_field
from market.seals import SealedModel


class ReferenceRate(SealedModel):
    """The official rate under late interest (Rule C4.1). Of one day's rates the last counts."""

    valid_from = models.DateField()
    percent = models.DecimalField(max_digits=5, decimal_places=3)

    class Meta:
        ordering = ["valid_from", "id"]
        constraints = [AppendOnly(name="reference_rate_append_only")]

    def __str__(self) -> str:
        return f"{self.percent.normalize():f}% from {self.valid_from}"


class PaymentIncident(SealedModel):
    """An invoice that was not paid when due (Rules C4.2, C4.3)."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="incident")
    notified_at = models.DateTimeField()
    pay_by = models.DateField()
    registered_at = models.DateTimeField(null=True, blank=True)
    settled_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Payment Incident on {self.invoice.number}"

    @property
    def state(self) -> str:
        if self.settled_at:
            return "settled"
        return "registered" if self.registered_at else "notified"


class Dispute(SealedModel):
    """A participant's objection to an invoice (Rule C5)."""

    class State(models.TextChoices):
        OPEN = "open"
        REFERRED = "referred", "Referred to dispute resolution"
        UPHELD = "upheld"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="disputes")
    amount = euro_field(help_text="The amount in dispute, with tax.")
    nature = models.TextField(max_length=4000)
    raised_at = models.DateTimeField()
    resolve_by = models.DateField(help_text="After this day Rule F8 applies.")
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    outcome = models.TextField(blank=True)
    closed_at = models.DateTimeField(null=True, blank=True)
    correction = models.OneToOneField(
        Invoice, models.PROTECT, null=True, blank=True, related_name="+"
    )

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(name="dispute_above_zero", condition=Q(amount__gt=0)),
            models.UniqueConstraint(
                name="one_dispute_at_a_time", fields=["invoice"], condition=Q(closed_at=None)
            ),
        ]

    def __str__(self) -> str:
        return f"Dispute of {self.invoice.number}"
