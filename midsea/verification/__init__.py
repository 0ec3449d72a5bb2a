"""`midsea verify`: what must hold in any database, whatever has happened in the market."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from typing import NamedTuple

from django.db import connection

from midsea.verification import books, checkpoints, seals, trading, trail
from midsea.verification.plain import sharing

logger = logging.getLogger(__name__)

_ERROR_LENGTH = 200

# Each check yields one sentence for everything that it finds wrong.
CHECKS: dict[str, Callable[[], Iterator[str]]] = {
    **trading.CHECKS,
    **books.CHECKS,
    "The audit trail is unbroken": lambda: chain(
        trail.chains(), checkpoints.departures(checkpoints.stored())
    ),
    "Nothing stored was changed afterwards": seals.rows,
}


class Found(NamedTuple):
    check: str
    total: int
    first: list[str]


class Report(NamedTuple):
    findings: list[Found]
    checkpoint: checkpoints.Checkpoint


def verify() -> dict[str, list[str]]:
    """Return what each check finds wrong, all as of one instant."""
    return {found.check: found.first for found in examine().findings}


def examine(*, most: int | None = None, kept: Sequence[checkpoints.Checkpoint] = ()) -> Report:
    """Count each check's findings, keep the first `most`, and take a checkpoint of that state."""
    checks = dict(CHECKS)
    if kept:
        checks["The audit trail holds the checkpoints given"] = lambda: checkpoints.departures(kept)
    findings = []
    with _snapshot(), sharing():
        for name, check in checks.items():
            sentences = _without_crashing(name, check)
            first = list(islice(sentences, most))
            findings.append(Found(name, len(first) + sum(1 for _ in sentences), first))
        return Report(findings, checkpoints.take())


def _without_crashing(name: str, check: Callable[[], Iterator[str]]) -> Iterator[str]:
    """Make a check's crash on damaged data a finding, which hides no other check."""
    with connection.cursor() as cursor:
        # On PostgreSQL, a failed query would spoil the rest of the transaction.
        cursor.execute("SAVEPOINT one_check")
        try:
            yield from check()
        except Exception as error:
            logger.exception("A check could not finish: %s", name)
            cursor.execute("ROLLBACK TO SAVEPOINT one_check")
            yield f"The check “{name}” could not finish: {repr(error)[:_ERROR_LENGTH]}"
        cursor.execute("RELEASE SAVEPOINT one_check")


@contextmanager
def _snapshot() -> Iterator[None]:
    """Read one state without holding up the market. On SQLite, `atomic` would lock out writers."""
    if connection.in_atomic_block:
        yield
        return
    mode = (
        "ISOLATION LEVEL REPEATABLE READ READ ONLY"
        if connection.vendor == "postgresql"
        else "DEFERRED"
    )
    with connection.cursor() as cursor:
        cursor.execute(f"BEGIN {mode}")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")
