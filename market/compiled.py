"""Two names from release 0.1.0, which now simply run the query. See `market.prepared`."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from django.db.models import QuerySet

_P = ParamSpec("_P")
_Row = TypeVar("_Row")


def compiled(build: Callable[_P, QuerySet[Any, _Row]]) -> Callable[_P, list[_Row]]:
    """Make a function that builds a query return its rows."""
    return lambda *given, **named: list(build(*given, **named))


def compiled_first(build: Callable[_P, QuerySet[Any, _Row]]) -> Callable[_P, _Row | None]:
    """Like `compiled`, for the first row or None."""
    return lambda *given, **named: next(iter(build(*given, **named)[:1]), None)
