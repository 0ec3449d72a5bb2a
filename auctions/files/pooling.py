"""Refusing a table that tells apart hours or auctions which would be read as one."""

import re
from collections.abc import Callable, Iterable, Iterator

from auctions.files.columns import names_direction
from market.files.raw import file_error, quoted
from market.files.tables import Heading, Table
from market.files.tables.columns import words_of
from market.rules.time_units import TimeUnit

_ABOUT_HOURS = re.compile(
    r"hour|uur$|stunde|heure|product(?!ion)|deliver|liefer|levering|^(?:he|hr|h|pos)$|^start|^begin"
)
_ABOUT_PARTS = re.compile(r"mtu|ptu|^isp|period|interval|slot|quarter|kwartier|viertel|^qh")
_LIKE_AN_HOUR = re.compile(
    r"(?i)he?[0-9]{1,2}|[0-2][0-9] ?- ?[0-2][0-9]"
    r"|(?:.*[ t])?[0-9]{1,2}[:h](?:00|15|30|45)(?::00)?(?![:0-9]).*"
)
_ON_THE_HOUR = re.compile(r"[^:]*[0-9]:00(?::00)?(?![:0-9]).*")
_ABOUT_SENDING = re.compile(r"stamp|submi|creat|receiv|sent|enter|updat|modif|placed|bidtime")
_ABOUT_AUCTIONS = re.compile(
    r"auction|veiling|auktion|enchère|direction|richting|richtung|border|corridor"
    r"|timescale|timeframe|horizon|^(?:in|out|from|to)(?:area|zone|domain)"
    r"|^(?:contract|delivery|market|trading|business)?(?:day|date|datum|dag|month|maand)$"
)
# As in BE, DK1, DE_LU, DELU and SEM.
_ZONE = r"(?:[A-Z]{2}[0-9]?(?:_[A-Z]{2,5})?|DELU|DELU|SEM)"
_DIRECTION = rf"\b{_ZONE} ?(?:->|[-–>→]|to) ?{_ZONE}\b"
_LIKE_AN_AUCTION = re.compile(rf"{_DIRECTION}|.+-(?:DA|ID[0-9]*)-[0-9]{{8}}")
# "Auction price" and "cost per hour" differ from row to row, and name no auction or hour.
_FIGURES = {"price", "mw", "mwh", "volume", "quantity", "cost", "income", "revenue", "amount"}
_SUBJECTS = {
    "directions": re.compile(_DIRECTION),
    "hours or days": re.compile(
        r"(?i)\b(?:he?|hour|uur|stunde) ?[0-9]{1,2}\b|[0-9]+(?:[-:/][0-9]+|(?:\.[0-9]+){2})+"
    ),
}


def refuse_pooled_hours(
    table: Table, hour_of: Callable[[int], object], *, has_hours: bool, unit: TimeUnit
) -> None:
    """Note a fault if an ignored column tells times apart, among rows that are read as one hour."""
    for heading, cells in _ignored_but_figures(table):
        key = heading.key
        is_named_so = _ABOUT_PARTS.search(key) or (not has_hours and _ABOUT_HOURS.search(key))
        looks_so = _all_match(_LIKE_AN_HOUR, cells) and not _ABOUT_SENDING.search(key)
        # A bare "timestamp" is the time of sending, unless it is always on the hour.
        may_be_start = key == "timestamp" and not has_hours and _all_match(_ON_THE_HOUR, cells)
        if is_named_so or looks_so or may_be_start:
            advice = "Rows of different hours are never pooled: give whole hours under 'hour'."
            if unit is not TimeUnit.HOUR:
                advice = f"{advice[:-1]}, and {unit.noun}s under 'mtu'."
            _require_one_value(table, heading, hour_of, advice)


def refuse_pooled_auctions(table: Table) -> None:
    """Note a fault if an ignored column tells auctions apart."""
    for heading, cells in _ignored_but_figures(table):
        if _ABOUT_AUCTIONS.search(heading.key) or _all_match(_LIKE_AN_AUCTION, cells):
            advice = "Rows of different auctions are never pooled: give each a table."
            _require_one_value(table, heading, lambda number: None, advice)


def refuse_pooled_columns(table: Table) -> None:
    """Refuse further bid columns if their headings, or those above, are for different things."""
    labels = [_label(table, [table.headings[each] for each in columns]) for columns in table.sets]
    for what, form in _SUBJECTS.items():
        named = list(dict.fromkeys(found[0] for each in labels if (found := form.search(each))))
        if len(named) > 1:
            cause = (
                f"the columns for {quoted(named[0])} and {quoted(named[1])} are for different "
                f"{what}, which are never pooled. Give each its own rows."
            )
            raise file_error(table.name, cause, code="pooled_rows")


def refuse_other_direction(table: Table, directions: Iterable[str]) -> None:
    """Refuse figures under a heading such as "MW (GB-NL)" in rows that are for NL-GB."""
    for direction in dict.fromkeys(directions):
        back = "-".join(reversed(direction.split("-")))
        for column, heading in table.headings.items():
            if column.unit and names_direction(heading.text, back):
                cause = f"column {quoted(heading.text)} has figures for {direction}."
                raise file_error(table.name, cause, code="wrong_direction")


def _label(table: Table, headings: list[Heading]) -> str:
    above = {table.above(each) for each in headings} - {""}
    # Several texts, such as "Saved" and a date, are a title and no heading for the pair.
    return " ; ".join([*(above if len(above) == 1 else ()), *(each.text for each in headings)])


def _ignored_but_figures(table: Table) -> Iterator[tuple[Heading, list[str]]]:
    return (each for each in table.ignored.items() if _FIGURES.isdisjoint(words_of(each[0].text)))


def _all_match(form: re.Pattern[str], cells: list[str]) -> bool:
    return bool(cells) and all(map(form.fullmatch, cells))


def _require_one_value(
    table: Table, heading: Heading, group_of: Callable[[int], object], advice: str
) -> None:
    firsts: dict[object, tuple[int, str]] = {}
    for number, cell in table.cells_under(heading):
        first, value = firsts.setdefault(group_of(number), (number, cell))
        if cell != value and _plain(cell) != _plain(value):
            cause = (
                f"column {quoted(heading.text)} has {quoted(cell)} here and {quoted(value)} "
                f"in row {first}. {advice}"
            )
            table.add_fault(number, None, cause, code="pooled_rows")
            return


def _plain(cell: str) -> list[str]:
    return re.findall(r"[^\W_]+", cell.casefold())
