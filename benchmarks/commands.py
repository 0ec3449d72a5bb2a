"""How long a user waits for `midsea play` and `midsea demo`."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from urllib.request import urlopen

from benchmarks.figures import Figure, duration, medians, seconds

_MIDSEA = [sys.executable, "-m", "midsea"]
_QUIET_MONTH = "start: 2027-03-01 00:00\nuntil: 2027-04-01 00:00\n"


def measure() -> Iterator[Figure]:
    playing, serving = medians(_play, _serve, rounds=3)
    yield Figure("`midsea play`, a quiet month", duration(playing), "about 15 s", playing <= 15)
    yield Figure("`midsea demo`, to its first page", duration(serving), "30 s", serving <= 30)


def _play() -> float:
    with TemporaryDirectory() as folder:
        scenario = Path(folder, "month.yaml")
        scenario.write_text(_QUIET_MONTH)
        command = [*_MIDSEA, "play", str(scenario), "--json"]
        return seconds(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))


def _serve() -> float:
    with TemporaryDirectory() as folder:
        command = [*_MIDSEA, "demo", "--port", "0", "--data", folder]
        started = perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
            try:
                assert demo.stdout
                address = next(line for line in demo.stdout if "serving at" in line).split()[-1]
                urlopen(address, timeout=60).close()
                return perf_counter() - started
            finally:
                demo.terminate()
