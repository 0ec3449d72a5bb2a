"""The one way to open a write transaction.

Participants write side by side, each under its own lock. The timetable and the operators write
alone. So a bid is either wholly before a closure or wholly after it, and no rights move during a
curtailment. SQLite needs no locks, because its transactions already run one at a time.

Rows of sealed tables are sealed only if they are written in one of these blocks.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from importlib import import_module

from django.db import connection, transaction

# PostgreSQL advisory locks take two keys; a participant's second key is its id.
_NAMESPACE = 0x4D534541
_MARKET = 0

_held: ContextVar[frozenset[int]] = ContextVar("held_locks", default=frozenset())


@contextmanager
def market_lock() -> Iterator[None]:
    """Write with the whole market held still."""
    with _holding(frozenset([_MARKET])):
        yield


@contextmanager
def participant_lock(participant_id: int, *other_ids: int) -> Iterator[None]:
    """Write what belongs to these participants only."""
    with _holding(frozenset([participant_id, *other_ids])):
        yield


def owner_lock(participant_id: int | None) -> AbstractContextManager[None]:
    """Write what belongs to this participant or, without one, to the staff."""
    return participant_lock(participant_id) if participant_id else market_lock()


@contextmanager
def write_before_locking() -> Iterator[None]:
    """Write large new rows that nobody else touches, and take a lock only to record them."""
    seals = import_module("market.seals")
    with transaction.atomic(), seals.noting():
        yield
        if seals.any_waiting() and not transaction.get_rollback():
            with market_lock():
                pass  # Leaving a lock seals what waits.


@contextmanager
def _holding(keys: frozenset[int]) -> Iterator[None]:
    held = _held.get()
    covered = _MARKET in held or keys <= held
    if held and not covered:
        raise RuntimeError("Take all locks at once: widening a held lock can deadlock.")
    # Loaded here, so that this module can be imported before Django is set up.
    audit = import_module("market.services.audit")
    token = _held.set(held or keys)
    try:
        # A lock's key is also the number of the audit chain that its holder may add to.
        with transaction.atomic(), nullcontext() if covered else audit.sealing(min(keys)):
            if not covered and connection.vendor == "postgresql":
                _acquire(keys)
            yield
    finally:
        _held.reset(token)


def _acquire(keys: frozenset[int]) -> None:
    # Always the market first, then participants by id.
    calls = [] if _MARKET in keys else [f"pg_advisory_xact_lock_shared({_NAMESPACE}, {_MARKET})"]
    calls += [f"pg_advisory_xact_lock({_NAMESPACE}, {key:d})" for key in sorted(keys)]
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {', '.join(calls)}")
