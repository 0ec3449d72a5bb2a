"""Reading a table of nominations: a row for each unit of a day, timescale and direction."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from itertools import chain

from auctions.files.columns import DAY, DIRECTION, HOUR, MW, direction_code
from auctions.files.hour_columns import START
from auctions.files.pooling import refuse_other_direction
from auctions.files.row_times import RowTimes
from auctions.files.short_rows import ShortRows
from market.files import tables
from market.files.drafts import Draft, Reading
from market.files.raw import file_error, quoted
from market.files.tables import Cell, CellError, Column, Context, Row, Table
from market.files.tables.lengths import END
from market.files.tables.limits import upload_limits
from market.files.tables.slots import Slot
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.rules.unit_calendar import UnitCalendar
from nominations.files.filed import MAX_NOMINATIONS, FiledNomination, Setting, Subject

_TIMESCALES = {
    **{timescale.replace("-", ""): timescale for timescale in Timescale},
    "lt": Timescale.LONG_TERM,
    "da": Timescale.DAY_AHEAD,
    "id": Timescale.INTRADAY,
}


def _timescale(cell: Cell, context: Context) -> Timescale:
    word = re.sub(r"[\W_]", "", str(cell).lower())
    if word not in _TIMESCALES:
        raise CellError(f"{quoted(cell)} is not a timescale. Use {', '.join(Timescale)}.")
    return _TIMESCALES[word]


_TIMESCALE = Column("timescale", _timescale, aliases=("timeframe",), optional=True)
_HOUR = replace(
    HOUR,
    fallbacks=(*HOUR.fallbacks, "period", "delivery period", "delivery start", "date time"),
    optional=False,
)
# The template shows them for information.
_RIGHTS = Column("rights", tables.text, fallbacks=("rights",), optional=True, blank=True)
_COLUMNS = (DAY, _TIMESCALE, DIRECTION, _HOUR, START, END, _RIGHTS, MW)


def scan_nomination_table(content: bytes, name: str, unit: TimeUnit) -> Table:
    return tables.scan_table(content, _COLUMNS, name=name, limits=upload_limits(unit))


def read_nomination_table(
    content: bytes,
    name: str,
    *,
    setting: Setting,
    directions: Collection[str],
    units: UnitCalendar,
) -> Reading[FiledNomination]:
    table = scan_nomination_table(content, name, units.finest_ever)
    for column, given in ((_TIMESCALE, setting.timescale), (DIRECTION, setting.direction)):
        if not (given or table.has(column)):
            cause = f"there is no column '{column.name}'."
            raise file_error(table.name, cause, code="missing_column")
    times, short = RowTimes(table, _HOUR, DAY, _as_written), ShortRows[Subject, int](table, _HOUR)
    # By unit: the row, and its megawatts.
    rows: dict[Subject, dict[int, tuple[int, int]]] = defaultdict(dict)

    def add(subject: Subject, slot: Slot, mw: int, number: int) -> None:
        mtus = slot.mtus(units.on(subject.day, subject.timescale))
        firsts = {rows[subject].setdefault(mtu, (number, mw))[0] for mtu in mtus} - {number}
        if firsts:
            cause = f"{slot} of {subject} is in row {min(firsts)} too. Rows are never summed."
            table.add_fault(number, _HOUR, cause, code="repeated_series")
        if len(rows) > MAX_NOMINATIONS:
            cause = f"the file holds more than the limit of {MAX_NOMINATIONS} nominations."
            raise file_error(table.name, cause, code="file_too_large")

    for row in chain(table, table.faulty_rows):
        mw = row.get(MW)
        if mw is None and not row.unread:
            continue
        day = _day(table, row, setting)
        subject = _subject(table, row, day, setting, directions)
        unit = units.on(subject.day, subject.timescale) if subject else units.finest_ever
        slot = _slot(table, row, times, day, unit)
        if mw is None or subject is None or slot is None:
            continue
        if slot.unit < unit:
            short.add(subject, unit, slot, mw, row.number)
        else:
            add(subject, slot, mw, row.number)
    for each in short.joined():
        add(*each)
    refuse_other_direction(table, (subject.direction for subject in rows))
    drafts = [_draft(table, s, mtus, units.on(s.day, s.timescale)) for s, mtus in rows.items()]
    return Reading(drafts, table.faults, table.warnings)


def _draft(
    table: Table, subject: Subject, rows: dict[int, tuple[int, int]], unit: TimeUnit
) -> Draft[FiledNomination]:
    places: dict[str, str] = {}
    for mtu, (number, _) in rows.items():
        places[f"mw_by_mtu[{mtu}]"] = place = table.place(number, MW)
        places.setdefault(f"mw[{unit.hour_of(mtu)}]", place)
    content = FiledNomination(subject, {mtu: mw for mtu, (_, mw) in rows.items()}, unit=unit)
    return Draft(content, f"{table.name}, {subject}", places)


def _as_written(row: Row) -> object:
    return row.get(DAY), row.get(_TIMESCALE), direction_code(row.get(DIRECTION) or "")


def _day(table: Table, row: Row, setting: Setting) -> date | None:
    """Return the row's Contract Day, or None if the cell that gives it is unread."""
    if DAY in row.unread:
        return None
    day, hour = row.get(DAY) or setting.day, row.get(_HOUR)
    if hour is None and not (day or row.unread):
        table.add_fault(row.number, _HOUR, "the cell is empty.")
    if day or hour is None:
        return day
    if hour.day:
        return hour.day
    raise file_error(table.name, "there is no column 'day'.", code="missing_column")


def _slot(table: Table, row: Row, times: RowTimes, day: date | None, unit: TimeUnit) -> Slot | None:
    if day is None or _HOUR in row.unread:
        return None
    try:
        if not (slot := times.slot(row, day, unit)):
            table.add_fault(row.number, _HOUR, "the cell is empty.")
        return slot
    except CellError as error:
        table.add_fault(row.number, _HOUR, str(error), code="invalid_hour")
        return None


def _subject(
    table: Table, row: Row, day: date | None, setting: Setting, directions: Collection[str]
) -> Subject | None:
    if DIRECTION in row.unread:
        return None
    written = row.get(DIRECTION) or setting.direction or ""
    direction = next((d for d in directions if direction_code(d) == direction_code(written)), None)
    if direction is None:
        cause = f"{quoted(written)} is not a direction. Use {' or '.join(directions)}."
        table.add_fault(row.number, DIRECTION, cause, code="unknown_area")
        return None
    timescale = row.get(_TIMESCALE) or setting.timescale
    if day is None or timescale is None or _TIMESCALE in row.unread:
        return None
    subject = Subject(day, timescale, direction)
    if contradiction := setting.contradiction(subject):
        table.add_fault(row.number, None, contradiction, code="wrong_subject")
        return None
    return subject
