"""Days, instants and the hours of a Contract Day. A time that occurs twice is never guessed."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal

from market.raw_files import quoted
from market.rules.periods import (
    DAY,
    MARKET_ZONE,
    MTU,
    contract_day,
    day_of,
    hour_from,
    hour_number,
    hour_start,
)
from market.tables.cells import Cell, CellError, Context
from market.tables.dates import read_date
from market.tables.numbers import whole_number

_NAMED_ZONES = {
    name: timezone(timedelta(hours=hours))
    for name, hours in {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2}.items()
}

_MAX_LENGTH = 80
_ZONE = (
    rf" ?\(?(?P<zone>{'|'.join(_NAMED_ZONES)})?"
    r"(?: ?(?P<sign>[-+])(?P<zone_hours>[01]?[0-9])(?::?(?P<zone_minutes>[0-5][0-9]))?)?\)?"
)
_CLOCK = (
    r"(?P<hours>[0-9]{1,2}):(?P<minutes>[0-9]{2})(?::(?P<seconds>[0-9]{2})(?:[.,][0-9]+)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
)
_INSTANT = re.compile(rf"(?P<date>.+?)(?:t|,? |,? at ){_CLOCK}{_ZONE}")
# In 02:00-03:00 the second time is the hour's end, not an offset.
_CLOCK_HOUR = re.compile(rf"{_CLOCK}(?: ?(?:-|–|to) ?(?P<until>[0-9]{{1,2}}):00)?{_ZONE}")
# A cell that has lost its format shows days, with the time as their fraction.
_SERIAL = re.compile(r"([0-9]{5})[.,]([0-9]+)")
_POSITION = re.compile(r"(?:h|he|hour|uur)? ?([0-9]{1,4})(?:[.,]0{1,2})?")
_SCIENTIFIC = re.compile(r"[1-9](?:[.,][0-9]{1,15})?e\+?0{0,2}[0-3]")


@dataclass(frozen=True)
class Hour:
    """An hour as a cell names it: by position, by clock time, or by the instant it starts."""

    named: int | time | datetime

    def start_on(self, day: date) -> datetime:
        """Return the hour's start in this Contract Day, or raise CellError."""
        if isinstance(self.named, int):
            count = contract_day(day).hour_count
            if not 1 <= self.named <= count:
                raise CellError(f"there is no hour {self.named}: {day} has {count} hours, from 1.")
            return hour_start(day, self.named)
        starts_at = self.named if isinstance(self.named, datetime) else _on(day, self.named)
        if day_of(starts_at) != day:
            raise CellError(f"this hour is in the Contract Day {day_of(starts_at)}, not {day}.")
        if not hour_from(starts_at).is_whole_hours:
            raise CellError("this time is not the start of an hour.")
        return starts_at


def day(cell: Cell, context: Context) -> date:
    spelled = _spelled(cell)
    found = _INSTANT.fullmatch(spelled)
    if not found:
        return read_date(spelled, context)
    written = read_date(found["date"], context)
    if _clock(found, cell):
        # A Contract Day may also be named by the instant at which it starts.
        starts_at = instant(cell, context)
        if starts_at != contract_day(day_of(starts_at)).starts_at:
            raise CellError(f"{quoted(cell)} has a time of day. Give the date alone.")
        return day_of(starts_at)
    return written


def instant(cell: Cell, context: Context) -> datetime:
    """Read a date and time. Without a zone of its own or in its header, it is CE(S)T."""
    spelled = _spelled(cell)
    if serial := _SERIAL.fullmatch(spelled):
        since_midnight = timedelta(minutes=round(Decimal(f"0.{serial[2]}") * 24 * 60))
        written = read_date(serial[1], context)
        return _in_utc(datetime.combine(written, time.min, context.zone) + since_midnight)
    found = _INSTANT.fullmatch(spelled)
    if not found and ":" in spelled:
        raise CellError(f"{quoted(cell)} is not a date and time. Write it like 2027-03-28 14:00.")
    written = read_date(found["date"] if found else spelled, context)
    midnight = datetime.combine(written, time.min, _zone(found, context) if found else context.zone)
    return _in_utc(midnight + _clock(found, cell) if found else midnight)


def hour(cell: Cell, context: Context) -> Hour:
    spelled = _spelled(cell)
    if found := _POSITION.fullmatch(spelled):
        return Hour(int(found[1]))
    if _SCIENTIFIC.fullmatch(spelled):
        return Hour(whole_number(cell, context))
    if found := _CLOCK_HOUR.fullmatch(spelled):
        since_midnight = _clock(found, cell)
        hours, rest = divmod(since_midnight, MTU)
        if rest or since_midnight == DAY:
            raise CellError(f"{quoted(cell)} is not the start of an hour.")
        if found["until"] and (int(found["until"]) - hours) % 24 != 1:
            raise CellError(f"{quoted(cell)} is not one hour. Give each hour a row.")
        return Hour(time(hours, tzinfo=_zone(found, context)))
    if _INSTANT.fullmatch(spelled) or _SERIAL.fullmatch(spelled):
        return Hour(instant(cell, context))
    raise CellError(f"{quoted(cell)} is not an hour. Give its number from 1, or its start.")


def _on(day: date, clock: time) -> datetime:
    if clock.tzinfo is MARKET_ZONE:
        return _in_utc(datetime.combine(day, clock))
    # In another zone the Contract Day spans two dates, and its first hour can be its last too.
    hours = contract_day(day).hours()
    found = [at for at in hours if at.astimezone(clock.tzinfo).time() == clock.replace(tzinfo=None)]
    if not found:
        raise CellError(f"no hour of {day} starts at this time.")
    if len(found) > 1:
        numbers = " or ".join(str(hour_number(at)) for at in found)
        raise CellError(f"this time is ambiguous: it occurs twice on {day}. Write hour {numbers}.")
    return found[0]


def _spelled(cell: Cell) -> str:
    spelled = " ".join(unicodedata.normalize("NFKC", str(cell)).lower().split()).removeprefix("'")
    if len(spelled) > _MAX_LENGTH:
        raise CellError(f"{quoted(cell)} is too long to be a date or a time.")
    return spelled


def _clock(found: re.Match[str], cell: Cell) -> timedelta:
    hours, minutes, seconds = (int(found[part] or 0) for part in ("hours", "minutes", "seconds"))
    sound = minutes < 60 and seconds < 60 and (not found["half"] or 1 <= hours <= 12)
    if found["half"]:
        hours = hours % 12 + (12 if found["half"] == "p" else 0)
    since_midnight = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if not sound or since_midnight > DAY:
        raise CellError(f"{quoted(cell)} is not a time of day.")
    return since_midnight


def _zone(found: re.Match[str], context: Context) -> tzinfo:
    if found["sign"]:
        offset = timedelta(hours=int(found["zone_hours"]), minutes=int(found["zone_minutes"] or 0))
        return timezone(-offset if found["sign"] == "-" else offset)
    return _NAMED_ZONES.get(found["zone"], context.zone)


def _in_utc(local: datetime) -> datetime:
    first, second = (local.replace(fold=fold).astimezone(UTC) for fold in (0, 1))
    if first > second:
        raise CellError(f"there is no {local:%H:%M} on {local:%Y-%m-%d}: the clocks go forward.")
    if first < second:
        choices = " or ".join(f"{at.astimezone(MARKET_ZONE):%H:%M %Z}" for at in (first, second))
        raise CellError(
            f"{local:%H:%M} is ambiguous: it occurs twice on {local:%Y-%m-%d}. Write {choices}."
        )
    return first
