"""A time or a range of times as a cell spells it, and the instant at which it starts."""

import re
import unicodedata
from dataclasses import replace
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from typing import NamedTuple

from market.files.raw import quoted
from market.files.tables.cells import Cell, CellError, Context
from market.files.tables.dates import read_date
from market.files.tables.zones import Clock, zone_alone
from market.rules.periods import DAY, HOUR, MARKET_ZONE

# Beside a time, these names are exact: they tell the two 02:00 hours apart.
_FIXED = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2}
_MAX_LENGTH = 100
_WESTMOST_OFFSET = timedelta(hours=12)
_EVENING = 18
_MINUTE = timedelta(minutes=1)

_MOMENT = re.compile(
    r"(?:(?P<date>[^:]+?)(?P<gap>t|,? |,? at ))??"
    r"(?P<hours>[0-9]{1,2})(?P<early_letter>[ab])?"
    r"(?:(?P<mark>[:.hu])(?P<minutes>[0-9]{2})(?::(?P<seconds>[0-9]{2})(?:[.,][0-9]+)?)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?| ?(?:h|hrs?|u|uur|uhr)\b| ?\(?(?P<letter>[ab])\b\)?)?"
    r" ?[(\[]?(?P<zone>[a-z][a-z/_ ]*?)??"
    r"(?: ?(?P<sign>[-+])(?P<zone_hours>[01]?[0-9])(?::?(?P<zone_minutes>[0-5][0-9]))?)?[)\]]?"
)
_FIRST_CLOCK = re.compile(
    r"^[0-9]{1,2}(?=[abhu]? ?(?:-|to) ?[0-9:.]+(?![-0-9]))|:[0-9]{2}|[0-9] ?[ap]\.?m"
    r"|(?<![0-9.])[0-9]{1,2}[.hu][0-9]{2}(?![0-9.])"
)
_UNTIL = re.compile(r" ?[-/] ?| (?:to|until|tot|bis) ")
# A cell that has lost its format shows days, with the time as their fraction.
_SERIAL = re.compile(r"([0-9]{5})[.,]([0-9]+)")
_COMPACT_RANGE = re.compile(r"([0-9]{2})([0-9]{2}) ?- ?([0-9]{2})([0-9]{2})")
_DATED_BARE_RANGE = re.compile(r"([0-9]+[-./][0-9]+[-./][0-9]+),? ([0-9]{1,2}) ?- ?([0-9]{1,2})")
_DASHES = str.maketrans("−–—", "---")


class Moment(NamedTuple):
    day: date | None
    since_midnight: timedelta
    clock: Clock
    # "02:00 A" and "02:00 B" exist only on the long day.
    is_lettered: bool = False

    @property
    def past_hour(self) -> int:
        """Return the minutes past the hour. In 07:00-07:14 the last minute counts."""
        minutes = self.since_midnight // _MINUTE
        return (minutes + (minutes % 15 == 14)) % 60

    @property
    def is_within_hour(self) -> bool:
        return self.past_hour in (15, 30, 45)

    def wall(self, day: date) -> datetime:
        return datetime.combine(self.day or day, time.min) + self.since_midnight


