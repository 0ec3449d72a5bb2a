from dataclasses import dataclass

from market.errors import InputError
from market.files.raw import MIB, file_error
from market.rules.time_units import TimeUnit

# A spreadsheet can save its whole grid, however little is filled in.
GRID_ROWS = 1_048_576
GRID_COLUMNS = 16_384

# Room for a title, styles and the like, however few rows are allowed.
_LEAST_ROWS = 1_000


@dataclass(frozen=True)
class Limits:
    """How much a table may hold. The defaults suit an upload: two full sets of bids, and more."""

    file_bytes: int = 10 * MIB
    rows: int = 12_000
    unpacked_bytes: int = 20 * MIB
    faults: int = 1_000
    # See Effort. Only a file that holds a web thread needs this limit.
    steps: int | None = None

    @property
    def cells(self) -> int:
        """Empty cells count too, up to the last of their row."""
        return self._for_each_row(30)

    @property
    def lines(self) -> int:
        return self._for_each_row(3)

    @property
    def text_bytes(self) -> int:
        return self._for_each_row(200)

    @property
    def elements(self) -> int:
        """Of a workbook's XML, in all the parts that are read. A cell has two or three."""
        return self._for_each_row(16)

    def too_many_rows(self, name: str) -> InputError:
        return too_large(name, f"the table has more than the limit of {self.rows:,} rows.")

    def too_many_cells(self, name: str) -> InputError:
        return too_large(name, f"the table has more than the limit of {self.cells:,} cells.")

    def _for_each_row(self, count: int) -> int:
        return max(self.rows, _LEAST_ROWS) * count


def upload_limits(unit: TimeUnit) -> Limits:
    """Return the limits in a market of this unit, where a day has that many more rows."""
    hourly, times = Limits(), unit.per_hour
    return Limits(
        rows=hourly.rows * times, unpacked_bytes=hourly.unpacked_bytes * times, steps=13_000 * times
    )


UPLOAD_LIMITS = upload_limits(TimeUnit.HOUR)


class Effort:
    """Counts the slow steps of reading a table. One is about as slow as reading "€ 1.234,50"."""

    def __init__(self, name: str, limits: Limits) -> None:
        self._name, self._most, self._spent = name, limits.steps, 0

    def spend(self, steps: int) -> None:
        self._spent += steps
        if self._most is not None and self._spent > self._most:
            cause = (
                f"the file's headings and different texts are over the limit of {self._most:,}. "
                "Leave out other sheets and columns, or write plain numbers."
            )
            raise too_large(self._name, cause)


def too_large(place: str, cause: str) -> InputError:
    return file_error(place, cause, code="file_too_large")
