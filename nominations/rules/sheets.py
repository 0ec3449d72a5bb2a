"""A participant's day in one timescale and direction, and how it may change (Rule E3.2)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from auctions.rules.bids import is_whole_mw
from market.errors import Fault, InputError
from market.rules.periods import local_text
from market.rules.terms import Term


class Lock(Term):
    """Why an hour's nomination cannot change now."""

    FIRM = "firm"
    FROZEN = "frozen"
    NO_OPEN_GATE = "no_open_gate"


@dataclass(frozen=True)
class SheetHour:
    hour: int
    starts_at: datetime
    rights_mw: int
    nominated_mw: int
    lock: Lock | None


_LOCK_REASONS = {
    Lock.FIRM: ("hour_firm", "its last gate has closed", "E3.2.7"),
    Lock.FROZEN: ("hour_frozen", "a Capacity Shortage has made it final", "E3.2.4"),
    Lock.NO_OPEN_GATE: ("gate_not_open", "no gate is open for it", "E3.2.3"),
}


def revised(sheet: Sequence[SheetHour], requested_mw: Mapping[int, int | Decimal]) -> list[int]:
    """Return the day's new values, or refuse the whole nomination (Rule E3.2.5).

    An hour that is left out becomes zero, unless it is locked.
    """
    InputError.raise_for(_faults(sheet, requested_mw))
    return [row.nominated_mw if row.lock else int(requested_mw.get(row.hour, 0)) for row in sheet]


def _faults(
    sheet: Sequence[SheetHour], requested_mw: Mapping[int, int | Decimal]
) -> Iterator[Fault]:
    rows = {row.hour: row for row in sheet}
    for hour, mw in sorted(requested_mw.items()):
        field = f"mw[{hour}]"
        if hour not in rows:
            message = f"There is no hour {hour}: this Contract Day has {len(rows)} hours."
            yield Fault("invalid_hour", message, field, "E3.2.6")
            continue
        row = rows[hour]
        place = f"Hour {hour} ({local_text(row.starts_at)})"
        if not is_whole_mw(mw, least=0):
            message = f"{place}: {mw} is not a whole number of megawatts, from 0."
            yield Fault("invalid_quantity", message, field, "E3.2.6")
        elif row.lock and mw != row.nominated_mw:
            code, reason, rule = _LOCK_REASONS[row.lock]
            yield Fault(code, f"{place} stays at {row.nominated_mw} MW: {reason}.", field, rule)
        elif not row.lock and mw > row.rights_mw:
            message = f"{place}: {mw} MW exceeds your rights of {row.rights_mw} MW."
            yield Fault("over_rights", message, field, "E3.2.5")
