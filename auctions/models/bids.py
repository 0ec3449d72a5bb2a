import uuid
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from django.db import models

from auctions.models.auctions import Auction
from auctions.rules.bids import Bid, BidEntry, Entry, MtuEntry, as_bids
from auctions.rules.products import Product
from market.db import AppendOnly, FiguresField, TimeUnitModel, known_unit
from market.models import Direction
from market.rules.money import rounded
from market.rules.terms import Form, Timescale
from market.seals import SealedModel
from participants.models import Participant


class BidSet(SealedModel):
    """One version of a participant's Set of Bids. The highest version stands (Rule D8.4.2)."""

    class Origin(models.TextChoices):
        WEB = "web", "Web page"
        API = "api", "API"
        FILE = "file", "File"
        DEFAULT = "default", "Default Bid"
        OPERATOR = "operator", "Entered by an operator"
        TRIMMED = "trimmed", "Trimmed to a lower offer"
        LAPSED = "lapsed", "Lapsed"

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="bid_sets", db_index=False)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    version = models.PositiveIntegerField()
    receipt = models.UUIDField(default=uuid.uuid4, unique=True)
    origin = models.CharField(max_length=10, choices=Origin)
    submitted_by = models.CharField(max_length=200)
    submitted_at = models.DateTimeField()
    # One value, since a set is only ever written and read whole: [unit, price in cents, MW].
    rows = FiguresField()
    exact_obligation = models.CharField(max_length=50, help_text="Euros before tax, as a fraction.")
    over_credit_limit = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                name="bid_set_version", fields=["auction", "participant", "version"]
            ),
            AppendOnly(name="bid_set_append_only"),
        ]

    def __str__(self) -> str:
        return f"Bid set {self.receipt}"

    @property
    def bids(self) -> list[Bid]:
        """Return the bids by unit, and in merit order within each."""
        return as_bids(self.rows)

    @property
    def entries(self) -> list[Entry]:
        """Return the bids as they would be sent again."""
        return self.auction.entries(self.bids)

    @property
    def obligation(self) -> Fraction:
        return Fraction(self.exact_obligation)


class DefaultBid(SealedModel, TimeUnitModel):
    """Bids submitted by themselves whenever such an auction opens (Rules D5.5, D8.6, D9.6).

    Hours go by the clock, from 1 for 00:00 to 24, so that they keep their meaning when it changes.
    So do shorter units, which stay those that it was written in.
    """

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    timescale = models.CharField(max_length=10, choices=Timescale.choices())
    direction = models.ForeignKey(Direction, models.PROTECT, related_name="+")
    product = models.CharField(max_length=20, choices=Product.choices(), blank=True)
    form = models.CharField(max_length=10, choices=Form.choices(), default=Form.BASE.value)
    # [hour or null for every hour, price, MW], or for one unit [null, price, MW, unit].
    rows = models.JSONField()
    changed_at = models.DateTimeField()

    class Meta:
        ordering = ["timescale", "direction_id", "product", "form"]
        constraints = [
            models.UniqueConstraint(
                name="one_default_bid",
                fields=["timescale", "direction", "product", "form", "participant"],
            ),
            known_unit("default_bid"),
        ]

    def __str__(self) -> str:
        return f"Default Bid, {self.direction_id} {self.product or self.timescale}"

    @staticmethod
    def rows_for(entries: Iterable[Entry]) -> list[list[int | str | None]]:
        return [
            [None, str(rounded(entry.price)), int(entry.mw), entry.mtu]
            if isinstance(entry, MtuEntry)
            else [entry.hour, str(rounded(entry.price)), int(entry.mw)]
            for entry in entries
        ]

    @property
    def entries(self) -> list[Entry]:
        return [
            MtuEntry(mtu[0], Decimal(price), mw) if mtu else BidEntry(hour, Decimal(price), mw)
            for hour, price, mw, *mtu in self.rows
        ]

    @property
    def hour_entries(self) -> list[BidEntry]:
        return [entry for entry in self.entries if isinstance(entry, BidEntry)]

    @property
    def mtu_entries(self) -> list[MtuEntry]:
        return [entry for entry in self.entries if isinstance(entry, MtuEntry)]
