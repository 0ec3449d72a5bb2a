from typing import Self

from django.db import models

from market.db import AppendOnly, euro_field
from market.seals import SealedModel
from settlement_rules.rules.kinds import Kind


class _Runs(models.QuerySet["SettlementRun"]):
    def unfinished(self) -> Self:
        return self.filter(finished_at=None)


class SettlementRun(models.Model):
    class State(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        SETTLED = "settled"
        REFUSED = "refused"

    kind = models.CharField(max_length=20, choices=Kind.choices())
    title = models.CharField(max_length=200)
    corrects = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="corrections"
    )
    requested_by = models.CharField(max_length=150)
    requested_at = models.DateTimeField()
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    periods_done = models.PositiveIntegerField(default=0)
    period_count = models.PositiveIntegerField("periods", default=0)
    finished_at = models.DateTimeField(null=True, blank=True)
    faults = models.JSONField(default=list, blank=True)
    # What the readers passed over in its files.
    warnings = models.JSONField(default=list, blank=True)
    # The CSV of Article 6, compressed.
    publication = models.BinaryField(default=bytes)
    published_at = models.DateTimeField(null=True, blank=True)

    objects = _Runs.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Run {self.pk}: {self.title}"

    @property
    def is_finished(self) -> bool:
        return self.finished_at is not None


class RunInput(SealedModel):
    """A file as it was uploaded, or the sharing keys as they stood."""

    run = models.ForeignKey(SettlementRun, models.PROTECT, related_name="inputs")
    role = models.CharField(max_length=20)
    name = models.CharField(max_length=255)
    sha256 = models.CharField("SHA-256", max_length=64)
    content = models.BinaryField()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(name="one_input_per_role", fields=["run", "role"]),
            AppendOnly(name="run_input_append_only"),
        ]

    def __str__(self) -> str:
        return self.name


class Statement(SealedModel):
    """One party's result in a run."""

    run = models.ForeignKey(SettlementRun, models.PROTECT, related_name="statements")
    party = models.CharField(max_length=200)
    total = euro_field()
    components = models.JSONField(default=dict)
    # Packed, so that a year of quarter hours is stored in one short transaction.
    packed_lines = models.BinaryField()

    class Meta:
        ordering = ["party"]
        constraints = [
            models.UniqueConstraint(name="one_statement_per_party", fields=["run", "party"]),
            AppendOnly(name="run_statement_append_only"),
        ]

    def __str__(self) -> str:
        return self.party
