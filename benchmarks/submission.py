"""200 participants each submitting 480 bids at once, against a view that only stores the body."""

import os
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from threading import Barrier
from time import perf_counter
from urllib.request import Request, urlopen

from django.db import connection
from django.urls import reverse

from auctions.selectors.bids import standing_bid_sets
from benchmarks.books import PARTICIPANTS, bids_of, body_of
from benchmarks.databases import scratch_database, url_of
from benchmarks.figures import Figure, medians
from benchmarks.markets import BIDDING, EVE, STAFF, open_market, trader_with_key
from market.rules.periods import local_instant
from market.services.training import set_training_clock

_ROUNDS = 5


def measure() -> Iterator[Figure]:
    with scratch_database() as database:
        auction, participants = open_market()
        now = local_instant(EVE, BIDDING)
        keys = [trader_with_key(participant, now)[1] for participant in participants]
        set_training_clock(actor=STAFF, to=now)
        with connection.cursor() as cursor:
            cursor.execute("CREATE TABLE bare (id serial PRIMARY KEY, body jsonb)")
        with (
            _gunicorn("midsea.wsgi", "benchmarks.settings", database) as midsea,
            _gunicorn("benchmarks.bare", "benchmarks.bare_settings", database) as bare,
        ):
            bursts = [
                partial(_burst, midsea + reverse("api:bids", args=[auction.code]), keys),
                partial(_burst, bare, keys),
            ]
            medians(*bursts, rounds=1)  # The workers load their code and connect.
            ours, baseline = medians(*bursts, rounds=_ROUNDS)

        stored = {bid_set.participant_id: bid_set for bid_set in standing_bid_sets([auction])}
        for number, participant in enumerate(participants):
            assert stored[participant.pk].version == _ROUNDS + 1
            assert stored[participant.pk].bids == bids_of(number)
    yield Figure(
        "Throughput of bid sets by API, against a bare view",
        f"{baseline / ours:.2f} × ({PARTICIPANTS / ours:.0f} against "
        f"{PARTICIPANTS / baseline:.0f} a second), none lost",
        "0.33 ×",
        baseline / ours >= 1 / 3,
    )


@contextmanager
def _gunicorn(application: str, settings: str, database: str) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0), backlog=2 * PARTICIPANTS) as listener:
        options = f"--bind fd://{listener.fileno()} --workers 2 --threads 4 --log-level error"
        with subprocess.Popen(
            [sys.executable, "-m", "gunicorn", application, *options.split()],
            env=os.environ | {"DJANGO_SETTINGS_MODULE": settings, "DATABASE_URL": url_of(database)},
            pass_fds=[listener.fileno()],
        ) as server:
            try:
                yield f"http://127.0.0.1:{listener.getsockname()[1]}"
            finally:
                server.terminate()


def _burst(address: str, keys: Sequence[str]) -> float:
    """Return the time from when all start sending until the last has its answer."""
    requests = [
        Request(
            address,
            data=body_of(number),
            headers={"Authorization": f"Bearer {key}", "Content-Type": "application/json"},
            method="PUT",
        )
        for number, key in enumerate(keys)
    ]
    ready = Barrier(len(requests) + 1)

    def send(request: Request) -> None:
        ready.wait()
        with urlopen(request, timeout=120) as response:
            response.read()

    with ThreadPoolExecutor(len(requests)) as pool:
        sending = [pool.submit(send, request) for request in requests]
        ready.wait()
        started = perf_counter()
        for each in sending:
            each.result()
        return perf_counter() - started
