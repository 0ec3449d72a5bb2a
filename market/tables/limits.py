from dataclasses import dataclass

from market.errors import InputError
from market.raw_files import MIB, file_error

# A spreadsheet can save its whole grid, however little is filled in.
GRID_ROWS = 1_048_576
GRID_COLUMNS = 16_384


@dataclass(frozen=True)
class Limits:
    """How much a table may hold. The defaults suit uploads."""

    file_bytes: int = 10 * MIB
    rows: int = 100_000
    unpacked_bytes: int = 50 * MIB
    faults: int = 1_000

    def too_many_rows(self, name: str) -> InputError:
        cause = f"the table has more than the limit of {self.rows:,} rows."
        return file_error(name, cause, code="file_too_large")
