"""The columns that tables of bids and nominations share with each other and `midsea clear`."""

import re
from datetime import datetime

from market.files import tables
from market.files.tables import Column
from market.files.tables.slots import when
from market.files.tables.units import HOURLY_MW
from market.rules.periods import local_text
from market.rules.time_units import TimeUnit

_HOUR_ALIASES = (
    "position",
    "hour number",
    "uur",
    "start",
    "starts at",
    "start time",
    "time",
    "from",
)
_HOUR_FALLBACKS = (
    *("product hour", "delivery hour", "stunde", "heure", "uhrzeit", "tijd"),
    *("hour no", "hour nr"),
    *("mtu", "time interval", "interval", "market time unit", "time unit", "mtu number"),
    *("quarter hour", "quarter", "qh", "kwartier", "viertelstunde", "half hour", "half uur"),
)
_DAY_ALIASES = ("date", "contract day", "delivery day", "delivery date", "datum")


def direction_code(text: str) -> str:
    """Return "NL-GB" for any of "nl-gb", "NL > GB", "NL→GB" and "NL to GB"."""
    return "-".join(word for word in re.findall(r"[^\W_]+", text.upper()) if word != "TO")


def names_direction(text: str, direction: str) -> bool:
    return f"-{direction_code(direction)}-" in f"-{direction_code(text)}-"


def position_headings(unit: TimeUnit) -> list[str]:
    """Return how a template heads the cells that say which unit a row is for."""
    return ["hour", "start"] if unit is TimeUnit.HOUR else ["hour", "mtu", "start"]


def position_cells(starts_at: datetime, unit: TimeUnit) -> list[int | str]:
    mtu = unit.number(starts_at)
    return [unit.hour_of(mtu), *([] if unit is TimeUnit.HOUR else [mtu]), local_text(starts_at)]


# A template has a row for every unit, and a row that is left empty is no bid.
PRICE = Column("price", tables.price, aliases=("bid price", "prijs"), blank=True)
MW = Column(
    "mw",
    tables.whole_number,
    aliases=("quantity", "volume", "megawatts"),
    blank=True,
    unit=HOURLY_MW,
)
AUCTION = Column("auction", tables.text, aliases=("auction code", "auction id"), optional=True)
HOUR = Column(
    "hour",
    when,
    aliases=_HOUR_ALIASES,
    fallbacks=_HOUR_FALLBACKS,
    optional=True,
    blank=True,
    timed=True,
)
DAY = Column("day", tables.day, aliases=_DAY_ALIASES, optional=True)
DIRECTION = Column("direction", tables.text, optional=True)

PARTICIPANT = Column("participant", tables.text, aliases=("bidder",), optional=True)
OFFERED = Column("offered", tables.whole_number, aliases=("offered capacity",), unit=HOURLY_MW)
RESERVE_PRICE = Column("reserve_price", tables.price, optional=True, blank=True)
