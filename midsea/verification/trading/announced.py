"""Each timescale's time unit on each day, as the announcements stood at any instant."""

from datetime import date, datetime, timedelta

from midsea.verification.plain import HOUR, Row, rows
from midsea.verification.spans import unit_of

LONG_TERM, DAY_AHEAD, INTRADAY = TIMESCALES = ("long-term", "day-ahead", "intraday")
# By timescale.
Units = dict[str, timedelta]


class AnnouncedUnits:
    def __init__(self) -> None:
        self.changes = rows("market.TimeUnitChange")
        self._after: dict[tuple[date, int], Units] = {}

    def on(self, day: date) -> Units:
        return self.after(len(self.changes), day)

    def during(self, at: datetime, day: date) -> list[Units]:
        """Return a day's units as an instant began, and after each change that shares it."""
        before = sum(change.announced_at < at for change in self.changes)
        by_then = sum(change.announced_at <= at for change in self.changes)
        return [self.after(count, day) for count in range(before, by_then + 1)]

    def finest_during(self, at: datetime, day: date) -> list[timedelta]:
        return [min(units.values()) for units in self.during(at, day)]

    def finest_ever(self, day: date) -> timedelta:
        return min(map(unit_of, _begun(self.changes, day)), default=HOUR)

    def after(self, count: int, day: date) -> Units:
        """Return a day's units after so many changes. Each overrides all the earlier ones."""
        if (day, count) not in self._after:
            begun = {each.timescale: unit_of(each) for each in _begun(self.changes[:count], day)}
            self._after[day, count] = dict.fromkeys(TIMESCALES, HOUR) | begun
        return self._after[day, count]


def _begun(changes: list[Row], day: date) -> list[Row]:
    return [change for change in changes if change.valid_from <= day]
