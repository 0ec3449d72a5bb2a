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


class Setting(NamedTuple):
    """What a file was sent for. A table may leave these out, and no file may contradict them."""

    day: date | None = None
    timescale: Timescale | None = None
    direction: str | None = None

    def contradiction(self, subject: Subject) -> str | None:
        for wanted, found in zip(self, subject, strict=True):
            if wanted and wanted != found:
                return f"the file was sent for {wanted}, and this is for {found}."
        return None


class FiledNomination(NamedTuple):
    """A nomination as a file gives it, before the rules have checked it."""

    subject: Subject
    mw: dict[int, int]
