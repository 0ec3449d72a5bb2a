from datetime import datetime, timedelta

from django.db import models

from market.rules.periods import local_text

# A run that has taken longer is taken to have died with its process.
LONGEST_RUN = timedelta(hours=2)


class VerificationRun(models.Model):
    """One run of `midsea verify` by the platform itself. Its times are real ones."""

    queued_at = models.DateTimeField()
    started_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)
    error = models.TextField(blank=True, help_text="Why the last attempt crashed.")
    # For each check, in order: its name, the number of its findings, and the first of them.
    findings = models.JSONField(default=list)
    checkpoint = models.JSONField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Verification of {local_text(self.queued_at)}"

    @property
    def finding_count(self) -> int:
        return sum(check["total"] for check in self.findings)

    def state(self, now: datetime) -> str:
        if self.finished_at:
            return "failed" if self.finding_count else "passed"
        if self.error:
            return "crashed"
        if now - self.queued_at > LONGEST_RUN:
            return "overdue"
        return "running" if self.started_at else "waiting"