class Span(NamedTuple):
    start: Moment
    end: Moment | None = None

    def starts(self, day: date) -> list[datetime]:
        """Return the instants that the start can mean, on this date unless it has its own."""
        clock, wall = self.start.clock, self.start.wall(day)
        if clock.doubt:
            raise CellError(clock.doubt)
        either = replace(clock, fold=None).instants(wall) if clock.fold is not None else None
        found = clock.instants(wall)
        if self.start.is_lettered and len(either or ()) == 1:
            return []
        # Only the first 02:45 is followed by 02:00.
        if self.end and self.end.wall(wall.date()) <= wall and len(clock.zones) == 1:
            return (either or found)[:1]
        return found

    def comes_after(self, earlier: datetime, by: timedelta) -> bool:
        """Return whether this time, taken as an end, can close so long a time from then."""
        clock = replace(self.start.clock, fold=None)
        on_the_wall = earlier.astimezone(clock.zones[0]).replace(tzinfo=None)
        walls = [self.start.wall(on_the_wall.date() + DAY * days) for days in (0, 1)]
        lengths = [wall - on_the_wall for wall in walls]
        lengths += (at - earlier for wall in walls for at in clock.instants(wall))
        return any(by - _MINUTE <= length <= by for length in lengths)

    def starts_at(self, day: date) -> datetime:
        found, wall = self.starts(day), self.start.wall(day)
        if len(found) == 1:
            return found[0]
        if not found and self.start.is_lettered:
            raise CellError(f"{wall:%H:%M} occurs only once on {wall:%Y-%m-%d}: it has no A or B.")
        if not found:
            raise CellError(f"there is no {wall:%H:%M} on {wall:%Y-%m-%d}: the clocks go forward.")
        choices = " or ".join(f"{at.astimezone(MARKET_ZONE):%H:%M %Z}" for at in found)
        why = "it occurs twice" if len(self.start.clock.zones) == 1 else "the zones named differ"
        raise CellError(f"{wall:%H:%M} is ambiguous: {why} on {wall:%Y-%m-%d}. Write {choices}.")

    def length(self, starts_at: datetime, day: date) -> timedelta | None:
        """Return how long a range lasts. On the wall it may look longer or shorter than it is."""
        if not self.end:
            return None
        start = self.start.wall(day)
        end = self.end.wall(start.date())
        ends = [end] if self.end.day else [end, end + DAY]
        clock = replace(self.end.clock, fold=None)
        lengths = [at - starts_at for wall in ends for at in clock.instants(wall)]
        if self.start.clock.zones == clock.zones and end - start <= HOUR:
            lengths.append(end - start)
        length = min((each for each in lengths if each > timedelta()), default=None)
        if length is None:
            raise CellError("the range does not end after it starts.")
        # In 07:00-07:59 the last minute counts.
        spare = -length % (5 * _MINUTE)
        return length + spare if spare <= _MINUTE and end.minute % 5 == 4 else length


def spelled(cell: Cell) -> str:
    words = unicodedata.normalize("NFKC", str(cell)).translate(_DASHES).lower().split()
    text = " ".join(words).removeprefix("'")
    if len(text) > _MAX_LENGTH:
        raise CellError(f"{quoted(cell)} is too long to be a date or a time.")
    return text


def read_span(text: str, context: Context) -> Span | None:
    """Read spelled text that holds a time of day. Without a zone of its own, it has the file's."""
    if serial := _SERIAL.fullmatch(text):
        since_midnight = timedelta(minutes=round(Decimal(f"0.{serial[2]}") * 24 * 60))
        return Span(Moment(read_date(serial[1], context), since_midnight, context.clock))
    if compact := _COMPACT_RANGE.fullmatch(text):
        text = compact.expand(r"\1:\2-\3:\4")
    elif dated := _DATED_BARE_RANGE.fullmatch(text):
        text = dated.expand(r"\1 \2:00 - \3:00")
    if not (first_clock := _FIRST_CLOCK.search(text)):
        return None
    whole = _match(text)
    marks = _UNTIL.finditer(text, first_clock.end())
    # A bare dash may belong to an offset, so other marks go first.
    for mark in sorted(marks, key=lambda each: each[0] == "-"):
        start = _match(text[: mark.start()], may_be_bare=True)
        end = start and _match(text[mark.end() :], may_be_bare=True)
        if start and end and not (whole and _has_offset(whole, context)):
            return _range(start, end, context)
    if whole and context.clock.names_ends:
        raise CellError(f"{quoted(context.heading)} gives ends. Give each row's start.")
    return Span(_moment(whole, context)) if whole else None


def _match(text: str, *, may_be_bare: bool = False) -> re.Match[str] | None:
    found = _MOMENT.fullmatch(text)
    if not found or not (found["minutes"] or found["half"] or (may_be_bare and not found["date"])):
        return None
    zone = found["zone"]
    return found if not zone or zone in _FIXED or (not found["sign"] and zone_alone(zone)) else None


