"""Room for a participant's costly requests, counted over all web processes.

A slot is a lock that is only tried, never waited for. It belongs to a connection, so a process
that dies gives it back.
"""

import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from django.conf import settings
from django.db import Error, connection
from django.http import HttpRequest

from market.errors import Fault

RETRY_SECONDS = 1

# Tries a slot, by its owner's key and its number. A participant's key is its id.
_Take = Callable[[int, int], bool]
_PUBLIC = 0
# Addresses share so many keys below zero, since on SQLite each key leaves a file.
_ADDRESS_KEYS = 1024
# A slot's number is added to this, which keeps slots apart from the locks of market.locks.
_NAMESPACE = 0x534C0000
_CHUNK_BYTES = 2**16


def is_costly(request: HttpRequest, view: object) -> bool:
    """Judge by the headers alone. A small file can unpack to a large one, so every upload is."""
    length = str(request.META.get("CONTENT_LENGTH") or "")
    return (
        (request.method == "POST" and getattr(view, "takes_files", False))
        or (length.isdecimal() and int(length[:20]) > settings.COSTLY_BODY_BYTES)
        or request.GET.get("format") == "xlsx"
    )


@contextmanager
def slot_for(request: HttpRequest, participant_id: int | None) -> Iterator[Fault | None]:
    """Hold one of the participant's slots, or else give the fault to answer with.

    The public shares one set of slots, of which an address gets one at a time.
    """
    with _advisory_slots() if connection.vendor == "postgresql" else _file_slots() as take:
        has_a_turn = participant_id or take(_address_key(request), 0)
        slots = range(settings.COSTLY_REQUESTS)
        if has_a_turn and any(take(participant_id or _PUBLIC, slot) for slot in slots):
            yield None
            return
    drain(request)
    yield Fault(
        "throttled",
        f"Your organisation already has {settings.COSTLY_REQUESTS} uploads or other large "
        "requests in hand. Nothing was stored. Send this one again when they have been answered.",
    )


def drain(request: HttpRequest) -> None:
    """A sender that is cut off in mid-body sees a broken connection, and not the answer."""
    while request.read(_CHUNK_BYTES):
        pass


def _address_key(request: HttpRequest) -> int:
    return -1 - zlib.crc32(request.META.get("REMOTE_ADDR", "").encode()) % _ADDRESS_KEYS


@contextmanager
def _advisory_slots() -> Iterator[_Take]:
    """Hold the lock in a transaction, since behind a pooler nothing else lasts.

    The request's own transactions must commit meanwhile, so this one has a connection to itself.
    """

    def take(key: int, slot: int) -> bool:
        with holder.cursor() as cursor:
            cursor.execute(f"SELECT pg_try_advisory_xact_lock({_NAMESPACE + slot}, {key:d})")
            return bool(cursor.fetchone()[0])

    with closing(connection.copy()) as holder:
        holder.set_autocommit(False)
        try:
            with holder.cursor() as cursor:
                # A host that is lost closes no connection.
                cursor.execute("SET LOCAL idle_in_transaction_session_timeout = '2min'")
            yield take
        finally:
            # Closing alone would free the slot only after the answer has left.
            with suppress(Error):
                holder.rollback()


@contextmanager
def _file_slots() -> Iterator[_Take]:
    """SQLite locks an empty file of its own, as it can on every system."""
    folder = settings.DATA_DIR / "slots"
    folder.mkdir(exist_ok=True)

    def take(key: int, slot: int) -> bool:
        path = folder / f"{key}-{slot}"
        file = files.enter_context(closing(sqlite3.connect(path, timeout=0)))
        with suppress(sqlite3.OperationalError):
            file.execute("PRAGMA journal_mode=OFF")
            file.execute("BEGIN IMMEDIATE")
        return file.in_transaction

    with ExitStack() as files:
        yield take
