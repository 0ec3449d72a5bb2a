"""What a table says about its numbers, in its titles, its headings and its further columns.

A zone is applied. A unit or a currency must be the column's own. The rest is named in a warning.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto
from itertools import islice
from typing import Any

from market.errors import Fault, InputError
from market.files.raw import quoted
from market.files.tables.cells import CellError, Unusable, tidied
from market.files.tables.columns import Column, Heading, column_letters, words_of
from market.files.tables.headers import Header, is_empty
from market.files.tables.lengths import is_about_length
from market.files.tables.table import Table
from market.files.tables.units import FACTOR, HOURLY_MW, Fit, Said, units_in
from market.files.tables.zones import (
    MARKET_CLOCK,
    Clock,
    is_city_or_offset,
    split_zone,
    unknown_words,
    unknown_zone,
    zone_alone,
    zone_in_title,
)

_SAMPLE_ROWS = 30
_MAX_COLUMNS = 1_000
_MAX_SIDE_COLUMNS = 12
_MAX_LENGTH = 300
# What a remark in a heading of times can say without naming a zone.
_HARMLESS = re.compile(
    r"[0-9]+h?|[dmyhsj]+t?[hms]*|iso|am|pm|day|date|hours?|uur|start(?:ing|s)?|begin(?:ning)?|from"
    r"|to|at|position|number|no|nr|delivery|contract|period|interval|mtu|format|optional|required"
    r"|hourly|name|label|id|min|minutes|quarter|month|incl(?:usive)?|text|excel|based"
)
_LIKE_A_ZONE = re.compile(r"[A-Z].*|[a-z]{1,2}[sd]t")
_ENDING = re.compile(r"end(?:ing|s|e)?|eind(?:e|tijd)?|until")
_DRESSED = re.compile(r"[^-+0-9.,' ]")
_RESOLUTION = re.compile(r"(?i)PT(?:15|30)M|(?:15|30) ?min(?:utes)?")
_DIGITS = re.compile(r"[0-9]+")
_PAIR = r"\b(?:EUR ?/ ?(?!.WH)[A-Z]{3}|[A-Z]{3} ?/ ?EUR)\b"
_EXCHANGE_RATE = re.compile(rf"{_PAIR}\W*(?i:rate|fx|[01][.,][0-9])|\b(?i:rate|fx)\W*{_PAIR}")
_KRONER = re.compile(r"(?i)dkk|kr(?:oner?|\.)?")


class _Side(Enum):
    """A column that is about the other cells of its row."""

    ZONE = auto()
    CURRENCY = auto()
    UNIT = auto()


_SIDE_HEADINGS = {
    _Side.ZONE: re.compile(
        r"time ?zone|tijd ?zone|zeit ?zone|fuseau|\btz\b|^(?:utc |gmt )?offset$"
    ),
    _Side.CURRENCY: re.compile(r"currency|valuta|währung|waehrung|devise|munt|\bccy\b|\bcurr?$"),
    _Side.UNIT: re.compile(r"units?\b|eenheid|einheit|unité|\buom\b"),
}
# A "currency rate" or a "unit cost" is a figure of its own.
_NO_SIDE = re.compile(r"\b(?:rate|cost|time unit)\b")


class Legend:
    def __init__(self, header: Header, table: Table) -> None:
        self._header, self._table = header, table
        self._headings = table.headings
        self._measured = {column: column.unit for column in self._headings if column.unit}
        # Of "mw" and "total_mwh", a unit that stands elsewhere can be about only one.
        quantities = {unit.measure for unit in self._measured.values() if not unit.currency}
        self._has_power_and_energy = quantities >= {"mw", "mwh"}
        self._faults: list[Fault] = []
        self.sides: dict[Heading, _Side] = {}
        self._own_clocks = {c: self._own_clock(h) for c, h in self._headings.items() if c.timed}
        titled = [self._title(number, text) for number, text in self._titles()]
        titled += (zone_in_title(self._headings[column].text) for column in self._measured)
        headed = (
            Clock(each.zones) for each in self._own_clocks.values() if each and not each.doubt
        )
        self._shared_clock = _joined(titled) or _joined(list(headed))
        for column, heading in self._headings.items():
            # In "ptdf_P" the P is a bidding zone, not pence.
            said = units_in(heading.text, but=column.name if column.unit is FACTOR else "")
            self._fit(column, said, header.number, heading.text)
        self._sort_other_columns()
        InputError.raise_for(dict.fromkeys(self._faults))
        table.has_shared_zone = any(titled) or _Side.ZONE in self.sides.values()

    def clock(self, column: Column[Any], in_row: Clock | None) -> Clock:
        own = self._own_clocks.get(column)
        return _joined([own, in_row]) or self._shared_clock or MARKET_CLOCK

    def read_sides(self, cells: Sequence[object]) -> Clock | None:
        """Return the row's own clock, or raise CellError for what its side columns say."""
        clocks = []
        for (heading, side), cell in zip(self.sides.items(), cells, strict=False):
            where = f"column {column_letters(heading.index)}"
            if isinstance(cell, Unusable):
                raise CellError(f"in {where}, {cell.cause}")
            if not (text := tidied(str(cell))[:_MAX_LENGTH]):
                continue
            if side is _Side.ZONE:
                signed = f"+{text}" if "offset" in heading.key and text[0].isdigit() else text
                clock = zone_alone(signed) or unknown_zone(text)
                if clock.doubt:
                    raise CellError(f"in {where}, {clock.doubt}")
                clocks.append(clock)
            else:
                self._read_unit(heading, side, text, where)
        return _joined(clocks)

    def undressed(self, column: Column[Any], cell: str) -> str:
        """Return a cell that is in its column's unit, or raise CellError."""
        if not (column.unit and len(cell) < _MAX_LENGTH and _DRESSED.search(cell)):
            return cell
        said = units_in(_DIGITS.sub(" ", cell))._replace(is_scaled=False)
        if cause := self._misfit(column, said, quoted(cell)):
            raise CellError(cause)
        return _KRONER.sub("", cell).strip() if said.currencies == {"dkk"} else cell

    def _read_unit(self, heading: Heading, side: _Side, text: str, where: str) -> None:
        said = units_in(text)
        if side is _Side.UNIT and said.others:
            # It may be the name of a plant or a desk.
            said = said._replace(currencies=units_in(text, is_prose=True).currencies)
        if side is _Side.CURRENCY and not said.currencies:
            said = said._replace(currencies=frozenset([text]))
        if not (said.is_unit or said.is_scaled or said.is_part_of_hour):
            self._table.warn_once(heading, f"column {quoted(heading.text)} is ignored.")
        if "price" in heading.key:
            said = said._replace(price_measures=said.price_measures | said.measures)
            said = said._replace(measures=frozenset())
        if self._has_power_and_energy and said.measures == {"mw"}:
            said = said._replace(measures=frozenset())
        for column, unit in self._measured.items():
            if cause := self._misfit(column, said.about(unit), f"{quoted(text)} in {where}"):
                raise CellError(cause)

    def _titles(self) -> Iterator[tuple[int, str]]:
        if tab := self._header.sheet.title:
            yield self._header.number, f"sheet {tab}"[:_MAX_LENGTH]
        for number, cells in self._header.titles:
            text = " ".join(tidied(cell) for cell in cells[:_MAX_COLUMNS] if isinstance(cell, str))
            yield number, " ".join(text.split())[:_MAX_LENGTH]

    def _title(self, number: int, text: str) -> Clock | None:
        """Check a title's units against the columns whose headings give none; return its zone."""
        in_title = units_in(_EXCHANGE_RATE.sub(" ", text), is_prose=True)
        for column, unit in self._measured.items():
            said, heading = in_title.about(unit), self._headings[column].text
            own = units_in(heading, but=column.name)
            if own.currencies:
                said = said._replace(currencies=frozenset())
            if own.measures or own.price_measures:
                said = said._replace(measures=frozenset(), price_measures=frozenset())
            elif self._has_power_and_energy or unit.measure in said.measures:
                said = said._replace(measures=said.measures & {"other"})
            self._fit(column, said, number, text)
        return zone_in_title(text) if self._own_clocks else None

    def _own_clock(self, heading: Heading) -> Clock | None:
        clock, _ = split_zone(heading.text)
        remark = split_zone(heading.remark)[1]
        unknown = [w for w in unknown_words(remark) if not _HARMLESS.fullmatch(w.lower())]
        if any(_ENDING.fullmatch(word.lower()) for word in unknown):
            if "start" not in heading.remark.lower():
                return replace(clock or MARKET_CLOCK, names_ends=True)
        elif unknown and not clock:
            if "time" in words_of(heading.remark) or any(map(_LIKE_A_ZONE.fullmatch, unknown)):
                return unknown_zone(heading.text)
            self._table.warn_once(heading, f"the remark in {quoted(heading.text)} is ignored.")
        # A heading is about all rows, so its CET does not choose between the two 02:00 hours.
        return clock and replace(clock, fold=None)

    def _fit(self, column: Column[Any], said: Said, number: int, text: str) -> None:
        if cause := self._misfit(column, said, quoted(text)):
            message = f"{self._table.name}, row {number}: {cause}"
            self._faults.append(Fault("wrong_unit", message, column.name))

    def _misfit(self, column: Column[Any], said: Said, source: str) -> str | None:
        fit = said.fit(column.unit) if column.unit else Fit.SAME
        if fit is Fit.SAME or not column.unit:
            return None
        cause = f"{source} is in another unit. Give '{column.name}' in {column.unit.name}."
        if fit is Fit.OTHER:
            is_power = said._replace(is_part_of_hour=False).fit(column.unit) is Fit.SAME
            if column.unit is not HOURLY_MW or not is_power:
                return cause
            self._table.part_units.setdefault(column, cause)
            return None
        self._table.hourly_units.setdefault(column, cause)
        return None

    def _sort_other_columns(self) -> None:
        """Find the side columns, by their headings or their first cells, and note the rest."""
        rows = (row for _, row in islice(self._header.body(), _SAMPLE_ROWS * 20))
        filled = (row for row in rows if row != self._header.cells and not is_empty(row))
        sample = list(islice(filled, _SAMPLE_ROWS))
        used = {heading.index for heading in self._headings.values()}
        width = min(max(map(len, [self._header.cells, *sample])), _MAX_COLUMNS)
        for index in (index for index in range(width) if index not in used):
            text, *cells = (_text_at(row, index) for row in (self._header.cells, *sample))
            heading, cells = Heading(index, text), list(dict.fromkeys(filter(None, cells)))
            self._header.effort.spend(1 + len(cells) // 2)
            if side := self._side(heading, cells):
                self.sides[heading] = side
            elif text or cells:
                self._table.ignored[heading] = cells
            if len(self.sides) > _MAX_SIDE_COLUMNS:
                cause = f"more than {_MAX_SIDE_COLUMNS} columns give a zone, a unit or a currency."
                raise InputError("too_many_columns", f"{self._table.name}: {cause}")

    def _side(self, heading: Heading, cells: list[str]) -> _Side | None:
        words = " ".join(words_of(heading.name))
        side = next((s for s, form in _SIDE_HEADINGS.items() if form.search(words)), None)
        if _NO_SIDE.search(words):
            side = None
        if side is None and cells and not is_about_length(heading):
            if all(map(self._is_unit, cells)):
                side = _Side.UNIT
            elif self._own_clocks and all(_is_zone(cell, under=words) for cell in cells):
                side = _Side.ZONE
        has_money = any(unit.currency for unit in self._measured.values())
        applies = {_Side.CURRENCY: has_money, _Side.UNIT: bool(self._measured)}
        return side if side and applies.get(side, bool(self._own_clocks)) else None

    def _is_unit(self, cell: str) -> bool:
        said = units_in(cell, is_prose=True)
        is_hourly = any(unit.whole_hours for unit in self._measured.values())
        return (said.is_unit and not said.others) or bool(is_hourly and _RESOLUTION.fullmatch(cell))


def _is_zone(cell: str, *, under: str) -> bool:
    may_be_place = under == "clock" or (under == "zone" and is_city_or_offset(cell))
    return bool(zone_alone(cell, places=may_be_place))


def _text_at(row: Sequence[object], index: int) -> str:
    cell = row[index] if index < len(row) else ""
    return "#" if isinstance(cell, Unusable) else tidied(str(cell)[:_MAX_LENGTH])


def _joined(clocks: Sequence[Clock | None]) -> Clock | None:
    """Return one clock that reads only the times on which all of these agree."""
    if not (given := [clock for clock in clocks if clock]):
        return None
    return Clock(
        tuple(dict.fromkeys(zone for clock in given for zone in clock.zones)),
        next((clock.fold for clock in given if clock.fold is not None), None),
        next((clock.doubt for clock in given if clock.doubt), None),
        any(clock.names_ends for clock in given),
    )
