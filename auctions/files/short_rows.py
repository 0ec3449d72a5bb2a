"""Rows that are shorter than the market's unit. They are read only if they fill it alike."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Generic, TypeVar

from market.files.tables import Column, Table
from market.files.tables.slots import Slot
from market.rules.time_units import TimeUnit

_Subject = TypeVar("_Subject")
_Value = TypeVar("_Value", bound=int | tuple[Any, ...])

_STEP = min(TimeUnit)


class ShortRows(Generic[_Subject, _Value]):
    def __init__(self, table: Table, column: Column[Any]) -> None:
        self._table, self._column = table, column
        # By the market's unit, and then by quarter hour: each value with its row.
        self._parts: dict[tuple[_Subject, Slot], dict[int, list[tuple[_Value, int]]]] = {}

    def add(self, subject: _Subject, unit: TimeUnit, slot: Slot, value: _Value, row: int) -> None:
        whole = Slot(unit, slot.mtus(unit)[0])
        parts = self._parts.setdefault((subject, whole), defaultdict(list))
        for quarter in slot.mtus(_STEP):
            parts[quarter].append((value, row))

    def joined(self) -> Iterator[tuple[_Subject, Slot, _Value, int]]:
        """Yield each unit's values with their first rows, and note a fault where parts differ."""
        for (subject, whole), parts in self._parts.items():
            first, *others = (sorted(parts[quarter]) for quarter in whole.mtus(_STEP))
            values = [value for value, _ in first]
            differing = [part for part in others if [value for value, _ in part] != values]
            if not differing:
                yield from ((subject, whole, value, row) for value, row in first)
                continue
            row = next(part for part in (*differing, *reversed(others), first) if part)[0][1]
            is_first = any(row == number for _, number in first)
            cause = not_whole(whole.unit, starts_it=is_first)
            cause += f", and the value varies within {whole} or a part of it is missing. "
            cause += f"Parts are never pooled. Give each {whole.unit.noun} a row."
            self._table.add_fault(row, self._column, cause, code="varies_within_hour")


def not_whole(unit: TimeUnit, *, starts_it: bool) -> str:
    if starts_it:
        return f"this row is not one {unit.noun}"
    return f"this is not the start of {unit.with_article}"
