"""A table that has been read: typed rows, and the faults found in them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from market.errors import Fault, InputError
from market.files.raw import quoted
from market.files.tables.cells import tidied
from market.files.tables.columns import Column, Heading, column_letters
from market.files.tables.headers import Header

_T = TypeVar("_T")

_NAMES_LISTED = 50
_LONGEST_LABEL = 100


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
        header: Header,
        columns: Sequence[Column[Any]],
        *,
        max_faults: int,
    ) -> None:
        self.name = header.sheet.name
        self.headings = {column: named[0] for column, named in header.headings.items()}
        # The repeated columns, as often as the table has them.
        self.sets = header.sets
        # The other columns, each with its first few values.
        self.ignored: dict[Heading, list[str]] = {}
        # Whether a title or a column gives the zone of all dates and times.
        self.has_shared_zone = False
        # Where the file has MWh for MW or the reverse: why only a row of one hour may.
        self.hourly_units: dict[Column[Any], str] = {}
        # Where it has the likes of "MW (15 min)": why only a shorter row may.
        self.part_units: dict[Column[Any], str] = {}
        # Each sound row's values, in the order of the declared columns: the fast way through.
        self.values: list[tuple[Any, ...]] = []
        self.row_numbers: list[int] = []
        # Rows with unread cells. Their other cells may have faults that only the caller can see.
        self.faulty_rows: list[Row] = []
        self._positions = {column: position for position, column in enumerate(columns)}
        self._header = header
        self._warnings: dict[object, str] = {}
        self._max_faults = max_faults
        self._faults: list[tuple[int, Fault]] = []

    def __iter__(self) -> Iterator[Row]:
        for number, values in zip(self.row_numbers, self.values, strict=True):
            yield Row(number, values, self._positions)

    def __len__(self) -> int:
        return len(self.values)

    def row(self, number: int, values: tuple[Any, ...]) -> Row:
        return Row(number, values, self._positions)

    def has(self, column: Column[Any]) -> bool:
        return column in self.headings

    def place(self, row_number: int, column: Column[Any] | None = None) -> str:
        """Return a place as messages name it: "bids.csv, row 3, cell B3 (price)"."""
        place = f"{self.name}, row {row_number}"
        if column is None or column not in self.headings:
            return place
        letters = column_letters(self.headings[column].index)
        return f"{place}, cell {letters}{row_number} ({column.name})"

    def above(self, heading: Heading) -> str:
        """Return what stands over a heading, in the last row of the titles."""
        cells = self._header.titles[-1][1] if self._header.titles else ()
        return str(cells[heading.index])[:_LONGEST_LABEL] if heading.index < len(cells) else ""

    def spend(self, steps: int) -> None:
        """Count slow work on the table against its limit."""
        self._header.effort.spend(steps)

    def cells_under(
        self, heading: Heading, *, of_faulty: bool = False
    ) -> Iterator[tuple[int, str]]:
        """Yield what the sound rows have in any column, as text, unless that is nothing."""
        self.spend(len(self) // 10)
        sound = {*self.row_numbers, *(row.number for row in self.faulty_rows if of_faulty)}
        for number, row in self._header.body():
            is_there = number in sound and heading.index < len(row)
            if is_there and (text := tidied(str(row[heading.index]))):
                yield number, text

    def require_hour(self, row_number: int) -> None:
        """Refuse MWh for MW, and the reverse, because this row is not for one hour."""
        self._refuse_units(self.hourly_units, row_number)

    def require_part_of_hour(self, row_number: int) -> None:
        """Refuse megawatts for parts of an hour, because this row is for more."""
        self._refuse_units(self.part_units, row_number)

    def _refuse_units(self, causes: dict[Column[Any], str], row_number: int) -> None:
        while causes:
            column, cause = causes.popitem()
            self.add_fault(row_number, column, cause, code="wrong_unit")

    def warn_once(
        self, topic: object, cause: str, row_number: int = 0, column: Column[Any] | None = None
    ) -> None:
        place = self.place(row_number, column) if row_number else self.name
        self._warnings.setdefault(topic, f"{place}: {cause}")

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
    def warnings(self) -> list[str]:
        """What was passed over or assumed, in sentences that start with their place."""
        names = [
            quoted(each.text) if each.text else f"{column_letters(each.index)} (no heading)"
            for each in self.ignored
        ]
        more = len(names) - _NAMES_LISTED
        listed = ", ".join(names[:_NAMES_LISTED]) + (f" and {more} more" if more > 0 else "")
        what = f"columns {listed} are" if len(names) > 1 else f"column {listed} is"
        return [*([f"{self.name}: {what} ignored."] if names else []), *self._warnings.values()]

    @property
    def faults(self) -> list[Fault]:
        return [fault for _, fault in sorted(self._faults, key=lambda found: found[0])]
