"""The megawatts of a transfer, unit by unit (Rules D6.5.2 and D6.6.1)."""

from collections.abc import Iterable, Iterator, Sequence, Sized
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from auctions.rules.bids import is_whole_mw
from market.errors import Fault, InputError
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.rules.unit_calendar import UnitCalendar

# Enough for a month in which every hour differs. Shorter units get as many more.
MAX_BANDS = 1_000

# A band as a participant sends it.
BandEntry = tuple[Period, int | Decimal]


class Band(NamedTuple):
    """Megawatts in all of a period that the rights' form covers."""

    period: Period
    mw: int


@dataclass(frozen=True)
class Bounds:
    """What the bands of one auction's rights keep to. Its period may hold a change of unit."""

    period: Period
    form: Form
    timescale: Timescale
    units: UnitCalendar

    @property
    def unit(self) -> TimeUnit:
        return self.finest(self.period)

    def finest(self, period: Period) -> TimeUnit:
        return self.units.finest(period, self.timescale)

    def admits(self, period: Period) -> bool:
        is_within = period.starts_at < period.ends_at and period.clipped(self.period) == period
        return is_within and self.units.widen(period, self.timescale) == period

    def advice(self, period: Period) -> str:
        """Say what to give in place of a period that will not do."""
        first = self.units.at(period.starts_at, self.timescale)
        last = self.units.at(period.ends_at - period.ends_at.resolution, self.timescale)
        units = f"{first.noun}s"
        if last is not first:
            units += f" on the first day and whole {last.noun}s on the last"
        return f"Give whole {units}, at least one of them {self.form}, within {self.period}."


def checked_band(period: Period, mw: int | Decimal, bounds: Bounds) -> Band:
    if not is_whole_mw(mw, least=1):
        message = "Transfer whole megawatts, at least 1."
        raise InputError("invalid_quantity", message, field="mw", rule="D6.5.2")
    if not (bounds.admits(period) and bounds.form.parts(period)):
        raise InputError("invalid_period", bounds.advice(period), field="starts_at", rule="D6.5.2")
    return Band(period, int(mw))


def checked_profile(entries: Sequence[BandEntry], bounds: Bounds) -> list[Band]:
    """Return the bands in order, without those of 0 MW, and with equal neighbours joined."""
    require_few_enough(entries, bounds.unit)
    InputError.raise_for(_faults(entries, bounds))
    profile: list[Band] = []
    for period, mw in sorted(entry for entry in entries if entry[1]):
        if profile and (profile[-1].period.ends_at, profile[-1].mw) == (period.starts_at, mw):
            period = Period(profile.pop().period.starts_at, period.ends_at)
        profile.append(Band(period, int(mw)))
    if not profile:
        message = f"Transfer at least 1 MW for one {bounds.unit.noun}."
        raise InputError("invalid_quantity", message, field="profile", rule="D6.5.2")
    return profile


def require_few_enough(bands: Sized, unit: TimeUnit) -> None:
    if len(bands) > (most := MAX_BANDS * unit.per_hour):
        message = f"A profile has at most {most:,} bands. Make several transfers."
        raise InputError("too_many", message, field="profile")


def span_of(profile: Sequence[Band]) -> Period:
    return Period(profile[0].period.starts_at, profile[-1].period.ends_at)


def mw_by_start(profile: Iterable[Band], form: Form, unit: TimeUnit) -> dict[datetime, int]:
    return {at: mw for period, mw in profile for at in form.starts(period, unit)}


def mwh_of(profile: Iterable[Band], form: Form) -> Fraction:
    return sum((form.mwh_at(mw, period) for period, mw in profile), Fraction(0))


def lowest_mw(profile: Sequence[Band], form: Form) -> int:
    """Return the megawatts that hold from first to last: none if the bands leave a gap."""
    gaps = (Period(one.period.ends_at, two.period.starts_at) for one, two in pairwise(profile))
    return 0 if any(map(form.parts, gaps)) else min(band.mw for band in profile)


def _faults(entries: Sequence[BandEntry], bounds: Bounds) -> Iterator[Fault]:
    sound = []
    for index, (period, mw) in enumerate(entries):
        field = f"profile[{index}]"
        if not is_whole_mw(mw, least=0):
            message = f"{period}: give whole megawatts, from 0."
            yield Fault("invalid_quantity", message, f"{field}.mw", "D6.5.2")
        elif not bounds.admits(period) or (mw and not bounds.form.parts(period)):
            message = f"{period} will not do. {bounds.advice(period)}"
            yield Fault("invalid_period", message, f"{field}.starts_at", "D6.5.2")
        else:
            sound.append((period, field))
    for (earlier, _), (later, field) in pairwise(sorted(sound)):
        if earlier.overlaps(later):
            message = f"{later} overlaps {earlier}. Give each {bounds.finest(later).noun} once."
            yield Fault("invalid_period", message, f"{field}.starts_at", "D6.6.1")
