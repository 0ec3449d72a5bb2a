from decimal import Decimal

from django.db import models
from django.db.models import F, Q

from market.db import AppendOnly, euro_field
from market.models import Direction
from market.rules.terms import Timescale
from market.seals import SealedModel
from participants.models.organisations import Participant
from participants.rules.accounts import EntryKind, Usage


class AccountEntry(SealedModel):
    """The account ledger, before tax. A positive amount is owed by the participant."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="account_entries")
    kind = models.CharField(max_length=20, choices=EntryKind.choices())
    amount = euro_field()
    taxable = models.BooleanField(default=True)
    description = models.CharField(max_length=250)
    cause = models.CharField(max_length=150, help_text="What it is for; nothing is posted twice.")
    delivery_month = models.DateField(db_index=True)
    instalment = models.PositiveSmallIntegerField(default=0, help_text="From 1; 0 if it is none.")
    instalment_count = models.PositiveSmallIntegerField(default=0)
    timescale = models.CharField(max_length=10, choices=Timescale.choices(), blank=True)
    direction = models.ForeignKey(
        Direction, models.PROTECT, null=True, blank=True, related_name="+"
    )
    auction_code = models.CharField(
        max_length=35, blank=True, db_index=True, help_text="It stands or falls with this auction."
    )
    background = models.JSONField(default=list, blank=True)
    reverses = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, related_name="reversal"
    )
    posted_at = models.DateTimeField()
    published_at = models.DateTimeField(help_text="When the participant can see it.")

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "account entries"
        constraints = [
            models.UniqueConstraint(
                name="account_entry_once", fields=["participant", "kind", "cause", "instalment"]
            ),
            models.CheckConstraint(name="account_in_euros", condition=Q(amount_currency="EUR")),
            models.CheckConstraint(
                name="instalment_in_range", condition=Q(instalment__lte=F("instalment_count"))
            ),
            AppendOnly(name="account_entry_append_only"),
        ]

    def __str__(self) -> str:
        return self.description

    @property
    def euros(self) -> Decimal:
        euros: Decimal = self.amount.amount
        return euros

    @property
    def state(self) -> str:
        if not hasattr(self, "unbilled"):
            return "invoiced"
        if self.unbilled.released:
            return "released"
        return "uninvoiced" if self.unbilled.invoice_month else "provisional"

    @property
    def usage(self) -> list[Usage]:
        """Return the hours behind the entry; for an instalment, those of the whole product."""
        return [Usage.from_json(stored) for stored in self.background]


class UnbilledEntry(models.Model):
    """An entry that waits for its invoice. The Credit Limit reads these, not all of history."""

    entry = models.OneToOneField(
        AccountEntry, models.PROTECT, primary_key=True, related_name="unbilled"
    )
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    invoice_month = models.DateField(null=True, help_text="Empty while results are provisional.")
    secured = models.BooleanField(help_text="Whether it lowers the Credit Limit.")
    released = models.BooleanField(
        default=False, help_text="A termination has undone it, and no invoice takes it."
    )

    class Meta:
        verbose_name_plural = "unbilled entries"

    def __str__(self) -> str:
        return str(self.entry)


class UnpaidInvoice(models.Model):
    """An invoice as the Credit Limit needs it. `invoicing` keeps it until the invoice is paid."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    number = models.CharField(max_length=30, unique=True)
    amount = euro_field(help_text="Its charges with tax, less payments. Credits do not lower it.")
    instalments = models.JSONField(default=dict, help_text="How many it holds of each product.")

    def __str__(self) -> str:
        return f"Invoice {self.number}"
