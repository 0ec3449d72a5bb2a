from collections.abc import Sequence
from typing import NamedTuple


class Listing(NamedTuple):
    """What a file means, as a table for people. `midsea read` and the upload pages show these."""

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
