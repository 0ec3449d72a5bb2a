from dataclasses import dataclass

from market.raw_files import MIB


@dataclass(frozen=True)
class Limits:
    """How much a table may hold. The defaults suit uploads."""

    file_bytes: int = 10 * MIB
    rows: int = 100_000
    unpacked_bytes: int = 50 * MIB
    faults: int = 1_000
