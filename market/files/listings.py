from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from market.rules.periods import MARKET_ZONE
from market.rules.time_units import TimeUnit


class Listing(NamedTuple):
    """What a file means, as a table for people. `midsea read` and the upload pages show these."""

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


def time_columns(unit: TimeUnit) -> list[str]:
    return ["Hour", "Start"] if unit is TimeUnit.HOUR else ["Hour", unit.noun.capitalize(), "Start"]


def time_cells(starts_at: datetime, unit: TimeUnit) -> list[object]:
    mtu = unit.number(starts_at)
    return [unit.hour_of(mtu), *([] if unit is TimeUnit.HOUR else [mtu]), clock_text(starts_at)]


def clock_text(instant: datetime) -> str:
    """The caption has the day. The zone tells the two 02:00 hours apart."""
    return f"{instant.astimezone(MARKET_ZONE):%H:%M %Z}"
