"""What the cable was known to carry in a time unit, announcement by announcement (Rule E7)."""

from bisect import bisect_left, bisect_right
from datetime import datetime, timedelta

from midsea.verification.plain import Row, day_of
from midsea.verification.spans import Span
from midsea.verification.trading.records import Records


class Capability:
    """That of the whole units which a span touches: the day's finest, as announced at the time."""

    def __init__(self, records: Records, direction: str, span: Span, changes: list[Row]) -> None:
        self._span, self._units = span, records.units
        self._changes = [change for change in changes if change.direction_id == direction]
        self._rating_mw = records.ratings[direction]
        # When the rating was raised, and from what.
        self._raised = [
            (record.recorded_at, int(record.details["changes"]["rating_mw"]["from"]))
            for record in records.rating_changes.get(direction, ())
            if "rating_mw" in record.details["changes"]
        ]
        self._news = sorted(
            [change.announced_at for change in (*self._changes, *records.units.changes)]
            + [raised_at for raised_at, _ in self._raised]
        )
        self._known: dict[tuple[int, int], list[int]] = {}

    def during(self, at: datetime) -> list[int]:
        """Return it as an instant began, and after each change that shares the instant."""
        heard = bisect_left(self._news, at), bisect_right(self._news, at)
        if heard not in self._known:
            self._known[heard] = self._worked_out(at)
        return self._known[heard]

    def lows_between(self, since: datetime, until: datetime) -> set[int]:
        """Return its lowest from a step on. The step may lie before or after its instant's news."""
        instants = {
            each.announced_at for each in self._changes if since < each.announced_at < until
        }
        later = [mw for at in instants for mw in self.during(at)]
        first = self.during(since)
        return {min(first[index:] + later) for index in range(len(first))}

    def _worked_out(self, at: datetime) -> list[int]:
        if not (self._changes or self._raised):
            return [self._rating_mw]
        before = [change for change in self._changes if change.announced_at < at]
        then = [change for change in self._changes if change.announced_at == at]
        ratings = [mw for raised_at, mw in self._raised if raised_at == at]
        ratings.append(next((mw for when, mw in self._raised if when > at), self._rating_mw))
        return [
            self._lowest_minute(rating_mw, before + then[:count], unit)
            for unit in self._units.finest_during(at, day_of(self._span.starts_at))
            for rating_mw in ratings
            for count in range(len(then) + 1)
        ]

    def _lowest_minute(self, rating_mw: int, changes: list[Row], unit: timedelta) -> int:
        """A later change overrides an earlier one, and the worst minute sets the unit (E8.2.1)."""
        edges = {edge for change in changes for edge in (change.starts_at, change.ends_at)}
        values = []
        for moment, _ in self._span.widened(unit).cut_at(edges):
            in_force = [c.capability_mw for c in changes if c.starts_at <= moment < c.ends_at]
            values.append(in_force[-1] if in_force else rating_mw)
        return int(min(values))
