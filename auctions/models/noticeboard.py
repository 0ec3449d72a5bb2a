from datetime import datetime
from decimal import Decimal

from django.db import models
from django.db.models import F, Q

from auctions.models.auctions import Auction
from auctions.rules.secondary import LONGEST_NOTE, Side
from market.db import PeriodModel, ends_after_start
from market.models import Direction
from market.rules.money import plain_number
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.seals import SealedModel
from participants.models import Participant


class TradeOffer(SealedModel, PeriodModel):
    """An offer on the noticeboard: one side's standing consent to a transfer."""

    class Status(models.TextChoices):
        OPEN = "open"
        TAKEN = "taken"
        WITHDRAWN = "withdrawn"
        EXPIRED = "expired"
        CANCELLED = "cancelled"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    side = models.CharField(max_length=4, choices=Side.choices())
    source = models.ForeignKey(
        Auction,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The auction that sold the rights. An offer to buy takes those of any.",
    )
    direction = models.ForeignKey(Direction, models.PROTECT, related_name="+", db_index=False)
    timescale = models.CharField(max_length=10, choices=Timescale.choices())
    form = models.CharField(max_length=10, choices=Form.choices())
    mw = models.PositiveIntegerField("MW")
    left_mw = models.PositiveIntegerField("left (MW)")
    price = models.DecimalField("price (€/MWh)", max_digits=9, decimal_places=2)
    note = models.CharField(max_length=LONGEST_NOTE, blank=True)
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN, db_index=True)
    status_reason = models.CharField(max_length=250, blank=True)
    posted_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    ended_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = "noticeboard offer"
        constraints = [
            ends_after_start("trade_offer"),
            models.CheckConstraint(
                name="trade_offer_left_within_mw", condition=Q(mw__gte=1, left_mw__lte=F("mw"))
            ),
            models.CheckConstraint(name="trade_offer_not_negative", condition=Q(price__gte=0)),
            models.CheckConstraint(
                name="only_a_seller_names_its_source",
                condition=Q(side=Side.SELL.value) ^ Q(source=None),
            ),
        ]

    def __str__(self) -> str:
        return f"Offer {self.pk} of {self.participant} to {self.side} {self.mw} MW"

    @property
    def is_to_sell(self) -> bool:
        return self.side == Side.SELL

    @property
    def party_ids(self) -> list[int]:
        return [self.participant_id]

    @property
    def taken_mw(self) -> int:
        return self.mw - self.left_mw

    @property
    def parts(self) -> list[Period]:
        """Return the unbroken stretches that it is for."""
        return Form(self.form).parts(self.period)

    def amount_for(self, mw: int) -> Decimal:
        """Return what the buyer owes the seller for so much of it, unrounded and before tax."""
        return self.price * plain_number(Form(self.form).mwh_at(mw, self.period))

    def is_open(self, now: datetime) -> bool:
        """The clock decides, whether or not its expiry step has run."""
        return self.status == self.Status.OPEN and now < self.expires_at
