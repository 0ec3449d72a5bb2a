"""What a column of positions or of bare starts shows about the length of its rows."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date

from market.files.raw import quoted
from market.files.tables import CellError
from market.files.tables.slots import When
from market.rules.periods import contract_day
from market.rules.time_units import TimeUnit

_HOURS_IN_DAY = (23, 24, 25)
_SAY_LENGTH = "Give ranges such as 07:00-07:15, or add a column 'mtu_minutes'."

_Warn = Callable[[str], None]


class PositionColumn:
    """The positions in one auction's or one nomination's rows."""

    def __init__(self, cells: Iterable[tuple[int, When]]) -> None:
        numbers = {cell.number for _, cell in cells if cell.number is not None}
        self.highest = max(numbers, default=0)
        self._has_all = len(numbers - {0}) == self.highest

    def is_a_day_of(self, unit: TimeUnit) -> bool:
        return self._has_all and self.highest in (unit.per_hour * n for n in _HOURS_IN_DAY)

    def as_mtus(
        self, unit: TimeUnit, heading: str, warn: _Warn, *, is_given: bool
    ) -> TimeUnit | None:
        """Under "MTU" numbers count the market's units, unless they look like longer ones."""
        if unit is TimeUnit.HOUR:
            return unit if is_given else None
        if longer := next((u for u in TimeUnit if u > unit and self.is_a_day_of(u)), None):
            doubt = f"under {quoted(heading)}, 1 to {self.highest} may be a day of {longer.noun}s"
            if not is_given:
                raise CellError(
                    f"{doubt}, or its first {unit.noun}s. "
                    f"Head the column '{longer.noun}' or '{unit.noun}'."
                )
            warn(f"{doubt}. They are read as {unit.noun}s.")
        return unit

    def as_positions(
        self, cell: When, unit: TimeUnit, heading: str, warn: _Warn
    ) -> TimeUnit | None:
        """Under "position" or "period" only a whole day shows that shorter units are counted."""
        if unit is TimeUnit.HOUR:
            return None
        numbers = f"numbers under {quoted(heading)}"
        if self.is_a_day_of(unit):
            warn(f"{numbers} are read as {unit.noun}s: 1 starts at 00:00 CE(S)T.")
            return unit
        if isinstance(cell.as_hour, str) or self.highest > max(_HOURS_IN_DAY):
            raise CellError(f"{numbers} may count hours or less. Head the column 'hour' or 'mtu'.")
        warn(f"{numbers} are read as hours. For {unit.noun}s, head the column 'mtu'.")
        return None

    def warn_of_other_day(self, unit: TimeUnit, day: date, warn: _Warn) -> None:
        count = unit.count(contract_day(day))
        if self.is_a_day_of(unit) and self.highest < count:
            warn(f"the rows end at {unit.noun} {self.highest}, but {day} has {count}.")


class TimeColumn:
    """The times in one auction's or one nomination's rows."""

    def __init__(self, cells: Iterable[tuple[int, When]]) -> None:
        spans = [(cell.minute, cell.span) for _, cell in sorted(cells) if cell.span]
        self._bare = [minute for minute, span in spans if not span.end]
        moments = [moment for _, span in spans for moment in span if moment]
        self.has_parts = any(moment.is_within_hour for moment in moments)
        self._has_quarters = any(moment.past_hour % TimeUnit.HALF_HOUR for moment in moments)
        self._by_hour: dict[int, set[int]] = defaultdict(set)
        for minute, _ in spans:
            self._by_hour[minute // 60].add(minute % 60)
        self._lone = {m // 60 for m in self._bare if self._by_hour[m // 60] == {0}}

    def length(self, unit: TimeUnit, warn: _Warn) -> TimeUnit:
        """Return how long a row lasts that gives only its start, where some start within hours."""
        length = TimeUnit.QUARTER_HOUR if self._has_quarters else TimeUnit.HALF_HOUR
        if unit is TimeUnit.HOUR:
            return length
        if self._bare[0] == length and self._bare[-1] == 0 and len(self._by_hour) > 1:
            raise CellError(f"the times run from 00:{length} to 00:00, as ends do. Give starts.")
        if doubted := [hour for hour in self._lone if hour + 1 in self._lone]:
            raise CellError(
                f"{min(doubted):02}:00 can start an hour or a {length.noun}, as other rows start "
                f"within hours. {_SAY_LENGTH}"
            )
        if length > unit:
            are_halved = {len(minutes) > 1 for minutes in self._by_hour.values()}
            if len(are_halved) > 1:
                raise CellError(f"the rows can be half hours or quarter hours. {_SAY_LENGTH}")
            length = length if True in are_halved else unit
            warn(f"each time is read as the start of a {length.noun}.")
        elif self._lone:
            warn(f"{min(self._lone):02}:00 is read as one {length.noun}, like the other rows.")
        return length
