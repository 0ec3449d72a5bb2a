"""Closing the large book and invoicing it, both at ten times the size, and closing in quarters."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from statistics import median
from typing import Any

from django.db import connection

from auctions.models import Allocation
from auctions.services.lifecycle import finalise_results, publish_results
from benchmarks.books import PARTICIPANTS, bids_of
from benchmarks.databases import scratch_database, tidy, use
from benchmarks.figures import Figure, at_most, seconds, under_a_gigabyte
from benchmarks.markets import BIDDING, EVE, STAFF, day_ahead_auction, open_market, submit_book
from benchmarks.processes import forked, peak_megabytes
from invoicing.services.runs import run_invoices
from market.locks import market_lock
from market.rules.periods import local_instant
from market.rules.time_units import TimeUnit
from midsea.timetable import run_ahead

_ROUNDS = 5
_RUN_DAY = date(2027, 3, 5)


def measure() -> Iterator[Figure]:
    with (
        _filled(scale=1) as large,
        _filled(scale=1, unit=TimeUnit.QUARTER_HOUR) as quarters,
        _filled(scale=10) as tenfold,
    ):
        use(large)
        _store_plain_rows()
        # What is loaded at first use would weigh on the small size, and flatter the ratios.
        with scratch_database(copy_of=large):
            _close_and_invoice()
        rounds = [
            (
                _on_copy(large, _read_plain_rows),
                *_on_copy(large, _close_and_invoice),
                _on_copy(quarters, _close),
                *_on_copy(tenfold, _close_and_invoice),
            )
            for _ in range(_ROUNDS)
        ]
    medians = map(median, zip(*rounds, strict=True))
    reading, closing, _, invoicing, by_quarter, closing_tenfold, peak, invoicing_tenfold = medians
    yield at_most("Closure, against reading the bids as rows", closing, reading, times=5)
    yield at_most("Closure in quarter hours, against hours", by_quarter, closing, times=5)
    yield at_most("Closure at ten times the size", closing_tenfold, closing, times=12)
    yield under_a_gigabyte("Memory of that closure's process", peak)
    yield at_most("Invoice run at ten times the size", invoicing_tenfold, invoicing, times=12)


@contextmanager
def _filled(*, scale: int, unit: TimeUnit = TimeUnit.HOUR) -> Iterator[str]:
    with scratch_database() as database:
        auction, participants = open_market(scale, unit=unit)
        now = local_instant(EVE, BIDDING)
        submit_book(auction, participants, now)
        run_ahead(since=now, until=auction.closes_at - datetime.resolution)
        tidy()
        yield database


def _store_plain_rows() -> None:
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE plain (participant int, hour int, price numeric(9,2), mw int)")
        with cursor.copy("COPY plain FROM STDIN") as copy:
            for participant in range(PARTICIPANTS):
                for bid in bids_of(participant):
                    copy.write_row((participant, bid.hour, bid.price, bid.mw))
    tidy()


def _on_copy(database: str, work: Callable[[], Any]) -> Any:
    with scratch_database(copy_of=database):
        return forked(work)


def _read_plain_rows() -> float:
    with connection.cursor() as cursor:
        return seconds(lambda: cursor.execute("SELECT * FROM plain").fetchall())


def _close() -> float:
    closes_at = day_ahead_auction(EVE).closes_at
    elapsed = seconds(lambda: run_ahead(since=closes_at, until=closes_at))
    assert Allocation.objects.count() >= PARTICIPANTS
    return elapsed


def _close_and_invoice() -> tuple[float, float, float]:
    """Return the closure's time and peak memory, and the invoice run's time."""
    return _close(), peak_megabytes(), _invoice()


def _invoice() -> float:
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
