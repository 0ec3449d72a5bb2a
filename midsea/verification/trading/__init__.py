"""The laws of megawatts and of what they cost."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial

from midsea.verification.trading.examination import Examination
from midsea.verification.trading.findings import Law


def _examine() -> dict[Law, list[str]]:
    return Examination().run()


_examined: ContextVar[Callable[[], dict[Law, list[str]]]] = ContextVar("examined", default=_examine)


def _found_against(law: Law) -> Iterator[str]:
    yield from _examined.get()()[law]


CHECKS: dict[str, Callable[[], Iterator[str]]] = {
    law.value: partial(_found_against, law) for law in Law
}


@contextmanager
def examined_once() -> Iterator[None]:
    """Let the checks share one pass over the history, while the database stands still."""
    token = _examined.set(cache(_examine))
    try:
        yield
    finally:
        _examined.reset(token)
