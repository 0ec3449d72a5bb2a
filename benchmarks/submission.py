"""200 participants each submitting 480 bids at once, against a view that only stores the body."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Barrier
from time import perf_counter
from urllib.request import Request, urlopen

from django.db import connection
from django.urls import reverse

from auctions.selectors.bids import standing_bid_sets
from benchmarks.books import PARTICIPANTS, bids_of, body_of
from benchmarks.databases import scratch_database
from benchmarks.figures import Figure, medians
from benchmarks.markets import open_in_real_time
from benchmarks.processes import gunicorn

_ROUNDS = 5


def measure() -> Iterator[Figure]:
    with scratch_database() as database:
        auction, participants = open_in_real_time()
        keys = list(participants.values())
        with connection.cursor() as cursor:
            cursor.execute("CREATE TABLE bare (id serial PRIMARY KEY, body jsonb)")
        with (
            gunicorn(database) as midsea,
            gunicorn(database, "benchmarks.bare", "benchmarks.bare_settings") as bare,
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


def put(address: str, key: str, body: bytes) -> Request:
    headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
    return Request(address, data=body, headers=headers, method="PUT")


def send(request: Request) -> None:
    with urlopen(request, timeout=120) as response:
        response.read()


def _burst(address: str, keys: Sequence[str]) -> float:
    """Return the time from when all start sending until the last has its answer."""
    requests = [put(address, key, body_of(number)) for number, key in enumerate(keys)]
    ready = Barrier(len(requests) + 1)

    def send_with_all(request: Request) -> None:
        ready.wait()
        send(request)

    with ThreadPoolExecutor(len(requests)) as pool:
        sending = [pool.submit(send_with_all, request) for request in requests]
        ready.wait()
        started = perf_counter()
        for each in sending:
            each.result()
        return perf_counter() - started
