"""Queries that are written out once, and several of them fetched in one trip.

Building a small query costs Django, and planning it PostgreSQL, several times what running it
does. Use this only where a profile shows that cost.
"""

import hashlib
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache, partial
from operator import itemgetter
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import Expression, Model, QuerySet

_P = ParamSpec("_P")
_T = TypeVar("_T")
_U = TypeVar("_U")

# A longer list belongs to work in bulk, where building the query hardly counts.
_LONGEST_LIST = 4

# The statements that each PostgreSQL connection has prepared. None if it goes through a pooler.
_PREPARED: WeakKeyDictionary[Any, set[str] | None] = WeakKeyDictionary()


@dataclass(frozen=True)
class Read(Generic[_T]):
    """Queries that have not run yet, and what to make of their rows."""

    calls: Sequence["_Call"]
    finish: Callable[[Iterator[list[Any]]], _T]

    def fetch(self) -> _T:
        return self.finish(iter(_rows_of(self.calls) if self.calls else ()))

    def then(self, make: Callable[[_T], _U]) -> "Read[_U]":
        return together(make, self)


def together(make: Callable[..., _T], *reads: Read[Any]) -> Read[_T]:
    """Join reads into one trip. `make` gets the outcome of each."""
    calls = [call for read in reads for call in read.calls]
    return Read(calls, lambda rows: make(*[read.finish(rows) for read in reads]))


class Prepared(Generic[_P, _T]):
    """Decorates a function that builds a query, so that calling it returns the rows.

    The function may use its arguments only as the values of lookups. Each is a number, text, a
    date or an instant, or a collection of those, and is given by position. The query gives
    models, with any `select_related`, or a `values_list` of fields, flat if there is only one.
    """

    def __init__(self, build: Callable[_P, QuerySet[Any, _T]]) -> None:
        self._build: Callable[..., QuerySet[Any, _T]] = build
        self._statement = lru_cache(self._statement_for)

    def __call__(self, *arguments: _P.args, **named: _P.kwargs) -> list[_T]:
        return self.read(*arguments, **named).fetch()

    def first(self, *arguments: _P.args, **named: _P.kwargs) -> _T | None:
        """Return the first row. The query itself must see that there are few."""
        return next(iter(self(*arguments, **named)), None)

    def read(self, *arguments: _P.args, **named: _P.kwargs) -> Read[list[_T]]:
        lengths = [_length(argument) for argument in arguments]
        if named or any(n is not None and not 0 < n <= _LONGEST_LIST for n in lengths):
            return Read([], lambda _: list(self._build(*arguments, **named)))
        return Read([_Call(self._statement(connection.vendor, *lengths), arguments)], next)

    def _statement_for(self, vendor: str, *lengths: int | None) -> "_Statement":
        """The vendor only keys the cache: a scratch database is SQLite on any installation."""
        return _Statement(self._build(*map(_Slot, range(len(lengths)), lengths)))


class _Slot(Expression):
    """Stands for an argument: one value, or with a length, the list of an `in` lookup."""

    def __init__(self, position: int, length: int | None) -> None:
        super().__init__()
        self.position, self.length = position, length

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        if self.length is None:
            return "%s", [self]
        return f"({', '.join(['%s'] * self.length)})", [self]


class _Statement:
    def __init__(self, queryset: QuerySet[Any, Any]) -> None:
        self._make: Callable[[list[Any]], Any]
        if columns := queryset.query.select:
            self._make = tuple if len(columns) > 1 else itemgetter(0)
        else:
            shape = _Shape(queryset.model, queryset.query.select_related or {})
            queryset = queryset.values_list(*shape.paths())
            self._make = lambda row: shape.make(iter(row))
        self.sql, self._parameters = queryset.query.sql_with_params()
        self.name = f"midsea_{hashlib.sha256(self.sql.encode()).hexdigest()[:16]}"
        db: Any = connections[DEFAULT_DB_ALIAS]
        self._converters = [
            (index, column, converter)
            for index, column in enumerate(queryset.query.select)
            for converter in db.ops.get_db_converters(column) + column.get_db_converters(db)
        ]

    def values(self, arguments: Sequence[Any], db: Any) -> list[Any]:
        values: list[Any] = []
        for each in self._parameters:
            if isinstance(each, _Slot):
                given = arguments[each.position]
                values += map(partial(_adapted, db), given if each.length else [given])
            else:
                values.append(each)
        return values

    def rows(self, cursor: Any, db: Any) -> list[Any]:
        rows = list(map(list, cursor.fetchall()))
        for index, column, converter in self._converters:
            for row in rows:
                row[index] = converter(row[index], column, db)
        return list(map(self._make, rows))


class _Shape:
    """The columns of a model and of its related ones, and how they become instances."""

    def __init__(self, model: type[Model], related: Any) -> None:
        self.model = model
        self.names = [field.attname for field in model._meta.concrete_fields]
        fields: list[Any] = [model._meta.get_field(name) for name in related]
        self.related = {field: _Shape(field.related_model, related[field.name]) for field in fields}

    def paths(self) -> Iterator[str]:
        yield from self.names
        for field, shape in self.related.items():
            yield from (f"{field.name}__{path}" for path in shape.paths())

    def make(self, values: Iterator[Any]) -> Model | None:
        row = self.model.from_db(DEFAULT_DB_ALIAS, self.names, [next(values) for _ in self.names])
        for field, shape in self.related.items():
            field.set_cached_value(row, shape.make(values))
        return None if row.pk is None else row


class _Call(NamedTuple):
    statement: _Statement
    arguments: Sequence[Any]


def _rows_of(calls: Sequence[_Call]) -> list[list[Any]]:
    db = connections[DEFAULT_DB_ALIAS]
    bound = [(statement, statement.values(arguments, db)) for statement, arguments in calls]
    found = []
    with db.cursor() as cursor:
        if db.vendor == "postgresql":
            texts = [_text(db, statement, len(values)) for statement, values in bound]
            cursor.execute("; ".join(texts), [value for _, values in bound for value in values])
            for statement, _ in bound:
                found.append(statement.rows(cursor, db))
                cursor.nextset()
        else:
            for statement, values in bound:
                cursor.execute(statement.sql, values)
                found.append(statement.rows(cursor, db))
    return found


def _text(db: Any, statement: _Statement, count: int) -> str:
    """Return the SQL that runs a statement on PostgreSQL, preparing it at its first use."""
    session = db.connection
    if session not in _PREPARED:
        # A pooler, behind which nothing outlives a transaction, makes up the server's process id.
        with db.wrap_database_errors:
            [pid] = session.execute("SELECT pg_backend_pid()").fetchone()
        _PREPARED[session] = set() if pid == session.info.backend_pid else None
    if (names := _PREPARED[session]) is None:
        return statement.sql
    if statement.name not in names:
        numbered = statement.sql % tuple(f"${number + 1}" for number in range(count))
        with db.wrap_database_errors:
            session.execute(f"PREPARE {statement.name} AS {numbered}")
        names.add(statement.name)
    return f"EXECUTE {statement.name}" + (f"({', '.join(['%s'] * count)})" if count else "")


def _length(argument: object) -> int | None:
    if isinstance(argument, Collection) and not isinstance(argument, str):
        return len(argument)
    return None


def _adapted(db: Any, value: object) -> object:
    if isinstance(value, datetime):
        return db.ops.adapt_datetimefield_value(value)
    return db.ops.adapt_datefield_value(value) if isinstance(value, date) else value
