"""The columns that tables of bids and nominations share with each other and `midsea clear`."""

import re

from market import tables
from market.raw_files import quoted
from market.tables import Cell, Column, Context

HOUR_ALIASES = (
    "position",
    "hour number",
    "uur",
    "start",
    "starts at",
    "start time",
    "time",
    "from",
)
_DAY_ALIASES = ("date", "contract day", "delivery day", "delivery date", "datum")


def direction_code(text: str) -> str:
    """Return "NL-GB" for any of "nl-gb", "NL > GB", "NL→GB" and "NL to GB"."""
    return "-".join(word for word in re.findall(r"[^\W_]+", text.upper()) if word != "TO")


def _hour_number(cell: Cell, context: Context) -> int:
    named = tables.hour(cell, context).named
    if not isinstance(named, int) or named < 1:
        raise tables.CellError(f"{quoted(cell)} is not an hour's number. The first hour is 1.")
    return named


# A template has a row for every hour, and a row that is left empty is no bid.
PRICE = Column("price", tables.price, aliases=("bid price", "prijs"), blank=True)
MW = Column("mw", tables.whole_number, aliases=("quantity", "volume", "megawatts"), blank=True)
AUCTION = Column("auction", tables.text, aliases=("auction code", "auction id"), optional=True)
HOUR = Column("hour", tables.hour, aliases=HOUR_ALIASES, optional=True, blank=True)
DAY = Column("day", tables.day, aliases=_DAY_ALIASES, optional=True)
DIRECTION = Column("direction", tables.text, optional=True)

HOUR_NUMBER = Column("hour", _hour_number, aliases=HOUR_ALIASES, optional=True)
PARTICIPANT = Column("participant", tables.text, aliases=("bidder",), optional=True)
OFFERED = Column("offered", tables.whole_number, aliases=("offered capacity",))
RESERVE_PRICE = Column("reserve_price", tables.price, optional=True, blank=True)
