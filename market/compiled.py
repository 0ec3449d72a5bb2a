"""Queries that are turned into SQL once, for the paths where that is most of the time taken.

Submitting bids and running a step each make many small queries. Building one costs Django several
times what running it costs the database. This leans on Django's compiler, so its tests are the
first to check after an upgrade.
"""

from collections.abc import Callable, Collection
from copy import copy
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Expression, QuerySet, Value

_P = ParamSpec("_P")
_Row = TypeVar("_Row")

# A longer list belongs to work in bulk, where building the query hardly counts.
_LONGEST_LIST = 4


class _Slot(Expression):
    """Stands for an argument: one value, or with a length, the list of an `in` lookup."""

    def __init__(self, position: int, length: int | None) -> None:
        super().__init__()
        self.position, self.length = position, length

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        if self.length is None:
            return "%s", [self]
        return f"({', '.join(['%s'] * self.length)})", [self]


def compiled(build: Callable[_P, QuerySet[Any, _Row]]) -> Callable[_P, list[_Row]]:
    """Make a function that builds a query return its rows, building it only once.

    The function may use its arguments only as the values of lookups. Each is a number, text, a
    date or an instant, or a collection of those, and is given by position.
    """

    @lru_cache
    def compile_for(*lengths: int | None) -> tuple[QuerySet[Any, _Row], Any, str, list[Any]]:
        queryset = build(*map(_Slot, range(len(lengths)), lengths))  # type: ignore[call-arg, arg-type]
        compiler = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        return queryset, compiler, *compiler.as_sql()

    @wraps(build)
    def run(*arguments: _P.args, **named: _P.kwargs) -> list[_Row]:
        lengths = [_length(argument) for argument in arguments]
        if named or any(n is not None and not 0 < n <= _LONGEST_LIST for n in lengths):
            return list(build(*arguments, **named))
        template, shared_compiler, sql, slots = compile_for(*lengths)
        # Copies, because each thread has its own connection.
        queryset, compiler = template.all(), copy(shared_compiler)
        compiler.connection = connections[DEFAULT_DB_ALIAS]
        values = [value for slot in slots for value in _values(slot, arguments, compiler)]
        compiler.as_sql = lambda: (sql, values)
        queryset.query.get_compiler = lambda *_, **__: compiler  # type: ignore[method-assign]
        return list(queryset)

    return run


def compiled_first(build: Callable[_P, QuerySet[Any, _Row]]) -> Callable[_P, _Row | None]:
    """Like `compiled`, for the first row or None."""
    rows: Callable[_P, list[_Row]] = compiled(lambda *given, **named: build(*given, **named)[:1])
    return lambda *given, **named: next(iter(rows(*given, **named)), None)


def _length(argument: object) -> int | None:
    if isinstance(argument, Collection) and not isinstance(argument, str):
        return len(argument)
    return None


def _values(slot: object, arguments: tuple[Any, ...], compiler: Any) -> list[Any]:
    if not isinstance(slot, _Slot):
        return [slot]
    given = arguments[slot.position] if slot.length else [arguments[slot.position]]
    return [
        each
        if type(each) in (int, str)
        else Value(each).as_sql(compiler, compiler.connection)[1][0]
        for each in given
    ]
