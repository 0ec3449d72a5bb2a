import hashlib
import json
from datetime import UTC

from django.db import models

from market.db import AppendOnly


class AuditRecord(models.Model):
    """Who did what, when and why. Each record's digest covers the one before it in its chain."""

    # The actions of records that hold nothing but seals.
    SEALED = "rows.sealed"
    SEALED_AT_UPGRADE = "rows.sealed_at_upgrade"

    chain = models.PositiveBigIntegerField(help_text="A participant's id, or 0 for the market.")
    position = models.PositiveBigIntegerField()
    recorded_at = models.DateTimeField(db_index=True)
    actor = models.CharField(max_length=200)
    action = models.CharField(max_length=60)
    subject = models.CharField(max_length=250, db_index=True)
    reason = models.TextField(blank=True)
    details = models.JSONField(default=dict)
    digest = models.CharField(max_length=64)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(name="audit_chain_position", fields=["chain", "position"]),
            AppendOnly(name="audit_append_only"),
        ]

    def __str__(self) -> str:
        return f"{self.actor}: {self.action} {self.subject}"

    @property
    def shown_details(self) -> dict[str, object]:
        """Return the details without the seals, against which guesses at a bid could be tested."""
        return {key: value for key, value in self.details.items() if key not in ("seals", "salt")}

    def digest_after(self, previous_digest: str) -> str:
        content = [
            previous_digest,
            self.chain,
            self.position,
            self.recorded_at.astimezone(UTC).isoformat(),
            self.actor,
            self.action,
            self.subject,
            self.reason,
            self.details,
        ]
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