def _has_offset(found: re.Match[str], context: Context) -> bool:
    """Tell 07:00-05:00, which is New York's time, from the range 07:00-08:00."""
    if not found["sign"] or found["zone"] or _plain_offset(found[0]):
        return bool(found["sign"])
    if found["gap"] == "t" and not _offset(found):
        return found["hours"] != "23"
    ahead = -_offset(found) - _since_midnight(found)
    if not found["date"] or not timedelta() < -_offset(found) <= _WESTMOST_OFFSET:
        return False
    if str(_offset(found)) in context.habits(_plain_offset, of="times"):
        return True
    if found["gap"] == "t" and ahead > HOUR:
        return True
    # When the clocks go back, 02:00 follows 02:00 or 02:45.
    least = -HOUR if -_offset(found) <= 3 * HOUR else timedelta()
    if found["gap"] != "t" and least < ahead <= HOUR:
        return False
    raise CellError(
        f"{quoted(found[0])} is ambiguous: it can end in a UTC offset or in the end of a range. "
        "Put spaces around the dash of a range, and UTC before an offset."
    )


def _plain_offset(cell: str) -> str | None:
    """Return the offset of a date and time in which it cannot be the end of a range."""
    found = _MOMENT.fullmatch(cell.lower()) if len(cell) <= _MAX_LENGTH else None
    if not (found and found["sign"] and found["minutes"]):
        return None
    is_earlier = timedelta() < -_offset(found) < timedelta(hours=int(found["hours"]))
    # 22:00-06:00 can be a night.
    is_earlier &= found["gap"] == "t" or int(found["hours"]) < _EVENING
    is_plain = found["sign"] == "+" or (
        found["date"] and (found["seconds"] or (is_earlier and -_offset(found) <= _WESTMOST_OFFSET))
    )
    return str(_offset(found)) if is_plain else None


def _range(first: re.Match[str], last: re.Match[str], context: Context) -> Span:
    start, end = (_moment(each, context) for each in (first, last))
    has_zone = [bool(each["zone"] or each["sign"]) for each in (first, last)]
    if has_zone == [False, True]:
        # A zone after a range is for both ends, but the clocks may change between two dated ones.
        seasonal = zone_alone(last["zone"]) if last["date"] and not last["sign"] else None
        start = start._replace(clock=seasonal or end.clock)
    elif has_zone == [True, False] and not (last["date"] and first["zone"] in ("cet", "cest")):
        end = end._replace(clock=start.clock)
    # In "02-03 B" the letter is the hour's, and in "02:00A-02:00B" each time has its own.
    if end.is_lettered and not start.is_lettered and start.since_midnight >= 2 * HOUR:
        start = start._replace(clock=end.clock, is_lettered=True)
    if last["half"] and not first["half"]:
        back = (end.since_midnight - start.since_midnight) % (DAY / 2)
        start = start._replace(since_midnight=(end.since_midnight - back) % DAY)
    if start.day is None and end.day:
        raise CellError("the range has a date at its end only. Put the date first.")
    return Span(start, end)


def _moment(found: re.Match[str], context: Context) -> Moment:
    clock = context.clock
    if found["sign"]:
        clock = Clock((timezone(_offset(found)),))
    elif found["zone"] in _FIXED:
        clock = Clock((timezone(timedelta(hours=_FIXED[found["zone"]])),))
    elif found["zone"]:
        clock = zone_alone(found["zone"]) or clock
    if letter := found["letter"] or found["early_letter"]:
        clock = replace(clock, fold="ab".index(letter))
    day = read_date(found["date"], context) if found["date"] else None
    return Moment(day, _since_midnight(found), clock, bool(letter))


def _offset(found: re.Match[str]) -> timedelta:
    offset = timedelta(hours=int(found["zone_hours"]), minutes=int(found["zone_minutes"] or 0))
    return -offset if found["sign"] == "-" else offset


def _since_midnight(found: re.Match[str]) -> timedelta:
    hours, minutes, seconds = (int(found[part] or 0) for part in ("hours", "minutes", "seconds"))
    sound = minutes < 60 and seconds < 60 and (not found["half"] or 1 <= hours <= 12)
    if found["half"]:
        hours = hours % 12 + (12 if found["half"] == "p" else 0)
    since_midnight = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if not sound or since_midnight > DAY:
        raise CellError(f"{quoted(found[0])} is not a time of day.")
    return since_midnight
