"""A participant's day in one timescale and direction, and how it may change (Rule E3.2)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from itertools import groupby
from operator import attrgetter

from auctions.rules.bids import is_whole_mw
from market.errors import Fault, InputError
from market.rules.periods import Period, local_text
from market.rules.terms import Term
from market.rules.time_units import TimeUnit, only


class Lock(Term):
    """Why a unit's nomination cannot change now."""

    FIRM = "firm"
    FROZEN = "frozen"
    NO_OPEN_GATE = "no_open_gate"


@dataclass(frozen=True)
class SheetRow:
    mtu: int
    starts_at: datetime
    rights_mw: int
    nominated_mw: int
    lock: Lock | None
    unit: TimeUnit = TimeUnit.HOUR

    @property
    def hour(self) -> int:
        return self.unit.hour_of(self.mtu)

    @property
    def period(self) -> Period:
        return self.unit.period_from(self.starts_at)


@dataclass(frozen=True)
class SheetHour:
    """An hour's units as one, for those who know only hours."""

    hour: int
    starts_at: datetime
    # What can be nominated throughout the hour.
    rights_mw: int
    # None if its units differ.
    nominated_mw: int | None
    lock: Lock | None


# Megawatts by position. None keeps what stands.
Requested = Mapping[int, int | Decimal | None]

_LOCK_REASONS = {
    Lock.FIRM: ("hour_firm", "its last gate has closed", "E3.2.7"),
    Lock.FROZEN: ("hour_frozen", "a Capacity Shortage has made it final", "E3.2.4"),
    Lock.NO_OPEN_GATE: ("gate_not_open", "no gate is open for it", "E3.2.3"),
}


def by_hour(sheet: Sequence[SheetRow]) -> list[SheetHour]:
    return [
        SheetHour(
            hour,
            rows[0].starts_at,
            rights_mw=min(row.rights_mw for row in rows),
            nominated_mw=only(row.nominated_mw for row in rows),
            lock=next((row.lock for row in rows if row.lock), None),
        )
        for hour, rows in rows_by_hour(sheet).items()
    ]


def revised(
    sheet: Sequence[SheetRow], requested_mw: Requested, mw_by_mtu: Requested | None = None
) -> list[int]:
    """Return the day's new values, or refuse the whole nomination (Rule E3.2.5).

    An hour's value fills all of its units. A unit that is left out becomes zero, unless locked.
    """
    by_mtu, unit = mw_by_mtu or {}, sheet[0].unit
    InputError.raise_for(
        [
            *_faults(rows_by_hour(sheet), requested_mw, TimeUnit.HOUR, "mw"),
            *_faults({row.mtu: [row] for row in sheet}, by_mtu, unit, "mw_by_mtu"),
            *_contradictions(requested_mw, by_mtu, unit),
        ]
    )
    wanted = (by_mtu.get(row.mtu, requested_mw.get(row.hour, 0)) for row in sheet)
    return [
        row.nominated_mw if row.lock or mw is None else int(mw)
        for row, mw in zip(sheet, wanted, strict=True)
    ]


def rows_by_hour(sheet: Sequence[SheetRow]) -> dict[int, list[SheetRow]]:
    return {hour: list(rows) for hour, rows in groupby(sheet, attrgetter("hour"))}


def _faults(
    rows: Mapping[int, Sequence[SheetRow]], requested_mw: Requested, unit: TimeUnit, name: str
) -> Iterator[Fault]:
    for number, mw in sorted(requested_mw.items()):
        field, noun = f"{name}[{number}]", unit.noun
        if number not in rows:
            message = f"There is no {noun} {number}: this Contract Day has {len(rows)} {noun}s."
            yield Fault("invalid_hour", message, field, "E3.2.6")
            continue
        if mw is None:
            continue
        place = f"{unit.named(number)} ({local_text(rows[number][0].starts_at)})"
        locked = [(row, row.lock) for row in rows[number] if row.lock and mw != row.nominated_mw]
        rights_mw = min((row.rights_mw for row in rows[number] if not row.lock), default=mw)
        if not is_whole_mw(mw, least=0):
            message = f"{place}: {mw} is not a whole number of megawatts, from 0."
            yield Fault("invalid_quantity", message, field, "E3.2.6")
        elif locked:
            row, lock = locked[0]
            code, reason, rule = _LOCK_REASONS[lock]
            place = f"{row.unit.named(row.mtu)} ({local_text(row.starts_at)})"
            yield Fault(code, f"{place} stays at {row.nominated_mw} MW: {reason}.", field, rule)
        elif mw > rights_mw:
            message = f"{place}: {mw} MW exceeds your rights of {rights_mw} MW."
            yield Fault("over_rights", message, field, "E3.2.5")


def _contradictions(by_hour: Requested, by_mtu: Requested, unit: TimeUnit) -> Iterator[Fault]:
    for mtu, mw in sorted(by_mtu.items()):
        hour = unit.hour_of(mtu)
        if by_hour.get(hour) not in (None, mw):
            message = (
                f"{unit.named(mtu)} differs from the {by_hour[hour]} MW given for all of hour "
                f"{hour}. Give one or the other."
            )
            yield Fault("invalid_quantity", message, f"mw_by_mtu[{mtu}]", "E3.2.6")
