"""The costliest uploads for one auction, against a full set of bids in the same format."""

import gc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from django.db import transaction
from django.test import Client
from django.urls import reverse

from benchmarks import upload_files
from benchmarks.databases import scratch_database
from benchmarks.figures import Figure, at_most, medians
from benchmarks.markets import BIDDING, EVE, STAFF, open_market, trader_with_key
from benchmarks.processes import forked, peak_megabytes
from market.rules.periods import local_instant
from market.services.training import set_training_clock

_ROUNDS = 5
_MEGABYTES_ALLOWED = 300


def measure() -> Iterator[Figure]:
    with scratch_database(), TemporaryDirectory() as folder:
        auction, (_, firm, *_) = open_market()
        now = local_instant(EVE, BIDDING)
        _, key = trader_with_key(firm, now)
        set_training_clock(actor=STAFF, to=now)
        send = partial(_send, key, f"{reverse('api:bid_files')}?auction={auction.code}")
        makers = {
            "CSV": partial(upload_files.texts, auction),
            "XLSX": partial(upload_files.workbooks, auction),
            "XML": partial(upload_files.documents, auction, firm.eic),
        }
        files = {kind: forked(_save, Path(folder, kind), make) for kind, make in makers.items()}
        # Measured first, while this process has not grown by reading any of them.
        megabytes, hungriest = max(
            (forked(_peak_megabytes, send, path), f"{kind}, {path.name}")
            for kind, paths in files.items()
            for path in paths
        )
        for kind, (full_set, *others) in files.items():
            send(full_set, 200)
            baseline, *times = medians(
                partial(send, full_set, 200), *(partial(send, p) for p in others), rounds=_ROUNDS
            )
            for path, elapsed in zip(others, times, strict=True):
                yield at_most(f"Upload of {kind}, {path.name}", elapsed, baseline, times=4)
    yield Figure(
        "Memory of the process that answers any of these",
        f"{megabytes:.0f} MB ({hungriest})",
        f"under {_MEGABYTES_ALLOWED} MB",
        megabytes < _MEGABYTES_ALLOWED,
    )


def _send(key: str, url: str, path: Path, *statuses: int) -> float:
    """Return the processor time of the answer. Nothing is kept, so no round is a repeat."""
    client, content = Client(headers={"Authorization": f"Bearer {key}"}), path.read_bytes()
    # Otherwise one upload pays for clearing up after the one before it.
    gc.collect()
    with transaction.atomic():
        started = process_time()
        response = client.post(url, content, content_type="application/octet-stream")
        elapsed = process_time() - started
        transaction.set_rollback(True)
    assert response.status_code in (statuses or (200, 400)), response.content[:2000]
    return elapsed


def _peak_megabytes(send: Callable[[Path], float], path: Path) -> float:
    send(path)
    return peak_megabytes()


def _save(folder: Path, make: Callable[[], upload_files.Files]) -> list[Path]:
    folder.mkdir()
    paths = []
    for name, content in make():
        paths.append(folder / name)
        paths[-1].write_bytes(content)
    return paths
