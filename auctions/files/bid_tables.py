"""Bids as a table: reading one, and writing a template or a participant's own set."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain

from auctions.files.bid_sets import BidSets, FiledBids, slot_entries
from auctions.files.columns import (
    AUCTION,
    DAY,
    DIRECTION,
    HOUR,
    MW,
    PRICE,
    direction_code,
    position_cells,
    position_headings,
)
from auctions.files.hour_columns import START, require_end
from auctions.files.pooling import (
    refuse_other_direction,
    refuse_pooled_auctions,
    refuse_pooled_columns,
    refuse_pooled_hours,
)
from auctions.files.row_times import RowTimes
from auctions.files.short_rows import ShortRows
from auctions.models import Auction
from auctions.selectors.bids import current_bid_set
from market.files.downloads import Download
from market.files.drafts import Reading
from market.files.raw import file_error, quoted
from market.files.tables import CellError, Row, Table, TableFormat, scan_table
from market.files.tables.lengths import END
from market.files.tables.limits import upload_limits
from market.files.tables.slots import Slot
from market.rules.money import ZERO
from market.rules.time_units import TimeUnit

_Bid = tuple[Decimal, int]


def scan_bid_table(content: bytes, name: str, unit: TimeUnit) -> Table:
    columns = (AUCTION, DAY, DIRECTION, HOUR, START, END, PRICE, MW)
    return scan_table(content, columns, name=name, repeated=[PRICE, MW], limits=upload_limits(unit))


def read_bid_table(content: bytes, name: str, sets: BidSets) -> Reading[FiledBids]:
    table = scan_bid_table(content, name, sets.finest)
    if not (sets.only or table.has(AUCTION)):
        raise file_error(table.name, "there is no column 'auction'.", code="missing_column")
    refuse_pooled_columns(table)
    times, short = RowTimes(table, HOUR, DAY, _subject), ShortRows[Auction, _Bid](table, HOUR)
    slots = {
        row.number: (row.get(AUCTION), _read_row(table, row, sets, times, short))
        for row in chain(table, table.faulty_rows)
        if row.unread or any(row.get(each) is not None for pair in table.sets for each in pair)
    }
    for auction, slot, bid, number in short.joined():
        for entry in slot_entries(slot, auction.unit, *bid):
            sets.add(auction, entry, table.place(number))
    if table.ignored:
        # A row without a bid is pooled with no other.
        refuse_pooled_hours(
            table, lambda row: slots.get(row, row), has_hours=table.has(HOUR), unit=sets.finest
        )
    if not table.has(AUCTION):
        refuse_pooled_auctions(table)
    drafts = sets.drafts(table.name)
    refuse_other_direction(table, (each.content.auction.direction_id for each in drafts))
    return Reading(drafts, table.faults, table.warnings)


def bid_template(auction: Auction, table_format: TableFormat) -> Download:
    """Return a table with an empty bid for each unit."""
    return _table("template", auction, [(mtu, None, None) for mtu in auction.mtus], table_format)


def own_bids_table(auction: Auction, participant_id: int, table_format: TableFormat) -> Download:
    """Return the standing set as a table that can be sent again unchanged."""
    bid_set = current_bid_set(auction, participant_id)
    bids = [(bid.hour, bid.price, bid.mw) for bid in bid_set.bids] if bid_set else []
    return _table("bids", auction, bids or [(min(auction.mtus), ZERO, 0)], table_format)


def _table(
    what: str,
    auction: Auction,
    bids: Iterable[tuple[int, Decimal | None, int | None]],
    table_format: TableFormat,
) -> Download:
    stem, code, starts = f"{auction}-{what}", auction.code, auction.mtus
    if auction.is_long_term:
        rows = [(code, price, mw) for _, price, mw in bids]
        return Download.of_table(stem, ["auction", "price", "mw"], rows, table_format)
    unit = auction.unit
    when = {mtu: position_cells(starts_at, unit) for mtu, starts_at in starts.items()}
    daily = [(code, *when[mtu], price, mw) for mtu, price, mw in bids]
    header = ["auction", *position_headings(unit), "price", "mw"]
    return Download.of_table(stem, header, daily, table_format)


def _subject(row: Row) -> object:
    return (row.get(AUCTION) or "").upper() or direction_code(row.get(DIRECTION) or "")


def _read_row(
    table: Table, row: Row, sets: BidSets, times: RowTimes, short: ShortRows[Auction, _Bid]
) -> Slot | int | None:
    """Add the row's bids to their set, or else note all of its faults.

    Return what it is for, or its own number if that cannot be told.
    """
    bids = list(_bids(table, row))
    auction = _auction(table, row, sets)
    if auction is None:
        return row.number
    is_sound = _is_for(auction, table, row) and bids and not row.unread
    try:
        slot = _slot(auction, table, row, times)
    except CellError as error:
        table.add_fault(row.number, HOUR, str(error), code="invalid_hour")
        return row.number
    unit = auction.bid_unit
    for price, mw in bids if is_sound else ():
        if slot and slot.unit < unit and mw:
            short.add(auction, unit, slot, (price, mw), row.number)
            continue
        for entry in slot_entries(slot, unit, price, mw):
            sets.add(auction, entry, table.place(row.number))
    if not is_sound and slot and slot.mtus(unit)[0] not in auction.mtus:
        # The rules would say so, but this row does not reach them.
        table.add_fault(row.number, HOUR, f"auction {auction} has no {slot}.", code="invalid_hour")
    return slot


def _bids(table: Table, row: Row) -> Iterator[_Bid]:
    for price_column, mw_column in table.sets:
        price, mw = row.get(price_column), row.get(mw_column)
        if mw == 0 or (mw is not None and price is not None):
            yield price or ZERO, mw
        elif row.unread.isdisjoint([price_column, mw_column]) and (price, mw) != (None, None):
            empty = mw_column if mw is None else price_column
            table.add_fault(row.number, empty, "the cell is empty.")


def _auction(table: Table, row: Row, sets: BidSets) -> Auction | None:
    if AUCTION in row.unread:
        return None
    auction = sets.auction(row.get(AUCTION) or sets.implied_code(row.get(DIRECTION)))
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


def _slot(auction: Auction, table: Table, row: Row, times: RowTimes) -> Slot | None:
    if auction.is_long_term:
        table.require_hour(row.number)
        table.require_part_of_hour(row.number)
        if row.get(HOUR):
            if table.headings[HOUR].key != "quarter":
                raise CellError("a long-term bid covers all hours, so leave this empty.")
            table.warn_once(HOUR, f"column {quoted(table.headings[HOUR].text)} is ignored.")
    elif slot := times.slot(row, auction.first_day, auction.unit):
        return slot
    require_end(table, row.get(END), None, None)
    if row.get(START) is not None:
        table.warn_once(START, "this is ignored.", row.number, START)
    return None
