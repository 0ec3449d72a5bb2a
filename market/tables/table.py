"""A table that has been read: typed rows, and the faults found in them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from market.errors import Fault, InputError
from market.tables.columns import Column, column_letters

_T = TypeVar("_T")


@dataclass(slots=True)
class Row:
    number: int
    _values: tuple[Any, ...]
    _positions: Mapping[Column[Any], int]
    # The columns whose cells could not be read. Each has its fault already.
    unread: frozenset[Column[Any]] = frozenset()

    def __getitem__(self, column: Column[_T]) -> _T:
        """Return the value in a column that is neither optional nor blank."""
        value: _T = self._values[self._positions[column]]
        return value

    def get(self, column: Column[_T]) -> _T | None:
        """Return the value, or None if the column is absent or the cell is empty or unread."""
        return self[column]


class Table:
    def __init__(
        self,
        name: str,
        columns: Sequence[Column[Any]],
        indexes: Mapping[Column[Any], int],
        *,
        max_faults: int,
    ) -> None:
        self.name = name
        # Each sound row's values, in the order of the declared columns: the fast way through.
        self.values: list[tuple[Any, ...]] = []
        self.row_numbers: list[int] = []
        # Rows with unread cells. Their other cells may have faults that only the caller can see.
        self.faulty_rows: list[Row] = []
        # What was passed over or assumed, in sentences that start with their place.
        self.warnings: list[str] = []
        self._positions = {column: position for position, column in enumerate(columns)}
        self._indexes = indexes
        self._max_faults = max_faults
        self._faults: list[tuple[int, Fault]] = []

    def __iter__(self) -> Iterator[Row]:
        for number, values in zip(self.row_numbers, self.values, strict=True):
            yield Row(number, values, self._positions)

    def __len__(self) -> int:
        return len(self.values)

    def has(self, column: Column[Any]) -> bool:
        return column in self._indexes

    def place(self, row_number: int, column: Column[Any] | None = None) -> str:
        """Return a place as messages name it: "bids.csv, row 3, cell B3 (price)"."""
        place = f"{self.name}, row {row_number}"
        if column is None or column not in self._indexes:
            return place
        return f"{place}, cell {column_letters(self._indexes[column])}{row_number} ({column.name})"

    def add_fault(
        self,
        row_number: int,
        column: Column[Any] | None,
        cause: str,
        *,
        code: str = "invalid_cell",
        rule: str | None = None,
    ) -> None:
        """Note a fault, to be raised with the others. Past the limit they are raised at once."""
        if len(self._faults) == self._max_faults:
            message = (
                f"{self.name}: there are more faults; these are the first {self._max_faults:,}."
            )
            raise InputError.of([*self.faults, Fault("too_many_faults", message)])
        message = f"{self.place(row_number, column)}: {cause}"
        field = column.name if column else None
        self._faults.append((row_number, Fault(code, message, field, rule)))

    def add_faulty_row(
        self, row_number: int, values: Sequence[Any], causes: Mapping[Column[Any], str]
    ) -> None:
        for column, cause in causes.items():
            self.add_fault(row_number, column, cause)
        self.faulty_rows.append(Row(row_number, tuple(values), self._positions, frozenset(causes)))

    def raise_faults(self) -> None:
        InputError.raise_for(self.faults)

    @property
    def faults(self) -> list[Fault]:
        return [fault for _, fault in sorted(self._faults, key=lambda found: found[0])]
