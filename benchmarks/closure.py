"""Closing the large book and invoicing it, and both at ten times the size."""

import resource
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import date, datetime, time
from functools import partial
from multiprocessing import get_context

from django.db import connection

from auctions.models import Allocation
from auctions.services.lifecycle import finalise_results, publish_results
from benchmarks.books import PARTICIPANTS, bids_of
from benchmarks.databases import scratch_database, tidy
from benchmarks.figures import Figure, at_most, medians, seconds
from benchmarks.markets import BIDDING, EVE, STAFF, day_ahead_auction, open_market, submit_book
from invoicing.services.runs import run_invoices
from market.locks import market_lock
from market.rules.periods import local_instant
from midsea.timetable import run_ahead

_ROUNDS = 5
_RUN_DAY = date(2027, 3, 5)
_MEGABYTES_ALLOWED = 1000


def measure() -> Iterator[Figure]:
    with scratch_database() as large:
        _fill(scale=1)
        _store_plain_rows()
        # What is loaded at first use would weigh on the small size, and flatter the ratios.
        with scratch_database(copy_of=large):
            _invoice()
        with scratch_database() as tenfold:
            _fill(scale=10)
            reading, closing, closing_tenfold, invoicing, invoicing_tenfold = medians(
                partial(_on_copy, large, _read_plain_rows),
                *(
                    partial(_on_copy, database, work)
                    for work in (_close, _invoice)
                    for database in (large, tenfold)
                ),
                rounds=_ROUNDS,
            )
            megabytes = _on_copy(tenfold, _peak_megabytes)
    yield at_most("Closure, against reading the bids as rows", closing, reading, times=10)
    yield at_most("Closure at ten times the size", closing_tenfold, closing, times=12)
    yield Figure(
        "Memory of that closure's process",
        f"{megabytes:.0f} MB",
        "under 1 GB",
        megabytes < _MEGABYTES_ALLOWED,
    )
    yield at_most("Invoice run at ten times the size", invoicing_tenfold, invoicing, times=12)


def _fill(*, scale: int) -> None:
    auction, participants = open_market(scale)
    now = local_instant(EVE, BIDDING)
    submit_book(auction, participants, now)
    run_ahead(since=now, until=auction.closes_at - datetime.resolution)
    tidy()


def _store_plain_rows() -> None:
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE plain (participant int, hour int, price numeric(9,2), mw int)")
        with cursor.copy("COPY plain FROM STDIN") as copy:
            for participant in range(PARTICIPANTS):
                for bid in bids_of(participant):
                    copy.write_row((participant, bid.hour, bid.price, bid.mw))
    tidy()


def _on_copy(database: str, work: Callable[[], float]) -> float:
    """Each round has a copy of the database and, like a Celery worker, a forked process."""
    with (
        scratch_database(copy_of=database),
        ProcessPoolExecutor(1, mp_context=get_context("fork")) as pool,
    ):
        return pool.submit(work).result()


def _read_plain_rows() -> float:
    with connection.cursor() as cursor:
        return seconds(lambda: cursor.execute("SELECT * FROM plain").fetchall())


def _close() -> float:
    closes_at = day_ahead_auction(EVE).closes_at
    elapsed = seconds(lambda: run_ahead(since=closes_at, until=closes_at))
    assert Allocation.objects.count() >= PARTICIPANTS
    return elapsed


def _peak_megabytes() -> float:
    _close()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 10**6


def _invoice() -> float:
    _close()
    auction = day_ahead_auction(EVE)
    with market_lock():
        publish_results(auction, now=auction.published_at)
        finalise_results(auction)
    tidy()
    invoices = []
    month, now = _RUN_DAY.replace(day=1), local_instant(_RUN_DAY, time(9))
    elapsed = seconds(lambda: invoices.extend(run_invoices(actor=STAFF, month=month, now=now)))
    assert len(invoices) == Allocation.objects.filter(amount__gt=0).count() > 0
    return elapsed
