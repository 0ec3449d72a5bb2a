from django.db import models

from participants.models import Participant


class BidThresholds(models.Model):
    """What a participant counts as an unusual bid. Its traders are warned, never stopped."""

    participant = models.OneToOneField(
        Participant, models.PROTECT, primary_key=True, related_name="+"
    )
    price = models.DecimalField(max_digits=9, decimal_places=2, null=True, blank=True)
    mw = models.PositiveIntegerField("MW", null=True, blank=True)

    class Meta:
        verbose_name_plural = "bid thresholds"

    def __str__(self) -> str:
        return f"Bid thresholds of {self.participant}"
