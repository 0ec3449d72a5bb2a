import uuid

from django.db import models

from participants.models.users import User


class HeldFile(models.Model):
    """An upload that has been shown on a page, and waits for its sender to confirm it."""

    token = models.UUIDField(default=uuid.uuid4, unique=True)
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name
