"""A border file's single values. Each reader returns one form, or raises the cause."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from typing import Any
from unicodedata import category

from auctions.rules.bids import MAX_MW
from market.errors import InputError
from market.files import tables
from market.files.raw import quoted
from market.files.tables import CellError
from market.files.tables.cells import tidied
from market.models import LossFactor
from market.rules.time_units import TimeUnit
from midsea.amendments.values import checked_value
from settlement_rules.rules.keys import read_share

_CLOCK_TIME = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?")


def text(value: Any) -> str:
    if isinstance(value, int | Decimal):
        # A telephone number would have lost its plus sign or its zeros.
        raise CellError("put this in quotes, or it is not taken as text.")
    words = "" if value is None else " ".join(tidied(_single(value)).split())
    if any(category(character) in ("Cc", "Cs") for character in words):
        raise CellError(f"{quoted(words)} contains a control character.")
    return words


def of_column(column: str) -> Callable[[Any], str]:
    """Read a column's text. The service refuses a faulty one, unless it is stored already."""

    def read(value: Any) -> str:
        if column != "operator_address":
            return in_stored_form(column, text(value))
        lines = value.splitlines() if isinstance(value, str) else value
        return in_stored_form(
            column, "\n".join(map(text, lines if isinstance(lines, list) else [lines]))
        )

    return read


def in_stored_form(column: str, words: str) -> str:
    lines = (" ".join(tidied(line).split()) for line in words.splitlines())
    words = "\n".join(filter(None, lines))
    with suppress(InputError):
        return str(checked_value(column, words))
    return words


def whole(value: Any) -> int:
    if isinstance(value, Decimal) and value.as_tuple().exponent == -3:
        raise CellError(f"{quoted(value)} is ambiguous. Write a whole number, without a point.")
    return tables.parse_value(tables.whole_number, _single(value))


def megawatts(value: Any) -> int:
    if (mw := whole(value)) > MAX_MW:
        raise CellError(f"the limit is {MAX_MW:,} MW.")
    return mw


def time_unit(value: Any) -> int:
    if (word := _single(value).strip()) not in [str(unit.value) for unit in TimeUnit]:
        raise CellError(f"{quoted(value)} is no time unit. Give 60, 30 or 15, in minutes.")
    return int(word)


def percent(value: Any) -> Decimal:
    # Nobody groups thousands in a percentage, so 2,372 has a decimal comma.
    digits = _single(value).strip().removesuffix("%").replace(",", ".")
    number = tables.parse_value(tables.decimal, digits)
    return Decimal(f"{number.normalize():f}")


def borne(value: Any) -> str:
    if (word := _single(value).strip().lower()) not in LossFactor.Borne.values:
        raise CellError(f"{quoted(value)} is none of {', '.join(LossFactor.Borne.values)}.")
    return word


def switch(value: Any) -> bool:
    if (word := _single(value).strip().lower()) not in ("true", "false"):
        raise CellError(f"{quoted(value)} is neither true nor false.")
    return word == "true"


def day(value: Any) -> date:
    return tables.parse_value(tables.day, _single(value))


def clock_time(value: Any) -> time:
    if not (found := _CLOCK_TIME.fullmatch(tidied(_single(value)))):
        raise CellError(f'{quoted(value)} is not a time of day. Write it like "09:00".')
    return time(int(found[1]), int(found[2]), int(found[3] or 0))


def share(value: Any) -> Fraction:
    return read_share(tidied(_single(value)))


def _single(value: Any) -> str:
    if value is None or isinstance(value, dict | list):
        raise CellError("expected a single value.")
    return f"{value:f}" if isinstance(value, Decimal) else str(value)
