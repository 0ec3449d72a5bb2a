"""Reading typed values out of a YAML file, with errors that name the line."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import Any, TypeVar

from market.errors import InputError
from market.files import tables
from market.files.raw import file_error, quoted
from market.files.yaml.loading import YamlList, YamlMapping

_T = TypeVar("_T")
_Word = TypeVar("_Word", bound=StrEnum)

# A reader gets a collection and the key or index of the member to read.
Reader = Callable[[Any, Any], _T]


@dataclass(frozen=True)
class Default:
    """A field that may be left out."""

    read: Reader[Any]
    value: Any = None


Shape = Mapping[str, Reader[Any] | Default]


def wrong(node: YamlMapping | YamlList, key: str | int | None, cause: str) -> InputError:
    name = f"{quoted(key)}: " if isinstance(key, str) else ""
    return file_error(node.place(key), name + cause, code="invalid_field")


def read_fields(node: YamlMapping, shape: Shape, *, also: Collection[str] = ()) -> dict[str, Any]:
    for key in node:
        if key not in shape and key not in also:
            raise wrong(node, key, f"this field is unknown; use {', '.join([*shape, *also])}.")
    values = {}
    for key, reader in shape.items():
        if node.get(key) is not None:
            values[key] = (reader.read if isinstance(reader, Default) else reader)(node, key)
        elif isinstance(reader, Default):
            values[key] = reader.value
        else:
            raise wrong(node, key, "this field is missing.")
    return values


def text(node: Any, key: Any) -> str:
    return _parsed(tables.text, node, key)


def instant(node: Any, key: Any) -> datetime:
    return _parsed(tables.instant, node, key)


def day(node: Any, key: Any) -> date:
    return _parsed(tables.day, node, key)


def decimal(node: Any, key: Any) -> Decimal:
    """Read any number. Whether the rules allow it is for the service to say."""
    if isinstance(node[key], int | Decimal) and not isinstance(node[key], bool):
        return Decimal(node[key])
    return _parsed(tables.decimal, node, key)


def quantity(node: Any, key: Any) -> int | Decimal:
    number = decimal(node, key)
    return int(number) if number == int(number) else number


def whole(node: Any, key: Any) -> int:
    number = quantity(node, key)
    if not isinstance(number, int):
        raise wrong(node, key, f"{number} is not a whole number.")
    return number


def flag(node: Any, key: Any) -> bool:
    if not isinstance(node[key], bool):
        raise wrong(node, key, "write true or false.")
    return bool(node[key])


def mapping(node: Any, key: Any) -> YamlMapping:
    member = node[key]
    if not isinstance(member, YamlMapping):
        raise wrong(node, key, "expected names with values, such as {name: value}.")
    return member


def mw_by_hour(node: Any, key: Any) -> dict[int, int | Decimal]:
    return _mw_by_position(mapping(node, key), "an", "hour")


def mw_by_mtu(node: Any, key: Any) -> dict[int, int | Decimal]:
    return _mw_by_position(mapping(node, key), "a", "time unit")


def _mw_by_position(given: YamlMapping, article: str, noun: str) -> dict[int, int | Decimal]:
    values: dict[int, int | Decimal] = {}
    for name in given:
        try:
            position = tables.parse_value(tables.whole_number, name)
        except tables.CellError:
            raise wrong(given, name, f"expected the number of {article} {noun}.") from None
        if position in values:
            raise wrong(given, name, f"this {noun} is given twice.")
        values[position] = quantity(given, name)
    return values


def one_of(words: type[_Word]) -> Reader[_Word]:
    def read(node: Any, key: Any) -> _Word:
        try:
            return words(text(node, key).lower())
        except ValueError:
            raise wrong(node, key, f"{quoted(node[key])} is none of {', '.join(words)}.") from None

    return read


def list_of(read_item: Reader[_T]) -> Reader[list[_T]]:
    def read(node: Any, key: Any) -> list[_T]:
        if not isinstance(node[key], YamlList):
            raise wrong(node, key, "expected a list, such as [1, 2].")
        return [read_item(node[key], index) for index in range(len(node[key]))]

    return read


def record(shape: Shape) -> Reader[dict[str, Any]]:
    return lambda node, key: read_fields(mapping(node, key), shape)


def as_cell(parser: Callable[[Any, Any], _T]) -> Reader[_T]:
    """Read a value as this parser reads a table's cell."""
    return lambda node, key: _parsed(parser, node, key)


def _parsed(parser: Callable[[Any, Any], _T], node: Any, key: Any) -> _T:
    if node[key] is None or isinstance(node[key], YamlMapping | YamlList):
        raise wrong(node, key, "expected a single value.")
    try:
        return tables.parse_value(parser, str(node[key]))
    except tables.CellError as error:
        raise wrong(node, key, str(error)) from None
