from django.db import models

from market.db import AppendOnly, euro_field
from participants.models.organisations import Participant


class CashMovement(models.Model):
    """Money into (positive) or out of a participant's Collateral Account."""

    class Kind(models.TextChoices):
        DEPOSIT = "deposit"
        WITHDRAWAL = "withdrawal"
        INTEREST = "interest"
        CALL = "call"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="cash_movements")
    kind = models.CharField(max_length=10, choices=Kind)
    amount = euro_field()
    reference = models.CharField(max_length=200, blank=True)
    recorded_at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]
        constraints = [AppendOnly(name="cash_movement_append_only")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.amount}"
