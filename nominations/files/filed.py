from datetime import date
from typing import NamedTuple

from market.rules.terms import Timescale

MAX_NOMINATIONS = 100


class Subject(NamedTuple):
    """What a nomination is for. A file holds at most one for each subject."""

    day: date
    timescale: Timescale
    direction: str

    def __str__(self) -> str:
        return f"{self.timescale} {self.direction} on {self.day}"


class FiledNomination(NamedTuple):
    """A nomination as a file gives it, before the rules have checked it."""

    subject: Subject
    mw: dict[int, int]
