"""Declared columns, and how a header names them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import UTC, tzinfo
from typing import Any, Generic, TypeVar
from zoneinfo import ZoneInfo

from market.rules.periods import MARKET_ZONE
from market.tables.cells import Parser, RawRow, tidied

_T = TypeVar("_T")

_MAX_HEADING_LENGTH = 100
_REMARK = re.compile(r"[(\[].*[)\]]")
_UNIT_WORDS = frozenset(["in", "per", "eur", "euro", "mw", "mwh", "h", "cet", "cest", "utc"])
_FOREIGN_UNITS = frozenset(["kw", "kwh", "gw", "gwh", "gbp", "usd", "£", "$", "ct", "cents"])
_ZONES: dict[str, tzinfo] = {
    "utc": UTC,
    "gmt": UTC,
    "bst": ZoneInfo("Europe/London"),
    "uk": ZoneInfo("Europe/London"),
}


@dataclass(frozen=True, eq=False)
class Column(Generic[_T]):
    """A column to read. An `optional` one may be absent; a `blank` one may have empty cells."""

    name: str
    parse: Parser[_T]
    _: KW_ONLY
    aliases: tuple[str, ...] = ()
    optional: bool = False
    blank: bool = False


@dataclass(frozen=True)
class Heading:
    """A header cell: its place in the row, and its words whatever their case and spacing."""

    index: int
    text: str

    @property
    def zone(self) -> tzinfo:
        return next((_ZONES[word] for word in _words(self.text) if word in _ZONES), MARKET_ZONE)

    @property
    def foreign_unit(self) -> str | None:
        return next((word for word in _words(self.text) if word in _FOREIGN_UNITS), None)


def match_headings(row: RawRow, columns: Sequence[Column[Any]]) -> dict[Column[Any], list[Heading]]:
    """Return the headings that name each column best: by name before alias, exact before loose."""
    headings = [
        Heading(index, tidied(cell))
        for index, cell in enumerate(row)
        if isinstance(cell, str) and 0 < len(cell) <= _MAX_HEADING_LENGTH
    ]
    exact: dict[str, list[Heading]] = {}
    loose: dict[str, list[Heading]] = {}
    for heading in headings:
        exact.setdefault("".join(_words(heading.text)), []).append(heading)
        loose.setdefault(_without_units(heading.text), []).append(heading)
    found: dict[Column[Any], list[Heading]] = {}
    for use_aliases in (False, True):
        for keyed in (exact, loose):
            for column in columns:
                taken = {heading for named in found.values() for heading in named}
                keys = {
                    "".join(_words(n)) for n in (column.aliases if use_aliases else [column.name])
                }
                named = [each for key in keys for each in keyed.get(key, []) if each not in taken]
                if named and column not in found:
                    found[column] = sorted(named, key=lambda heading: heading.index)
    return found


def column_letters(index: int) -> str:
    """Return a column's name in a spreadsheet, counting from 0."""
    rest, letter = divmod(index, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + letter)


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+|[£$]", unicodedata.normalize("NFKC", heading).casefold())


def _without_units(heading: str) -> str:
    words = _words(_REMARK.sub("", heading))
    while len(words) > 1 and words[-1] in _UNIT_WORDS | _FOREIGN_UNITS:
        words.pop()
    return "".join(words)
