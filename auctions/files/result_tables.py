"""Results as tables: one auction's, and the price history."""

from datetime import date

from auctions.models import Auction
from auctions.rules.bids import Bid
from auctions.selectors.prices import price_history
from auctions.selectors.results import ResultBand, bid_curve, private_result, public_result
from market.files.downloads import Download
from market.files.tables import TableFormat, Value
from market.models import Direction
from market.rules.money import exact_euros, plain_number
from market.rules.periods import local_text
from market.rules.time_units import TimeUnit

_PRICES = [
    *("auction", "timescale", "direction", "starts_at", "ends_at"),
    *("offered_mw", "requested_mw", "allocated_mw", "price"),
]


def bid_curve_table(auction: Auction, table_format: TableFormat) -> Download:
    """Return the anonymous bids as a table that `midsea clear` takes as BIDS and as --offered."""
    bids, offer = bid_curve(auction), auction.offer
    # An hour without bids still needs a row, to carry its offer.
    bids += (Bid(hour, 0, 0) for hour in offer.keys() - {bid.hour for bid in bids})
    rows = (
        (bid.hour, bid.price, bid.mw, offer[bid.hour], auction.reserve_price)
        for bid in sorted(bids, key=lambda bid: bid.hour)
    )
    header = ["hour", "price", "mw", "offered", "reserve_price"]
    return Download.of_table(f"{auction}-bid-curve", header, rows, table_format)


def results_table(auction: Auction, table_format: TableFormat) -> Download:
    """Return the published results: a row a unit, or for each part of a long-term period."""
    rows = (
        (*_band(auction, band), band.offered_mw, band.requested_mw, *_sold(band, band.allocated_mw))
        for band in public_result(auction).bands
    )
    header = [*_band_header(auction), "offered", "requested", "allocated", "price", "income"]
    return Download.of_table(f"{auction}-results", header, rows, table_format)


def allocation_table(auction: Auction, participant_id: int, table_format: TableFormat) -> Download:
    """Return what a participant won, and its cost before tax."""
    result = private_result(auction, participant_id)
    rows = ((*_band(auction, b), *_sold(b, mw)) for b, mw in (result.held if result else ()))
    header = [*_band_header(auction), "allocated", "price", "amount"]
    return Download.of_table(f"{auction}-allocation", header, rows, table_format)


def prices_table(
    table_format: TableFormat,
    *,
    first_day: date,
    last_day: date,
    timescale: str | None = None,
    direction: Direction | None = None,
) -> Download:
    """Return the price history. Its instants are in UTC, where no hour comes twice."""
    history = price_history(
        first_day=first_day, last_day=last_day, timescale=timescale, direction=direction
    )
    rows = (
        (
            *(row.auction, row.timescale, row.direction, row.period.starts_at, row.period.ends_at),
            *(row.offered_mw, row.requested_mw, row.allocated_mw, row.price),
        )
        for row in history
    )
    parts = ("prices", direction and direction.code, timescale, first_day, last_day)
    stem = "-".join(str(part) for part in parts if part)
    return Download.of_table(stem, _PRICES, rows, table_format)


def _band_header(auction: Auction) -> list[str]:
    mtu = [] if auction.unit is TimeUnit.HOUR else ["mtu"]
    return ["auction", "hour", *mtu, "start", "end", "hours"]


def _band(auction: Auction, band: ResultBand) -> tuple[Value, ...]:
    mtu = [] if auction.unit is TimeUnit.HOUR else [band.mtu]
    start, end = local_text(band.period.starts_at), local_text(band.period.ends_at)
    return auction.code, band.hour, *mtu, start, end, plain_number(band.hour_count)


def _sold(band: ResultBand, mw: int) -> tuple[Value, ...]:
    """No row is rounded, since a charge is their sum, rounded once."""
    return mw, band.price, exact_euros(band.cost_of(mw))
