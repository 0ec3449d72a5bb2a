"""A table of bids that is pasted with its header. It is read as a file of bids would be.

A paste may do two things that a file may not: put the directions side by side, and leave out the
hours. So it is first rewritten as a plain table for each direction, with every cell in its place.
"""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

from auctions.files.bid_sets import BidSets
from auctions.files.bid_tables import read_bid_table, scan_bid_table
from auctions.files.columns import AUCTION, DIRECTION, HOUR, MW, PRICE
from auctions.files.pooling import refuse_pooled_hours
from auctions.models import Auction
from auctions.rules.bids import Entry, MtuEntry
from market.errors import Fault, InputError
from market.files.raw import file_error, quoted
from market.files.tables import Table
from market.files.tables.columns import column_letters, key_of, likely_headings, match_headings
from market.files.tables.limits import upload_limits
from market.files.tables.sheets import text_sheets
from market.files.tables.slots import Slot
from market.rules.periods import contract_day
from market.rules.time_units import TimeUnit

NAME = "Paste"

_MOST_CHARACTERS = 100_000
_MOST_TITLE_ROWS = 10
# Spreadsheets copy with tabs, and their cells may hold any of the others.
_SEPARATORS = "\t;|,"
# As the grid itself heads its prices.
_UNIT_FOR_PRICE = re.compile(r"(?i)(?:€|eur) ?/ ?mwh")
_USUAL_HOURS = 24
_DAY_HOURS = (23, 24, 25)


class Pasted(NamedTuple):
    auction: Auction
    # The units whose bids it replaces.
    mtus: list[int]
    entries: list[Entry]


def read_pasted_bids(
    text: str,
    *,
    into: Auction,
    beside: Sequence[Auction] = (),
    first_hour: int | None = None,
    first_mtu: int | None = None,
) -> tuple[list[Pasted], list[str]]:
    """Return the bids for each auction, and warnings, or refuse the paste whole.

    Where the table names no direction it is for `into`. Where it names no times, its rows follow
    on from `first_hour` by hours, or from `first_mtu` by units, unless they are a whole auction.
    """
    at = Slot(TimeUnit.HOUR, first_hour) if first_hour else None
    at = Slot(into.bid_unit, first_mtu) if first_mtu else at
    block = _block(text, into.bid_unit)
    auctions = [into, *beside]
    owners = _owners(block, auctions)
    pasted: list[Pasted] = []
    empty: list[Pasted] = []
    warnings: list[str] = []
    for auction in dict.fromkeys(owners.values()) or [into]:
        own = _only_for(auction, block, owners, auctions)
        table = scan_bid_table(own.content(), NAME, auction.unit)
        _require_one_direction(auction, own, table, owners)
        mtus = list(auction.mtus)
        if not (auction.is_long_term or table.headings.keys() & {HOUR, DIRECTION, AUCTION}):
            refuse_pooled_hours(table, lambda number: None, has_hours=False, unit=auction.unit)
            table.raise_faults()
            first = _first_slot(auction, own.body_length, at)
            last = first._replace(number=first.number + own.body_length - 1)
            ends = first.mtus(auction.unit)[0], last.mtus(auction.unit)[-1]
            mtus = [mtu for mtu in mtus if ends[0] <= mtu <= ends[1]]
            own = own.numbered_from(first)
            is_plain = first.unit is auction.unit and (
                first.unit is TimeUnit.HOUR or own.body_length == len(auction.mtus)
            )
            if not is_plain and not (at and at.unit is first.unit):
                warnings.append(
                    f"{NAME}: the {own.body_length} rows are read as {first.unit.noun}s."
                )
        others = () if owners else beside
        found = _read(own, BidSets(lambda code: None, only=auction, beside=others), warnings)
        pasted += (Pasted(each, mtus, entries) for each, entries in found.items())
        if not found:
            empty.append(Pasted(auction, mtus, []))
    if not pasted:
        raise file_error(NAME, "the table holds no bids.", code="no_bids")
    pasted += empty
    return pasted, list(dict.fromkeys([*warnings, *_short_days(pasted)]))


