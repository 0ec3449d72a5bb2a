from typing import Self

from django.db import models
from django.utils import timezone

from participants.models.users import User


class Scope(models.TextChoices):
    """What a key may be used for. Its user's roles apply as well."""

    READ = "read", "Read everything of the organisation"
    TRADE = "trade", "Bid, return and transfer"
    NOMINATE = "nominate", "Nominate"
    FINANCE = "finance", "Handle collateral and disputes"
    MANAGE = "manage", "Manage the organisation, users, keys, webhooks and notices"


class OperatorScope(models.TextChoices):
    """What an operator's key may be used for. None makes keys: that takes a login."""

    READ = "read", "Read what operators see, Reserve Prices included"
    AUCTIONS = "auctions", "Announce, change and cancel auctions, and decide contestations"
    GATES = "gates", "Move and cancel gates"
    CAPABILITY = "capability", "Change the capability and declare Forced Outages"
    FALLBACK = "fallback", "Enter bids and nominations for participants"
    STANDING = "standing", "Suspend and reinstate participants"


class ApiKeyQuerySet(models.QuerySet["ApiKey"]):
    def valid(self) -> Self:
        return self.filter(revoked_at=None, expires_at__gt=timezone.now())


class ApiKey(models.Model):
    """Lets a program act as a user. Its times are real ones, also on a training platform."""

    user = models.ForeignKey(User, models.CASCADE, related_name="api_keys")
    name = models.CharField(max_length=100)
    prefix = models.CharField(max_length=15, help_text="How the key begins, to recognise it by.")
    digest = models.CharField(max_length=128, unique=True)
    scopes = models.JSONField(default=list)
    created_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    last_used_at = models.DateTimeField(null=True, blank=True, help_text="To the hour.")
    revoked_at = models.DateTimeField(null=True, blank=True)

    objects = ApiKeyQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = "API key"

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"


class StoredAnswer(models.Model):
    """The answer to a write that came with an Idempotency-Key, kept for its repeats."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64)
    created_at = models.DateTimeField(db_index=True)
    status = models.PositiveSmallIntegerField(default=0)
    headers = models.JSONField(default=dict)
    body = models.BinaryField(default=b"")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_answer_per_key", fields=["user", "key"])]

    def __str__(self) -> str:
        return self.key
