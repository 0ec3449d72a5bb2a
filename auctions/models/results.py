from decimal import Decimal

from django.db import models
from django.db.models import F, Q

from auctions.models.auctions import Auction
from auctions.models.bids import BidSet
from auctions.rules.bids import Bid, as_bids
from auctions.rules.clearing import Tie
from auctions.rules.explanations import CreditFigures
from market.db import AppendOnly, FiguresField, euro_field
from market.seals import SealedModel
from participants.models import Participant


class HourResult(SealedModel):
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="results", db_index=False)
    hour = models.PositiveSmallIntegerField()
    offered_mw = models.PositiveIntegerField()
    requested_mw = models.PositiveIntegerField()
    allocated_mw = models.PositiveIntegerField()
    price = models.DecimalField("Marginal Price", max_digits=9, decimal_places=2)
    tie_figures = models.JSONField(default=dict)

    class Meta:
        ordering = ["hour"]
        constraints = [
            models.UniqueConstraint(name="one_result_an_hour", fields=["auction", "hour"]),
            models.CheckConstraint(
                name="allocation_within_offer_and_request",
                condition=Q(allocated_mw__lte=F("offered_mw"))
                & Q(allocated_mw__lte=F("requested_mw")),
            ),
            AppendOnly(name="hour_result_append_only"),
        ]

    def __str__(self) -> str:
        return f"{self.auction.bid_unit.named(self.hour)}: {self.allocated_mw} MW at {self.price}"

    @property
    def tie(self) -> Tie | None:
        return Tie(**self.tie_figures) if self.tie_figures else None


class Allocation(SealedModel):
    """How an auction ended for a participant that had bids in it at closure."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="allocations", db_index=False)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    bid_set = models.OneToOneField(BidSet, models.PROTECT, related_name="+")
    won_by_hour = models.JSONField(help_text="Before any Reduction Period.")
    amount = euro_field()
    excluded_rows = FiguresField(default=list)
    credit_figures = models.JSONField(default=dict)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(name="one_allocation", fields=["auction", "participant"]),
            AppendOnly(name="allocation_append_only"),
        ]

    def __str__(self) -> str:
        return f"Allocation to {self.participant} in {self.auction}"

    @property
    def won_mw(self) -> dict[int, int]:
        return {int(hour): mw for hour, mw in self.won_by_hour.items()}

    @property
    def excluded(self) -> list[Bid]:
        return as_bids(self.excluded_rows)

    @property
    def credit(self) -> CreditFigures:
        return CreditFigures(**{name: Decimal(sum_) for name, sum_ in self.credit_figures.items()})


class Contestation(models.Model):
    """A claim that the operator got provisional results wrong (Rules D5.10 and D8.11)."""

    class Status(models.TextChoices):
        OPEN = "open"
        UPHELD = "upheld"
        REJECTED = "rejected"

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="contestations")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    contact_name = models.CharField(max_length=200)
    contact_email = models.EmailField()
    contact_phone = models.CharField(max_length=40)
    grounds = models.TextField(max_length=10_000)
    evidence = models.TextField(max_length=50_000)
    filed_at = models.DateTimeField()
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN)
    decision = models.TextField(blank=True)
    decided_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Contestation of {self.auction} by {self.participant}"
