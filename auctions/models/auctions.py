from collections.abc import Iterable, Mapping
from datetime import date, datetime

from django.db import models
from django.db.models import F, Q

from auctions.rules.bids import WHOLE_PERIOD, Bid, BidEntry, Entry, as_entries, auction_rule
from auctions.rules.credit import Exposure
from auctions.rules.products import Product, Reduction, spans
from market.db import PeriodModel, TimeUnitModel, ends_after_start, known_unit
from market.models import Direction
from market.rules.periods import Period, day_of
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit


class Auction(PeriodModel, TimeUnitModel):
    """An auction and its specification. The period is the Product Period.

    Whatever is stored by hour, here and in its bids and results, counts the auction's own units.
    """

    class Status(models.TextChoices):
        PLANNED = "planned", "Planned"
        ANNOUNCED = "announced", "Provisional specification"
        SPECIFIED = "specified", "Final specification"
        OPEN = "open", "Open"
        CLEARED = "cleared", "Closed"
        PROVISIONAL = "provisional", "Provisional results"
        FINAL = "final", "Final results"
        CANCELLED = "cancelled", "Cancelled"
        NOT_HELD = "not_held", "Not held"

    BIDDABLE = (Status.SPECIFIED, Status.OPEN)
    ON_OFFER = (Status.ANNOUNCED, *BIDDABLE)
    NOT_YET_CLOSED = (Status.PLANNED, *ON_OFFER)
    PUBLISHED = (Status.PROVISIONAL, Status.FINAL)
    WITH_RESULTS = (Status.CLEARED, *PUBLISHED)

    code = models.CharField(max_length=35, unique=True)
    timescale = models.CharField(max_length=10, choices=Timescale.choices())
    direction = models.ForeignKey(Direction, models.PROTECT, related_name="+")
    product = models.CharField(max_length=20, choices=Product.choices(), blank=True)
    form = models.CharField(max_length=10, choices=Form.choices(), default=Form.BASE.value)
    status = models.CharField(max_length=12, choices=Status, default=Status.PLANNED, db_index=True)
    status_reason = models.TextField(blank=True, help_text="Why it was cancelled or deferred.")

    announced_at = models.DateTimeField(null=True, blank=True)
    specified_at = models.DateTimeField(help_text="Also the deadline for returns.")
    opens_at = models.DateTimeField()
    opened_at = models.DateTimeField(null=True, blank=True, help_text="When its opening step ran.")
    closes_at = models.DateTimeField(db_index=True)
    published_at = models.DateTimeField()
    contest_until = models.DateTimeField(null=True, blank=True)
    final_at = models.DateTimeField()

    own_offer_mw = models.PositiveIntegerField(
        "operator's offer (MW)", default=0, help_text="Long-term only: before returns."
    )
    reserve_price = models.DecimalField(
        max_digits=9, decimal_places=2, default=0, help_text="Secret until results (Rule D5.7.3)."
    )
    offered_by_hour = models.JSONField(default=dict, blank=True)
    restricted_by_hour = models.JSONField(default=dict, blank=True)

    class Meta:
        ordering = ["closes_at", "code"]
        indexes = [models.Index(fields=["starts_at"])]
        constraints = [
            ends_after_start("auction"),
            known_unit("auction"),
            models.CheckConstraint(
                name="auction_times_in_order",
                condition=Q(
                    specified_at__lte=F("opens_at"),
                    opens_at__lt=F("closes_at"),
                    closes_at__lte=F("published_at"),
                    published_at__lte=F("final_at"),
                ),
            ),
            models.CheckConstraint(name="reserve_not_negative", condition=Q(reserve_price__gte=0)),
        ]

    def __str__(self) -> str:
        return self.code

    @property
    def is_long_term(self) -> bool:
        return self.timescale == Timescale.LONG_TERM

    @property
    def awaits_announcement(self) -> bool:
        return self.is_long_term and self.status == self.Status.PLANNED

    @property
    def is_published(self) -> bool:
        return self.status in self.PUBLISHED

    @property
    def first_day(self) -> date:
        return day_of(self.starts_at)

    @property
    def rights_known_at(self) -> datetime:
        """Return from when its rights can be nominated; long-term ones also while provisional."""
        return self.closes_at if self.is_long_term else self.final_at

    @property
    def months(self) -> int:
        return Product(self.product).months if self.product else 0

    @property
    def bid_unit(self) -> TimeUnit:
        """Return what its bids and results count. A long-term auction's are all under hour 1."""
        return TimeUnit.HOUR if self.is_long_term else self.unit

    @property
    def hours(self) -> dict[int, datetime]:
        """Return the hours that bids name, with their starts. A long-term auction has one."""
        return self._numbered(TimeUnit.HOUR)

    @property
    def mtus(self) -> dict[int, datetime]:
        """Return the units that it clears, with their starts. A long-term auction has one."""
        return self._numbered(self.unit)

    @property
    def offer(self) -> dict[int, int]:
        """Return the final Offered Capacity by unit; nothing before the final specification."""
        return _by_hour(self.offered_by_hour)

    @property
    def restriction(self) -> dict[int, int]:
        """Return the most that the operator allows to be offered, by unit (Rule D9.1.4)."""
        return _by_hour(self.restricted_by_hour)

    @property
    def reduced_offers(self) -> list[Reduction]:
        """Return what each Reduction Period offers, which returns never add to (Rule D6.1.4)."""
        return [
            Reduction(row.period, min(row.offered_mw, self.own_offer_mw))
            for row in self.reductions.all()
        ]

    @property
    def spans(self) -> list[tuple[Period, int | None]]:
        """Return a long-term period's parts, each with its reduced capacity or None."""
        return list(spans(self.period, self.reduced_offers))

    @property
    def exposure(self) -> Exposure:
        if not self.is_long_term:
            return Exposure(unit=self.unit)
        form = Form(self.form)
        return Exposure(tuple((len(form.hours(part)), mw) for part, mw in self.spans), self.months)

    def is_open(self, now: datetime) -> bool:
        """The clock decides, whether or not the opening and closing steps have run."""
        return self.status in self.BIDDABLE and self.opens_at <= now < self.closes_at

    def named_hour(self, mtu: int) -> int | None:
        """Return the hour that holds a unit. A long-term auction names none."""
        return None if self.is_long_term else self.unit.hour_of(mtu)

    def lowest_by_hour(self, mw_by_mtu: Mapping[int, int]) -> dict[int, int]:
        """Return the lowest figure of each hour that has any."""
        lowest: dict[int, int] = {}
        for mtu, mw in mw_by_mtu.items():
            hour = self.bid_unit.hour_of(mtu)
            lowest[hour] = min(mw, lowest.get(hour, mw))
        return lowest

    def notice_data(self, name: str, mw_by_mtu: Mapping[int, int]) -> dict[str, object]:
        """Return megawatts as a notice gives them: by hour, and by unit too if that is shorter."""
        unit, hours = self.bid_unit, self.lowest_by_hour(mw_by_mtu)
        exact = {mtu: mw_by_mtu.get(mtu, 0) for hour in hours for mtu in unit.mtus_of(hour)}
        data: dict[str, object] = {"auction": self.code, name: self.lowest_by_hour(exact)}
        if unit is not TimeUnit.HOUR:
            data |= {"mtu_minutes": unit.value, f"{name}_by_mtu": exact}
        return data

    def entries(self, bids: Iterable[Bid]) -> list[Entry]:
        """Return checked bids as they would be sent."""
        if self.is_long_term:
            return [BidEntry(None, bid.price, bid.mw) for bid in bids]
        return as_entries(bids, self.unit)

    def rule(self, paragraph: str) -> str:
        return auction_rule(Timescale(self.timescale), paragraph)

    def _numbered(self, unit: TimeUnit) -> dict[int, datetime]:
        return {WHOLE_PERIOD: self.starts_at} if self.is_long_term else unit.numbered(self.period)


class ReductionPeriod(PeriodModel):
    auction = models.ForeignKey(Auction, models.CASCADE, related_name="reductions")
    offered_mw = models.PositiveIntegerField("offered (MW)")

    class Meta:
        ordering = ["starts_at"]
        constraints = [ends_after_start("reduction")]

    def __str__(self) -> str:
        return f"{self.offered_mw} MW, {self.period}"


def _by_hour(stored: dict[str, int]) -> dict[int, int]:
    return dict(sorted((int(hour), mw) for hour, mw in stored.items()))
