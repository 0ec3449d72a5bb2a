"""What auctions of a kind have lately cleared at, for a trader to hold its bids against."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from decimal import Decimal
from fractions import Fraction

from auctions.models import Auction, DefaultBid, HourResult
from auctions.rules.limits import highest_usual_price
from market.rules.money import euro_text, rounded
from market.rules.periods import DAY, MARKET_ZONE
from market.rules.time_units import TimeUnit

_DAILY_SPAN = 7 * DAY
# Long enough to hold the last annual auction.
_LONG_TERM_SPAN = 400 * DAY


@dataclass(frozen=True)
class RecentPrices:
    # Oldest first, by the time at which their unit starts. Long-term prices are under None.
    by_clock: Mapping[time | None, Sequence[Decimal]]

    def last(self, at: time | None) -> Decimal | None:
        return prices[-1] if (prices := self.by_clock.get(at)) else None

    def mean(self, at: time | None) -> Fraction | None:
        return Fraction(sum(prices)) / len(prices) if (prices := self.by_clock.get(at)) else None

    @property
    def highest(self) -> Decimal | None:
        return max(map(max, self.by_clock.values()), default=None)

    @property
    def highest_usual(self) -> Decimal:
        return highest_usual_price(self.highest)

    def doubt(self, price: Decimal) -> str:
        """Say why a price above `highest_usual` is asked about."""
        if self.highest is None:
            return f"{euro_text(price)} is a high price, and there is no recent one to go by"
        return (
            f"{euro_text(price)} is far above the highest recent price, {euro_text(self.highest)}"
        )


def recent_prices(
    kind: Auction | DefaultBid, *, now: datetime, unit: TimeUnit | None = None
) -> RecentPrices:
    """Return published prices in a unit, by default the kind's own, whatever they cleared in.

    A unit with nothing on offer has no price to learn from.
    """
    until = min(now, kind.closes_at) if isinstance(kind, Auction) else now
    published = Auction.objects.filter(
        timescale=kind.timescale,
        direction=kind.direction_id,
        product=kind.product,
        form=kind.form,
        status__in=Auction.PUBLISHED,
        closes_at__gte=until - (_LONG_TERM_SPAN if kind.product else _DAILY_SPAN),
        closes_at__lt=until,
    )
    auctions = {auction.pk: auction for auction in published}
    results = HourResult.objects.filter(auction__in=auctions, offered_mw__gt=0)
    prices: dict[int, dict[int, Decimal]] = defaultdict(dict)
    in_order = results.order_by("auction__closes_at", "hour")
    for auction_id, mtu, price in in_order.values_list("auction_id", "hour", "price"):
        prices[auction_id][mtu] = price
    by_clock: dict[time | None, list[Decimal]] = defaultdict(list)
    for auction_id, by_mtu in prices.items():
        if kind.product:
            by_clock[None] += by_mtu.values()
            continue
        for at, price in _in_unit(auctions[auction_id], by_mtu, unit or kind.unit).items():
            by_clock[on_the_clock(at)].append(price)
    return RecentPrices(dict(by_clock))


def _in_unit(
    auction: Auction, prices: Mapping[int, Decimal], unit: TimeUnit
) -> dict[datetime, Decimal]:
    """A shorter unit has the price of the one that holds it, and a longer one its parts' mean."""
    starts, own = auction.mtus, auction.unit
    if unit <= own:
        offsets = [unit.length * index for index in range(own // unit)]
        return {starts[mtu] + by: price for mtu, price in prices.items() for by in offsets}
    groups = unit.grouped({starts[mtu]: price for mtu, price in prices.items()})
    return {at: rounded(Fraction(sum(parts)) / len(parts)) for at, parts in groups.items()}


def on_the_clock(instant: datetime) -> time:
    return instant.astimezone(MARKET_ZONE).time()
