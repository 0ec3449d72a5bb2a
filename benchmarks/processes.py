"""The processes that the benchmarks measure in."""

import gc
import os
import resource
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from typing import Any

from django.db import connection

from benchmarks.databases import url_of

_BACKLOG = 400


def forked(work: Callable[..., Any], *arguments: Any) -> Any:
    """Do work in a process of its own, like a Celery worker."""
    connection.close()
    # A search of the inherited heap takes longer than a short baseline, and would flatter a ratio.
    with ProcessPoolExecutor(1, mp_context=get_context("fork"), initializer=gc.freeze) as pool:
        return pool.submit(work, *arguments).result()


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 10**6


@contextmanager
def gunicorn(
    database: str, application: str = "midsea.wsgi", settings: str = "benchmarks.server_settings"
) -> Iterator[str]:
    """Serve with two workers of four threads, and give the address."""
    with socket.create_server(("127.0.0.1", 0), backlog=_BACKLOG) as listener:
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
