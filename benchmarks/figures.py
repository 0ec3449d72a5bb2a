from collections.abc import Callable
from dataclasses import dataclass
from statistics import median
from time import perf_counter


@dataclass(frozen=True)
class Figure:
    work: str
    measured: str
    target: str
    is_met: bool


def seconds(work: Callable[[], object]) -> float:
    started = perf_counter()
    work()
    return perf_counter() - started


def medians(*measures: Callable[[], float], rounds: int) -> list[float]:
    """Take turns, so that a slow spell of the machine falls on all alike."""
    samples = [[measure() for measure in measures] for _ in range(rounds)]
    return [median(column) for column in zip(*samples, strict=True)]


def duration(elapsed: float) -> str:
    return f"{elapsed:.1f} s" if elapsed >= 1 else f"{elapsed * 1000:.0f} ms"


def at_most(work: str, elapsed: float, baseline: float, *, times: float) -> Figure:
    ratio = elapsed / baseline
    measured = f"{ratio:.1f} × ({duration(elapsed)} against {duration(baseline)})"
    return Figure(work, measured, f"at most {times} ×", ratio <= times)


def under_a_gigabyte(work: str, megabytes: float) -> Figure:
    return Figure(work, f"{megabytes:.0f} MB", "under 1 GB", megabytes < 1000)
