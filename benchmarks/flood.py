"""A one-line bid while another firm sends all that it may, against the same on an idle server."""

import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import cycle, islice
from multiprocessing import get_context
from multiprocessing.synchronize import Event
from statistics import quantiles
from time import monotonic, sleep
from urllib.error import HTTPError
from urllib.request import Request

from django.conf import settings
from django.db import connection
from django.db.models import Func, IntegerField
from django.urls import reverse

from auctions.rules.bids import most_bids
from benchmarks.databases import scratch_database
from benchmarks.figures import Figure, at_most, seconds
from benchmarks.markets import open_in_real_time
from benchmarks.processes import gunicorn
from benchmarks.submission import put, send
from market.rules.time_units import TimeUnit

_UNIT = TimeUnit.QUARTER_HOUR
_QUIET_FIRMS = 20
# For each size of set, as many as the server has threads.
_CONNECTIONS = 8
_ROUNDS = 2
_BIDS_A_ROUND = 250
_PAUSE_SECONDS = 0.02
# The flood is measured once it is steady, and ends even if the server cannot keep up.
_LEAD_SECONDS = 5
_MOST_SECONDS = 20


def measure() -> Iterator[Figure]:
    with scratch_database() as database:
        auction, firms = open_in_real_time(firms=1 + _QUIET_FIRMS, unit=_UNIT)
        (loud, loud_key), *quiet = firms.items()
        largest = _body(most_bids(_UNIT))
        # A set that is just too small to count as a costly request.
        ordinary = next(
            body
            for count in range(1600, 0, -10)
            if len(body := _body(count)) <= settings.COSTLY_BODY_BYTES
        )
        with gunicorn(database) as server:
            address = server + reverse("api:bids", args=[auction.code])
            lines = [put(address, key, _body(1)) for _, key in quiet]
            sets = [put(address, loud_key, body) for body in (largest, ordinary)] * _CONNECTIONS
            _latencies(lines, 50)  # The workers load their code and connect.
            idle, flooded = [], []
            for _ in range(_ROUNDS):
                idle += _latencies(lines, _BIDS_A_ROUND)
                with _flood(sets):
                    flooded += _latencies(lines, _BIDS_A_ROUND)
        size = Func("rows", function="jsonb_array_length", output_field=IntegerField())
        sizes = list(auction.bid_sets.filter(participant=loud).values_list(size, flat=True))
    assert most_bids(_UNIT) in sizes
    yield at_most(
        f"A one-line bid's 99th percentile while another firm has {len(sizes)} sets of "
        f"{sum(sizes):,} bids taken, against an idle server's",
        quantiles(flooded, n=100, method="inclusive")[-1],
        quantiles(idle, n=100, method="inclusive")[-1],
        times=5,
    )


def _body(count: int) -> bytes:
    bids = [{"mtu": n % 96 + 1, "price": f"{n // 96}.50", "mw": 1} for n in range(count)]
    return json.dumps({"bids": bids}).encode()


def _latencies(requests: Sequence[Request], count: int) -> list[float]:
    times, deadline = [], monotonic() + _MOST_SECONDS
    for request in islice(cycle(requests), count):
        sleep(_PAUSE_SECONDS)
        times.append(seconds(partial(send, request)))
        if monotonic() > deadline:
            break
    return times


@contextmanager
def _flood(requests: Sequence[Request]) -> Iterator[None]:
    """Send from another process, so that the senders do not hold up the one who measures."""
    connection.close()
    context = get_context("fork")
    stop = context.Event()
    sender = context.Process(target=_send_all, args=(requests, stop), daemon=True)
    sender.start()
    try:
        sleep(_LEAD_SECONDS)
        yield
    finally:
        stop.set()
        sender.join()
    assert sender.exitcode == 0


def _send_all(requests: Sequence[Request], stop: Event) -> None:
    def keep_sending(request: Request) -> None:
        while not stop.is_set():
            try:
                send(request)
            except HTTPError as refusal:
                if refusal.code != 429:
                    raise
                # As a proxy would. gunicorn accepts nothing while it waits for a peer to close.
                refusal.close()
                stop.wait(int(refusal.headers["Retry-After"]))

    with ThreadPoolExecutor(len(requests)) as pool:
        list(pool.map(keep_sending, requests))
