from django.db import models
from django.db.models import Q


class Step(models.Model):
    """Something that the platform must do at an instant, exactly once."""

    kind = models.CharField(max_length=50)
    subject = models.CharField(max_length=100)
    due_at = models.DateTimeField()
    rank = models.SmallIntegerField(help_text="Orders steps that are due at the same instant.")
    lane = models.CharField(max_length=100, help_text="A failed step holds back its lane only.")
    done_at = models.DateTimeField(null=True, blank=True)
    failures = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)
    retry_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["due_at", "rank", "id"]
        indexes = [
            models.Index(
                name="step_pending", fields=["due_at", "rank", "id"], condition=Q(done_at=None)
            ),
            models.Index(fields=["due_at"]),
        ]
        constraints = [models.UniqueConstraint(name="step_once", fields=["kind", "subject"])]

    def __str__(self) -> str:
        return f"{self.kind.replace('_', ' ').capitalize()} {self.subject}"
