"""`midsea settle netting` on a year of quarter hours, against a tenth of its rows."""

import subprocess
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.figures import Figure, at_most
from settlement_rules.rules.netting import SETTLEMENT_PERIOD

_TSOS = 25
_YEAR = 365 * 96
_FIRST = datetime(2027, 1, 1, tzinfo=UTC)
_HEADER = "period,tso,import_mwh,export_mwh,import_price,export_price\n"
_MEMORY_MIB = 1024
# A child's peak memory starts at its parent's, so a small process starts the one that is measured.
_METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss >> (20 if sys.platform == "darwin" else 10))
"""


class _Cost(NamedTuple):
    cpu_seconds: float
    peak_mib: int


def measure(periods: int = _YEAR) -> Iterator[Figure]:
    start_up, tenth, whole = (_settle(count) for count in (1, periods // 10, periods))
    work = f"Netting {periods:,} quarter hours for {_TSOS} TSOs"
    yield at_most(
        f"{work}, against a tenth of them (CPU time after start-up)",
        whole.cpu_seconds - start_up.cpu_seconds,
        tenth.cpu_seconds - start_up.cpu_seconds,
        times=12,
    )
    yield Figure(
        f"{work}, peak memory",
        f"{whole.peak_mib} MiB ({tenth.peak_mib} MiB for a tenth)",
        f"at most {_MEMORY_MIB} MiB",
        whole.peak_mib <= _MEMORY_MIB,
    )


def _settle(periods: int) -> _Cost:
    with TemporaryDirectory() as folder:
        table = Path(folder, "netting.csv")
        with table.open("w") as file:
            file.writelines(_rows(periods))
        command = [sys.executable, "-m", "midsea", "settle", "netting", str(table), "--json"]
        seconds, mib = subprocess.check_output([sys.executable, "-c", _METER, *command]).split()
    return _Cost(float(seconds), int(mib))


def _rows(periods: int) -> Iterator[str]:
    """Each operator exports what its neighbour imports. Nearly every period needs adjusting."""
    random = Random(1)
    yield _HEADER
    for index in range(periods):
        label = f"{_FIRST + index * SETTLEMENT_PERIOD:%Y-%m-%dT%H:%MZ}"
        mwh = [Decimal(random.randrange(60_000)).scaleb(-3) for _ in range(_TSOS)]
        for tso in range(_TSOS):
            up = Decimal(random.randrange(2_000, 30_000)).scaleb(-2)
            down = Decimal(random.randrange(-10_000, 8_000)).scaleb(-2)
            yield f"{label},TSO {tso + 1},{mwh[tso]},{mwh[tso - 1]},{up},{down}\n"
