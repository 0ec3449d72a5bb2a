"""The hours of a Contract Day, by number, by label or by the clock."""

import re
from collections.abc import Container
from dataclasses import dataclass
from datetime import date, datetime, time

from market.files.raw import quoted
from market.files.tables.cells import Cell, CellError, Context
from market.files.tables.numbers import whole_number
from market.files.tables.spans import Span, read_span, spelled
from market.rules.periods import DAY, HOUR, contract_day, day_of, hour_from, hour_number, hour_start

_LABEL = re.compile(
    r"(?P<word>(?:h|he|hr|hour|hour ending|uur|stunde|heure)[-_ .]?)?"
    r"(?:(?P<number>[0-9]{1,4})(?P<zeros>[.,]0{1,2})?|0?3 ?(?P<letter>[ab]))"
)
_SCIENTIFIC = re.compile(r"[1-9](?:[.,][0-9]{1,15})?e\+?0{0,2}[0-3]")
_DOTTED = re.compile(r"([0-9]{1,2})\.00")
_DOTTED_PART = re.compile(r"[0-9]{1,2}\.(?:15|30|45)")
_NUMBERED = re.compile(r"position|number")
_CLOCKED = re.compile(r"start|time|from|tijd|zeit|begin")
# Such units may be quarters or halves of an hour, so a bare number does not tell which is meant.
_ANY_LENGTH = re.compile(r"mtu|time.?unit|period|interval")
_FROM_ZERO = re.compile(r"\b0?0 ?(?:-|–|to|\.\.+) ?23\b")
_LONG_DAY = 25
_REPEATED_HOUR = 3


@dataclass(frozen=True, eq=False)
class Hour:
    """An hour as a cell names it: by position, by clock time, or by the instant it starts."""

    named: int | time | datetime
    span: Span | None = None
    # The file's labels, once it has been read. Beside 3A and 3B a number may be another position.
    labels: Container[str] = ()
    is_lettered: bool = False
    # Why a number may not be a position after all.
    doubt: str | None = None
    caution: str | None = None

    def start_on(self, day: date) -> datetime:
        """Return the hour's start in this Contract Day, or raise CellError."""
        if isinstance(self.named, int):
            return hour_start(day, self._position_on(day))
        starts_at = self.named if isinstance(self.named, datetime) else self._by_clock(day)
        if day_of(starts_at) != day:
            raise CellError(f"this hour is in the Contract Day {day_of(starts_at)}, not {day}.")
        if not hour_from(starts_at).is_whole_hours:
            raise CellError("this time is not the start of an hour.")
        return starts_at

    def lies_on_another_date(self, day: date) -> bool:
        """Return whether, as for 23:00 UTC, this hour of the Contract Day has another date."""
        return bool(self.span and self.start_on(day) not in self.span.starts(day))

    def position(self, *, may_be_long_day: bool = True) -> int:
        """Return the position of a numbered hour, or raise CellError."""
        if self.doubt:
            raise CellError(self.doubt)
        if not isinstance(self.named, int) or self.named < 1:
            raise CellError(f"there is no hour {self.named}: the first hour is 1.")
        return _on_long_day(self.named, self.labels) if may_be_long_day else self.named

    def _position_on(self, day: date) -> int:
        count = contract_day(day).hour_count
        position = self.position(may_be_long_day=count == _LONG_DAY) if self.named else 0
        if self.is_lettered and count != _LONG_DAY:
            raise CellError(f"there is no hour 3A or 3B: {day} has {count} hours.")
        if not 1 <= position <= count:
            raise CellError(f"there is no hour {self.named}: {day} has {count} hours, from 1.")
        return position

    def _by_clock(self, day: date) -> datetime:
        assert self.span
        # In another zone the Contract Day spans two dates, and its first hour can be its last too.
        dates = {
            at: written
            for written in (day - DAY, day, day + DAY)
            for at in self.span.starts(written)
            if day_of(at) == day
        }
        if len(dates) > 1:
            numbers = " or ".join(str(hour_number(at)) for at in dates)
            raise CellError(
                f"this time is ambiguous: it occurs twice on {day}. Write hour {numbers}."
            )
        if not dates:
            self.span.starts_at(day)
            raise CellError(f"no hour of {day} starts at this time.")
        [(starts_at, written)] = dates.items()
        _require_one_hour(self.span, starts_at, written)
        return starts_at


