from uuid import uuid4

from django.db import models

from participants.models.organisations import Participant


class Invitation(models.Model):
    """Lets whoever reads this mailbox become a user, once."""

    reference = models.UUIDField(default=uuid4, unique=True, editable=False)
    participant = models.ForeignKey(
        Participant,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="invitations",
        help_text="Empty for staff.",
    )
    email = models.EmailField()
    roles = models.JSONField(default=list, help_text="For staff, their groups.")
    invited_by = models.CharField(max_length=200)
    expires_at = models.DateTimeField()
    ended_at = models.DateTimeField(null=True, blank=True, help_text="Accepted or revoked.")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Invitation of {self.email}"
