from django.db import models

from market.db import AppendOnly, euro_field
from market.models import Direction
from market.rules.terms import Timescale
from market.seals import SealedModel
from participants.rules.accounts import EntryKind


class IncomeStatement(SealedModel):
    """The Congestion Income of a closed month, before tax.

    It also takes what was posted to earlier months after they closed.
    """

    month = models.DateField(unique=True)
    closed_at = models.DateTimeField()
    last_entry_id = models.PositiveBigIntegerField(help_text="The ledger's end at closing.")
    gross = euro_field()
    compensation = euro_field(help_text="Paid to participants, as a positive sum.")
    net = euro_field()
    cap = euro_field(help_text="On long-term curtailment compensation (Rule E8.5.3).")
    claimed = euro_field(help_text="Long-term curtailment compensation before the cap.")

    class Meta:
        ordering = ["-month"]
        constraints = [AppendOnly(name="income_statement_append_only")]

    def __str__(self) -> str:
        return f"Congestion Income {self.month:%Y-%m}"


class IncomeLine(SealedModel):
    statement = models.ForeignKey(IncomeStatement, models.PROTECT, related_name="lines")
    delivery_month = models.DateField(help_text="An earlier month marks a late adjustment.")
    kind = models.CharField(max_length=20, choices=EntryKind.choices())
    timescale = models.CharField(max_length=10, choices=Timescale.choices(), blank=True)
    direction = models.ForeignKey(
        Direction, models.PROTECT, null=True, blank=True, related_name="+"
    )
    amount = euro_field(help_text="Positive is income.")

    class Meta:
        ordering = ["id"]
        constraints = [AppendOnly(name="income_line_append_only")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.delivery_month:%Y-%m}"