def _first_slot(auction: Auction, count: int, at: Slot | None) -> Slot:
    """Return what the first of so many rows without times is for."""
    own, period = auction.unit, auction.period
    tops = {unit: Slot(unit, unit.number(period.starts_at)) for unit in TimeUnit}
    whole = next((unit for unit in TimeUnit if unit.count(period) == count), None)
    if period.hour_count < min(_DAY_HOURS) and whole is not own:
        if own is TimeUnit.HOUR:
            whole = None
        elif any(count == hours * unit.per_hour for unit in TimeUnit for hours in _DAY_HOURS):
            cause = (
                f"{count} rows look like a whole day, and this auction has {period.hour_count} "
                "hours. Add a column 'hour' or 'mtu'."
            )
            raise file_error(NAME, cause, code="invalid_hour")
    if at and at not in tops.values():
        fits = at.number - tops[at.unit].number + count <= at.unit.count(period)
        return tops[whole] if whole and not fits and own is not TimeUnit.HOUR else at
    if not whole and period == contract_day(auction.first_day):
        # A day of another length is then refused or warned of, and not taken for other units.
        days = {hours * u.per_hour: u for u in TimeUnit if u >= own for hours in _DAY_HOURS}
        whole = days.get(count)
    if whole or at:
        return tops[whole or (at.unit if at else own)]
    return tops[TimeUnit.HOUR if count < period.hour_count else own]


@dataclass(frozen=True)
class _Block:
    separator: str
    # Empty ones too, so that each keeps its number.
    rows: list[list[str]]
    header_index: int

    @property
    def header(self) -> list[str]:
        return self.rows[self.header_index]

    @property
    def body_length(self) -> int:
        return len(self.rows) - self.header_index - 1

    def numbered_from(self, first: Slot) -> "_Block":
        """Add a column of positions. A row that is too long stays so, for the reader to refuse."""
        width = len(self.header)
        numbers = range(first.number, first.number + self.body_length)
        added = chain([first.unit.noun], map(str, numbers))
        rows = [
            [*row[:width], *[""] * (width - len(row)), cell, *row[width:]]
            for row, cell in zip(self.rows[self.header_index :], added, strict=True)
        ]
        return replace(self, rows=[*self.rows[: self.header_index], *rows])

    def content(self) -> bytes:
        csv.writer(text := io.StringIO(), delimiter=self.separator).writerows(self.rows)
        return text.getvalue().encode()


def _block(text: str, unit: TimeUnit) -> _Block:
    if len(text) > (most := _MOST_CHARACTERS * unit.per_hour):
        cause = f"it is longer than {most:,} characters. Upload it as a file."
        raise file_error(NAME, cause, code="file_too_large")
    sheets = {
        sheet.separator: sheet for sheet in text_sheets(text.encode(), NAME, upload_limits(unit))
    }
    line_count = len(re.findall(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text))
    for separator in _SEPARATORS:
        with suppress(InputError):
            filled = {number: list(map(str, row)) for number, row in sheets[separator].rows()}
            rows = [filled.get(number, []) for number in range(1, line_count + 1)]
            for index, row in enumerate(rows[: _MOST_TITLE_ROWS + 1]):
                header = [_with_price_named(cell) for cell in row]
                if likely_headings(header, [PRICE]) and len(_figures(header)) > 1:
                    return _Block(separator, [*rows[:index], header, *rows[index + 1 :]], index)
    cause = "no row has the headings 'price' and 'mw', or a quotation mark is never closed."
    raise file_error(NAME, cause, code="missing_column")


def _with_price_named(heading: str) -> str:
    lacks_name = _UNIT_FOR_PRICE.search(heading) and not likely_headings([heading], [PRICE])
    return _UNIT_FOR_PRICE.sub(r"price \g<0>", heading) if lacks_name else heading


def _figures(header: list[str]) -> set[int]:
    return {heading.index for heading in likely_headings(header, [PRICE, MW])}


def _spelling(auction: Auction, *, reverse: bool = False) -> re.Pattern[str]:
    zones = auction.direction_id.split("-")[:: -1 if reverse else 1]
    joined = r"[\s_>→–—/-]*(?:to[\s_-]*)?".join(re.findall(r"[^\W_]+", " ".join(zones)))
    return re.compile(rf"(?i)(?<![^\W_]){joined}(?![^\W_])")


def _named(cell: str, auctions: Sequence[Auction]) -> Auction | None:
    found = [auction for auction in auctions if _spelling(auction).search(cell)]
    return found[0] if len(found) == 1 else None


