"""The directions on a bidding page: what stands in each, and what the trader has made of it."""

from datetime import datetime

from django.db.models import QuerySet
from django.http import QueryDict

from auctions.models import Auction, BidSet
from auctions.rules.bids import Bid, counted_once
from auctions.rules.default_bids import Placement, place
from auctions.selectors.auctions import (
    auctions_of_the_day_before,
    bidding_has_ended,
    other_direction,
)
from auctions.selectors.bids import bid_set_versions
from auctions.selectors.overview import current_bid_sets
from auctions.selectors.recent_prices import on_the_clock, recent_prices
from auctions.views.bid_grid import BidGrid
from market.rules.time_units import TimeUnit
from market.web.forms import version_in

# The fields of the auction in the address keep the names that they have on a page of their own.
OPPOSITE = "opposite-"

_VERSIONS_SHOWN = 20


class Side:
    grid: BidGrid
    current: BidSet | None

    def __init__(self, auction: Auction, participant_id: int, prefix: str, now: datetime) -> None:
        self.auction, self.prefix, self._participant_id = auction, prefix, participant_id
        self.has_ended = bidding_has_ended(auction, now)
        self.catch_up()

    @property
    def versions(self) -> QuerySet[BidSet]:
        return bid_set_versions(self.auction, self._participant_id)

    @property
    def latest_versions(self) -> list[tuple[BidSet, int]]:
        """Return each with the number of its bids."""
        latest, unit = self.versions[:_VERSIONS_SHOWN], self.auction.bid_unit
        return [(each, len(counted_once(each.bids, unit))) for each in latest]

    @property
    def is_overtaken(self) -> bool:
        return self.current is not None and self.current.version != self.version

    @property
    def is_touched(self) -> bool:
        """Whether the grid holds other bids than the version that the trader has seen."""
        return not (self.grid.is_too_large or self.grid.holds(self.seen))

    def catch_up(self) -> None:
        """Take the newest version as the one that the trader has seen, and so may replace."""
        self.current = self.versions.first()
        self.version = self.current.version if self.current else 0
        self.seen = self.current.entries if self.current else []

    def take_version(self, data: QueryDict) -> None:
        name = f"{self.prefix}version"
        if (name in data or not self.prefix) and version_in(data, name) != self.version:
            self.version = version_in(data, name)
            seen = self.versions.filter(version=self.version).first()
            self.seen = seen.entries if seen else []

    def open_grid(
        self, data: QueryDict | None, *, now: datetime, locked: bool, in_pair: bool
    ) -> None:
        """Fill the grid with what was typed. One that the page did not offer shows what stands."""
        recent = recent_prices(self.auction, now=now)
        self.grid = BidGrid(
            self.auction, recent, prefix=self.prefix, locked=locked, in_pair=in_pair
        )
        if data is None or (self.prefix and f"{self.prefix}version" not in data):
            self.grid.show(self.seen)
            return
        self.take_version(data)
        if self.auction.code in data.getlist("locked"):
            self.grid.show(self.seen)
        else:
            self.grid.take(data)

    def bids_of_the_day_before(self) -> Placement:
        """Go by the clock, since a clock change, a new timetable or a new unit shifts numbers."""
        earlier = list(auctions_of_the_day_before(self.auction))
        bid_sets = current_bid_sets(self._participant_id, earlier)
        step = TimeUnit.QUARTER_HOUR
        by_clock: dict[int, list[Bid]] = {}
        for auction in earlier:
            bids = bid_sets[auction.pk].bids if auction.pk in bid_sets else []
            for mtu, at in step.numbered(auction.period).items():
                clock, own = on_the_clock(at), (mtu - 1) * step // auction.unit + 1
                number = (clock.hour * 60 + clock.minute) // step + 1
                by_clock.setdefault(
                    number, [b._replace(hour=number) for b in bids if b.hour == own]
                )
        by_step = (bid for bids in by_clock.values() for bid in bids)
        return place(by_step, written_in=step, mtus=self.auction.mtus, unit=self.auction.unit)


def sides_of(auction: Auction, participant_id: int, now: datetime) -> list[Side]:
    """Return them in one order, whichever of the two the address names."""
    sides = [Side(auction, participant_id, "", now)]
    if opposite := other_direction(auction):
        sides.append(Side(opposite, participant_id, OPPOSITE, now))
    return sorted(sides, key=lambda side: side.auction.direction_id)


def share_a_deadline(sides: list[Side]) -> bool:
    def deadline(side: Side) -> tuple[object, ...]:
        auction = side.auction
        return auction.opens_at, auction.closes_at, side.has_ended and auction.status

    return len(set(map(deadline, sides))) == 1
