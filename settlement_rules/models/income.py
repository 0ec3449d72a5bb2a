from django.db import models

from invoicing.models import IncomeStatement
from market.db import AppendOnly, euro_field
from market.seals import SealedModel


class IncomeShare(SealedModel):
    """An owner's part of a closed month's net Congestion Income."""

    statement = models.ForeignKey(IncomeStatement, models.PROTECT, related_name="shares")
    party = models.CharField("owner", max_length=200)
    amount = euro_field(help_text="A negative amount is owed by the owner.")
    shared_at = models.DateTimeField()
    transfer_by = models.DateField(help_text="Two weeks after the settlement (Article 4(1)).")

    class Meta:
        ordering = ["-statement__month", "party"]
        verbose_name = "owner's statement"
        verbose_name_plural = "owners' statements"
        constraints = [
            models.UniqueConstraint(name="one_income_share", fields=["statement", "party"]),
            AppendOnly(name="income_share_append_only"),
        ]

    def __str__(self) -> str:
        return f"{self.party}, {self.statement.month:%Y-%m}"