def hour(cell: Cell, context: Context) -> Hour:
    text = spelled(cell)
    if (label := _LABEL.fullmatch(text)) and not is_dotted_clock(text, context):
        return _labelled(label, context)
    if _SCIENTIFIC.fullmatch(text):
        return Hour(whole_number(cell, context))
    if not (span := read_span(text, context)):
        raise CellError(f"{quoted(cell)} is not an hour. Give its number from 1, or its start.")
    if written := span.start.day:
        starts_at = span.starts_at(written)
        _require_one_hour(span, starts_at, written)
        return Hour(starts_at)
    hours, rest = divmod(span.start.since_midnight, HOUR)
    if rest or span.start.since_midnight == DAY:
        raise CellError(f"{quoted(cell)} is not the start of an hour.")
    return Hour(time(hours), span)


def _require_one_hour(span: Span, starts_at: datetime, written: date) -> None:
    if span.length(starts_at, written) not in (None, HOUR):
        raise CellError("this range is not one hour. Give each hour a row.")


def _labelled(label: re.Match[str], context: Context) -> Hour:
    context.labels.add(label["letter"] or label["number"].lstrip("0"))
    if label["letter"]:
        return Hour(_REPEATED_HOUR + "ab".index(label["letter"]), is_lettered=True)
    number, heading = int(label["number"]), context.heading.lower()
    if _FROM_ZERO.search(heading) or (_ANY_LENGTH.search(heading) and not label["word"]):
        raise CellError(
            f"under {quoted(context.heading)}, {number} may not be hour {number}. "
            "Number the hours from 1 under 'hour', or give their starts."
        )
    doubt = None
    if not context.clock.is_market and not _NUMBERED.search(heading):
        doubt = (
            f"hour {number} is ambiguous in another time zone: hours count from midnight CE(S)T. "
            "Give the hour's start, or name no zone."
        )
    caution = None
    if _CLOCKED.search(heading) and not label["word"]:
        caution = f"numbers under {quoted(context.heading)} count the hours: 1 starts at 00:00."
    return Hour(number, labels=context.labels, doubt=doubt, caution=caution)


def _on_long_day(number: int, labels: Container[str]) -> int:
    """Exchanges count 3A, 3B, 4 up to 24, so that their 4 is the fifth hour."""
    is_after_letter = "a" in labels or ("b" in labels and number > _REPEATED_HOUR)
    if number < _REPEATED_HOUR or not is_after_letter:
        return number
    goes_on_at_4, ends_at_25 = "b" in labels and "4" in labels, "25" in labels
    if number > _REPEATED_HOUR and goes_on_at_4 != ends_at_25:
        return number + goes_on_at_4
    raise CellError(
        f"beside 3A or 3B, {number} is ambiguous: it can be hour {number} or {number + 1}. "
        "Number the hours from 1 to 25."
    )


def is_dotted_clock(text: str, context: Context) -> bool:
    """Tell the time 07.00 from the number 7.00 that a spreadsheet has given two decimals."""
    heading = context.heading.lower()
    if not _DOTTED.fullmatch(text) or _NUMBERED.search(heading):
        return False
    habits = context.habits(_dotted_habit, of="times") or {_dotted_habit(text)} - {None}
    if len(habits) == 1:
        return "clock" in habits
    is_padded = bool(context.habits(_padding, of="counts"))
    if not habits and is_padded != bool(_CLOCKED.search(heading)):
        return not is_padded
    number = int(text[:-3])
    raise CellError(
        f"{quoted(text)} is ambiguous: it can be hour {number} or a time. "
        f"Write {number} or {number:02}:00."
    )


def _dotted_habit(cell: str) -> str | None:
    if not (found := _DOTTED.fullmatch(cell)):
        return "clock" if _DOTTED_PART.fullmatch(cell) else None
    return "clock" if cell.startswith("0") else "number" if found[1] in ("24", "25") else None


def _padding(cell: str) -> str | None:
    return "padded" if cell.endswith(".00") else None
