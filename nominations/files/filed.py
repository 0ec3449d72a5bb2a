from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from market.files.entsoe.codes import Process
from market.files.tables.slots import Slot
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit, only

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


class SeriesTerms(NamedTuple):
    """How a sender names a time series and its contract. What it does not give is empty."""

    mrid: str = ""
    version: int = 0
    business: str = ""
    contract_type: str = ""
    agreement: str = ""
    in_party: str = ""
    out_party: str = ""

    @property
    def contract(self) -> tuple[str, str]:
        return self.contract_type, self.agreement

    @property
    def label(self) -> str:
        contract = " ".join(filter(None, self.contract))
        return f"series '{self.mrid}'" + (f" (contract {contract})" if contract else "")


class FiledSeries(NamedTuple):
    """One day of a time series, by position in its nomination's unit."""

    terms: SeriesTerms
    mw: dict[int, int]


class FiledNomination(NamedTuple):
    """A nomination as a file gives it, before the rules have checked it."""

    subject: Subject
    # By position in `unit`.
    mw: dict[int, int]
    # In a schedule, the series that `mw` is the sum of.
    series: Sequence[FiledSeries] = ()
    # Set if `mw` is a total, which includes what is firm in the timescales before.
    total_of: Process | None = None
    unit: TimeUnit = TimeUnit.HOUR


def requested(filed: FiledNomination) -> tuple[Mapping[int, int | None], Mapping[int, int]]:
    """Return megawatts by hour and by unit. A file that hours can express is answered in hours."""
    by_hour = steady(filed.mw, filed.unit, TimeUnit.HOUR)
    return ({}, filed.mw) if None in by_hour.values() else (by_hour, {})


def steady(mw: Mapping[int, int], unit: TimeUnit, longer: TimeUnit) -> dict[int, int | None]:
    """Return each longer unit's one value, or None where its parts differ or some are missing."""
    wholes = sorted({Slot(unit, mtu).mtus(longer)[0] for mtu in mw})
    return {whole: only(map(mw.get, Slot(longer, whole).mtus(unit))) for whole in wholes}


def summed(series: Iterable[FiledSeries]) -> dict[int, int]:
    mw: dict[int, int] = {}
    for each in series:
        mw.update({mtu: mw.get(mtu, 0) + value for mtu, value in each.mw.items()})
    return dict(sorted(mw.items()))
