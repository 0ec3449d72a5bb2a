"""Results as tables: one auction's, and the price history."""

from datetime import date
from functools import cache

from auctions.models import Auction
from auctions.rules.bids import Bid
from auctions.selectors.prices import history_unit, price_history
from auctions.selectors.results import ResultBand, bid_curve, private_result, public_result
from market.errors import InputError
from market.files.downloads import Download
from market.files.tables import TableFormat, Value
from market.models import Direction
from market.rules.money import exact_euros, plain_number
from market.rules.periods import DAY, Period, local_text
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit

_PRICES = [
    *("auction", "timescale", "direction", "starts_at", "ends_at"),
    *("offered_mw", "requested_mw", "allocated_mw", "price"),
]
# A workbook is slow to write, so it has about the rows of an hourly year at most.
_WORKBOOK_DAYS = {TimeUnit.HALF_HOUR: 184, TimeUnit.QUARTER_HOUR: 92}


def bid_curve_table(auction: Auction, table_format: TableFormat) -> Download:
    """Return the anonymous bids as a table that `midsea clear` takes as BIDS and as --offered."""
    bids, offer, unit = bid_curve(auction), auction.offer, auction.unit
    # A unit without bids still needs a row, to carry its offer.
    bids += (Bid(mtu, 0, 0) for mtu in offer.keys() - {bid.hour for bid in bids})
    by_mtu = unit is not TimeUnit.HOUR and not auction.is_long_term
    when = {n: (unit.hour_of(n), n, unit.value) if by_mtu else (n,) for n in offer}
    rows = (
        (*when[bid.hour], bid.price, bid.mw, offer[bid.hour], auction.reserve_price)
        for bid in sorted(bids, key=lambda bid: bid.hour)
    )
    mtu = ["mtu", "mtu_minutes"] if by_mtu else []
    header = ["hour", *mtu, "price", "mw", "offered", "reserve_price"]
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
    unit = history_unit(first_day, last_day, timescale)
    if table_format is TableFormat.XLSX:
        _require_room_in_workbook(first_day, last_day, unit)
    history = price_history(
        first_day=first_day, last_day=last_day, timescale=timescale, direction=direction
    )
    added = [] if unit is TimeUnit.HOUR else ["mtu", "hours"]
    extent = cache(_extent)
    rows = (
        (
            *(row.auction, row.timescale, row.direction, row.period.starts_at, row.period.ends_at),
            *(row.offered_mw, row.requested_mw, row.allocated_mw, row.price),
            *(extent(row.timescale, row.period, row.form) if added else ()),
        )
        for row in history
    )
    parts = ("prices", direction and direction.code, timescale, first_day, last_day)
    stem = "-".join(str(part) for part in parts if part)
    return Download.of_table(stem, [*_PRICES, *added], rows, table_format)


def _require_room_in_workbook(first_day: date, last_day: date, unit: TimeUnit) -> None:
    most = _WORKBOOK_DAYS.get(unit)
    if most and (last_day - first_day).days >= most:
        message = (
            f"A workbook holds at most {most} days if any of them has {unit.noun}s. "
            f"End on {first_day + DAY * (most - 1)} or earlier, or ask for CSV."
        )
        raise InputError("invalid_period", message, field="last_day")


def _extent(timescale: str, period: Period, form: Form) -> tuple[Value, Value]:
    """Return a price's position in its day, unless it is a long-term band's, and its hours."""
    hours = form.mwh_at(1, period)
    if timescale == Timescale.LONG_TERM:
        return None, plain_number(hours)
    return TimeUnit(int(hours * TimeUnit.HOUR)).number(period.starts_at), plain_number(hours)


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
