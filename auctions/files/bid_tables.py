"""Bids as a table: reading one, and writing a template or a participant's own set."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import chain

from auctions.files.bid_sets import BidSets, FiledBids
from auctions.files.columns import AUCTION, DAY, DIRECTION, HOUR, MW, PRICE, direction_code
from auctions.models import Auction
from auctions.rules.bids import BidEntry
from auctions.selectors.bids import current_bid_set
from market.downloads import Download
from market.drafts import Reading
from market.raw_files import file_error
from market.rules.money import ZERO
from market.rules.periods import hour_number, local_text
from market.tables import CellError, Row, Table, TableFormat, scan_table


def read_bid_table(content: bytes, name: str, sets: BidSets) -> Reading[FiledBids]:
    table = scan_table(content, [AUCTION, DAY, DIRECTION, HOUR, PRICE, MW], name=name)
    if not (sets.only or table.has(AUCTION)):
        raise file_error(table.name, "there is no column 'auction'.", code="missing_column")
    for row in chain(table, table.faulty_rows):
        if row.unread or row.get(PRICE) is not None or row.get(MW) is not None:
            _read_row(table, row, sets)
    return Reading(sets.drafts(table.name), table.faults, table.warnings)


def bid_template(auction: Auction, table_format: TableFormat) -> Download:
    """Return a table with an empty bid for each hour."""
    return _table("template", auction, [(hour, None, None) for hour in auction.hours], table_format)


def own_bids_table(auction: Auction, participant_id: int, table_format: TableFormat) -> Download:
    """Return the standing set as a table that can be sent again unchanged."""
    bid_set = current_bid_set(auction, participant_id)
    bids = [(bid.hour, bid.price, bid.mw) for bid in bid_set.bids] if bid_set else []
    return _table("bids", auction, bids or [(min(auction.hours), ZERO, 0)], table_format)


def _table(
    what: str,
    auction: Auction,
    bids: Iterable[tuple[int, Decimal | None, int | None]],
    table_format: TableFormat,
) -> Download:
    stem, code, starts = f"{auction}-{what}", auction.code, auction.hours
    if auction.is_long_term:
        rows = [(code, price, mw) for _, price, mw in bids]
        return Download.of_table(stem, ["auction", "price", "mw"], rows, table_format)
    hourly = [(code, hour, local_text(starts[hour]), price, mw) for hour, price, mw in bids]
    header = ["auction", "hour", "start", "price", "mw"]
    return Download.of_table(stem, header, hourly, table_format)


def _read_row(table: Table, row: Row, sets: BidSets) -> None:
    """Add the row's bid to its set, or else note all of its faults."""
    price, mw = row.get(PRICE), row.get(MW)
    is_complete = mw == 0 or (mw is not None and price is not None)
    if not is_complete and row.unread.isdisjoint([PRICE, MW]) and (price, mw) != (None, None):
        table.add_fault(row.number, MW if mw is None else PRICE, "the cell is empty.")
    auction = _auction(table, row, sets)
    if auction is None:
        return
    is_sound = _is_for(auction, table, row) and is_complete and not row.unread
    try:
        hour = _hour(auction, row)
    except CellError as error:
        table.add_fault(row.number, HOUR, str(error), code="invalid_hour")
        return
    if is_sound:
        sets.add(auction, BidEntry(hour, price or ZERO, mw or 0), table.place(row.number))
    elif hour and hour not in auction.hours:
        # The rules would say so, but this row does not reach them.
        cause = f"auction {auction} has no hour {hour}."
        table.add_fault(row.number, HOUR, cause, code="invalid_hour")


def _auction(table: Table, row: Row, sets: BidSets) -> Auction | None:
    if AUCTION in row.unread:
        return None
    auction = sets.auction(row.get(AUCTION) or str(sets.only))
    if isinstance(auction, str):
        table.add_fault(row.number, AUCTION, auction, code="unknown_auction")
        return None
    return auction


def _is_for(auction: Auction, table: Table, row: Row) -> bool:
    """Note a fault if the row states a day or a direction that is not its auction's."""
    day, direction = row.get(DAY), row.get(DIRECTION)
    fits = True
    if day and day != auction.first_day:
        cause = f"auction {auction} is for {auction.first_day}, not {day}."
        table.add_fault(row.number, DAY, cause, code="wrong_auction")
        fits = False
    if direction and direction_code(direction) != direction_code(auction.direction_id):
        cause = f"auction {auction} is for {auction.direction_id}."
        table.add_fault(row.number, DIRECTION, cause, code="wrong_direction")
        fits = False
    return fits


def _hour(auction: Auction, row: Row) -> int | None:
    hour = row.get(HOUR)
    if hour is None:
        return None
    if auction.is_long_term:
        raise CellError("a long-term bid covers all hours, so leave this empty.")
    return hour_number(hour.start_on(auction.first_day))
