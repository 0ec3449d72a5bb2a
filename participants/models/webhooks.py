from django.db import models

from participants.models.organisations import Participant


class Webhook(models.Model):
    """An address to which a participant's notices are posted."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="webhooks")
    url = models.CharField("URL", max_length=500)
    topics = models.JSONField(default=list)
    secret = models.CharField(max_length=100)
    last_attempt_at = models.DateTimeField(null=True, blank=True)
    last_error = models.TextField(blank=True, help_text="Empty if the last attempt succeeded.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        # The address itself may hold a token.
        return f"Webhook {self.pk}"