def _owners(block: _Block, auctions: Sequence[Auction]) -> dict[int, Auction]:
    """Return whose each column is, by its heading or by the nearest title above and to its left."""
    owners: dict[int, Auction] = {}
    columns = [AUCTION, DIRECTION]
    if match_headings(likely_headings(block.header, columns), columns):
        return owners
    for row in block.rows[: block.header_index]:
        for index, cell in enumerate(row):
            if auction := _named(cell, auctions):
                owners |= dict.fromkeys(range(index, len(block.header)), auction)
    for index in sorted(_figures(block.header)):
        if auction := _named(block.header[index], auctions):
            owners[index] = auction
    return owners if owners.keys() & _figures(block.header) else {}


def _only_for(
    auction: Auction, block: _Block, owners: dict[int, Auction], auctions: Sequence[Auction]
) -> _Block:
    """Empty the other direction's bids, and any column of its own that this one has too."""
    if not owners:
        return block
    figures = _figures(block.header)
    own = {key_of(block.header[index]) for index, owner in owners.items() if owner == auction}
    emptied = {
        index
        for index, owner in owners.items()
        if owner != auction and (index in figures or key_of(block.header[index]) in own)
    }
    titles = [
        [cell if _named(cell, auctions) in (None, auction) else "" for cell in row]
        for row in block.rows[: block.header_index]
    ]
    header, *body = (
        ["" if index in emptied else cell for index, cell in enumerate(row)]
        for row in block.rows[block.header_index :]
    )
    header = [_spelling(auction).sub(" ", c) if at in figures else c for at, c in enumerate(header)]
    return replace(block, rows=[*titles, header, *body])


def _require_one_direction(
    auction: Auction, block: _Block, table: Table, owners: dict[int, Auction]
) -> None:
    for column in chain.from_iterable(table.sets) if owners else ():
        if (heading := table.headings[column]).index not in owners:
            cause = (
                f"column {column_letters(heading.index)} names no direction, and others do. "
                "Name it in the heading, or above it."
            )
            raise file_error(NAME, cause, code="wrong_direction")
    if table.has(DIRECTION) or table.has(AUCTION):
        return
    there, back = _spelling(auction), _spelling(auction, reverse=True)
    for number, row in enumerate(block.rows, start=1):
        # Once each column of bids has its direction, a title or another heading may name both.
        is_heading = bool(owners) and number == block.header_index + 1
        for cell in () if is_heading else row:
            if back.search(cell) and not (owners and there.search(cell)):
                cause = (
                    f"{quoted(cell)} stands among bids for {auction.direction_id}. Put the "
                    "directions side by side, each named, or give each row's under 'direction'."
                )
                raise file_error(table.place(number), cause, code="wrong_direction")


def _read(block: _Block, sets: BidSets, warnings: list[str]) -> dict[Auction, list[Entry]]:
    # Unlike a file, a paste may be for the other direction alone.
    sets.auction(str(sets.only))
    reading = read_bid_table(block.content(), NAME, sets)
    faults = list(reading.faults)
    for draft in reading.drafts:
        auction, entries = draft.content
        hours, mtus = auction.hours, auction.mtus
        for index, entry in enumerate(() if auction.is_long_term else entries):
            noun, number, known = (
                (auction.unit.noun, entry.mtu, mtus)
                if isinstance(entry, MtuEntry)
                else ("hour", entry.hour, hours)
            )
            if number not in known:
                cause = (
                    f"this row is for {f'{noun} {number}' if number else 'no hour'}, and the grid "
                    f"has {noun}s {min(known)} to {max(known)}."
                )
                faults.append(draft.placed(Fault("invalid_hour", cause, f"bids[{index}].hour")))
    InputError.raise_for(faults)
    warnings += reading.warnings
    return dict(draft.content for draft in reading.drafts)


def _short_days(pasted: Sequence[Pasted]) -> Iterator[str]:
    for auction, _, entries in pasted:
        last = max(
            (each.hour or 0 for each in entries if not isinstance(each, MtuEntry)), default=0
        )
        if last == _USUAL_HOURS < max(auction.hours):
            yield f"{NAME}: the bids end at hour {last}, but this day has {last + 1} hours."
