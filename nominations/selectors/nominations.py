from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from typing import NamedTuple

from django.db.models import QuerySet

from auctions.models import RightsEntry
from auctions.rules.rights import AT_THE_GATE, unit_totals
from auctions.selectors.rights import total_mw, visible_rights_entries
from market.db import overlapping
from market.models import Direction
from market.rules.periods import Period, contract_day
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.selectors import capability_mw, unit_calendar
from nominations.models import (
    DefaultNomination,
    FirmNomination,
    FrozenHour,
    FrozenNomination,
    Gate,
    Nomination,
)
from nominations.rules.capacity import offered_mw
from nominations.rules.sheets import Lock, SheetHour, SheetRow, by_hour
from nominations.selectors.gates import gates_of_day


class SheetKey(NamedTuple):
    day: date
    timescale: Timescale
    direction_id: str


@dataclass(frozen=True)
class NominationSheet:
    """A participant's Rights Document (Rule E2) beside what it has nominated."""

    day: date
    timescale: Timescale
    direction_id: str
    rows: list[SheetRow]
    nomination: Nomination | None
    gates: list[Gate]
    open_gate: Gate | None
    next_gate: Gate | None

    @property
    def unit(self) -> TimeUnit:
        return self.rows[0].unit

    @property
    def hours(self) -> list[SheetHour]:
        return by_hour(self.rows)

    @property
    def version(self) -> int:
        return self.nomination.version if self.nomination else 0

    @property
    def key(self) -> SheetKey:
        return SheetKey(self.day, self.timescale, self.direction_id)

    @property
    def takes_more(self) -> bool:
        """Whether a gate is open for it, or is still to open."""
        return bool(self.open_gate or self.next_gate)

    @property
    def awaits_nomination(self) -> bool:
        """Whether it has rights that can be nominated now."""
        return any(row.rights_mw and not row.lock for row in self.rows)

    @property
    def rights_mwh(self) -> Fraction:
        return self.unit.hours * sum(row.rights_mw for row in self.rows)

    @property
    def nominated_mwh(self) -> Fraction:
        return self.unit.hours * sum(row.nominated_mw for row in self.rows)

    @property
    def unused_mwh(self) -> Fraction:
        """Return the rights that can still be nominated and are not."""
        unused_mw = (row.rights_mw - row.nominated_mw for row in self.rows if not row.lock)
        return self.unit.hours * sum(unused_mw)


def rights_document(
    participant_id: int,
    *,
    day: date,
    timescale: Timescale,
    direction_id: str,
    unit: TimeUnit | None = None,
) -> dict[datetime, int]:
    """Return the megawatts that may be nominated in each unit, or could be until its gate."""
    unit = unit or unit_calendar().on(day, timescale)
    entries = documented_entries(participant_id)
    return total_mw(
        entries.filter(timescale=timescale, direction_id=direction_id), contract_day(day), unit
    )


def documented_entries(participant_id: int) -> QuerySet[RightsEntry]:
    """Return the part of the ledger that Rights Documents are made of."""
    return visible_rights_entries(participant_id).exclude(cause__in=AT_THE_GATE)


def nomination_versions(
    participant_id: int, *, day: date, timescale: Timescale, direction_id: str
) -> QuerySet[Nomination]:
    """Return every version, newest first."""
    return Nomination.objects.filter(
        participant_id=participant_id, day=day, timescale=timescale, direction_id=direction_id
    ).order_by("-version")


def answered_mtus(
    participant_id: int, *, day: date, timescale: Timescale, direction_id: str
) -> set[int]:
    """Return the units that were open when the holder sent a nomination, be it of zero."""
    versions = nomination_versions(
        participant_id, day=day, timescale=timescale, direction_id=direction_id
    )
    return {mtu for mtus in versions.values_list("open_hours", flat=True) for mtu in mtus or ()}


def current_nominations(days: Collection[date], **filters: object) -> list[Nomination]:
    versions = Nomination.objects.filter(day__in=days, **filters)
    return list(
        {(n.participant_id, n.day, n.timescale, n.direction_id): n for n in versions}.values()
    )


def nomination_sheet(
    participant_id: int, *, day: date, timescale: Timescale, direction_id: str, now: datetime
) -> NominationSheet:
    gates = list(gates_of_day(day, timescale))
    unit = gates[0].unit if gates else unit_calendar().on(day, timescale)
    rights = rights_document(
        participant_id, day=day, timescale=timescale, direction_id=direction_id, unit=unit
    )
    nomination = nomination_versions(
        participant_id, day=day, timescale=timescale, direction_id=direction_id
    ).first()
    frozen: set[datetime] = set()
    if timescale is Timescale.INTRADAY and nomination:
        frozen = frozen_starts(direction_id, contract_day(day))
        frozen.update(frozen_mw_of(participant_id, direction_id, contract_day(day)))
    key = SheetKey(day, timescale, direction_id)
    return sheet_from(key, rights, nomination, gates, frozen, unit=unit, now=now)


def sheet_from(
    key: SheetKey,
    rights: Mapping[datetime, int],
    nomination: Nomination | None,
    gates: list[Gate],
    frozen: Collection[datetime],
    *,
    unit: TimeUnit,
    now: datetime,
) -> NominationSheet:
    nominated = nomination.mw_by_start if nomination else dict.fromkeys(rights, 0)
    opened = [gate for gate in gates if gate.is_open(now)]

    def lock(hour: datetime) -> Lock | None:
        if any(gate.starts_at <= hour < gate.ends_at and gate.has_passed(now) for gate in gates):
            return Lock.FIRM
        if hour in frozen and nominated[hour]:
            return Lock.FROZEN
        return None if any(hour in gate.covers for gate in opened) else Lock.NO_OPEN_GATE

    rows = [
        SheetRow(mtu, at, mw, nominated[at], lock(at), unit)
        for mtu, (at, mw) in enumerate(rights.items(), start=1)
    ]
    coming = (gate for gate in gates if gate.opens_at > now and not gate.cancelled)
    open_gate = next(iter(opened), None)
    next_gate = min(coming, key=lambda gate: gate.opens_at, default=None)
    return NominationSheet(*key, rows, nomination, gates, open_gate, next_gate)


def default_timescales(participant_id: int) -> set[Timescale]:
    defaults = DefaultNomination.objects.filter(participant_id=participant_id)
    return {Timescale(name) for name in defaults.values_list("timescale", flat=True)}


def frozen_starts(direction_id: str, period: Period) -> set[datetime]:
    """Return the starts of the curtailed intraday units."""
    frozen = FrozenHour.objects.filter(
        direction_id=direction_id, starts_at__gte=period.starts_at, starts_at__lt=period.ends_at
    )
    return set(frozen.values_list("starts_at", flat=True))


def frozen_nominations(direction_id: str, period: Period) -> dict[datetime, dict[int, int]]:
    """Return the megawatts that count as firm before their gate, by unit and holder (E8.4.8)."""
    frozen: dict[datetime, dict[int, int]] = defaultdict(dict)
    for row in FrozenNomination.objects.filter(
        direction_id=direction_id, starts_at__gte=period.starts_at, starts_at__lt=period.ends_at
    ):
        frozen[row.starts_at][row.participant_id] = row.mw
    return frozen


def frozen_mw_of(holder_id: int, direction_id: str, period: Period) -> dict[datetime, int]:
    frozen = frozen_nominations(direction_id, period)
    return {hour: mw[holder_id] for hour, mw in frozen.items() if holder_id in mw}


def firm_nominations(period: Period, **filters: object) -> QuerySet[FirmNomination]:
    return FirmNomination.objects.filter(overlapping(period), **filters)


def firm_flows(
    direction_id: str, period: Period, unit: TimeUnit, **filters: object
) -> tuple[dict[datetime, int], dict[datetime, int]]:
    """Return the firm megawatts by unit: in this direction, and in the other."""
    rows = firm_nominations(period, **filters).values_list(
        "direction_id", "starts_at", "ends_at", "mw"
    )
    bands: dict[bool, list[tuple[Period, Form, int]]] = {True: [], False: []}
    for code, starts_at, ends_at, mw in rows:
        bands[code == direction_id].append((Period(starts_at, ends_at), Form.BASE, mw))
    return unit_totals(bands[True], period, unit), unit_totals(bands[False], period, unit)


def capacity_left(
    direction: Direction, timescale: Timescale, period: Period, unit: TimeUnit
) -> dict[datetime, int]:
    """Return what a day-ahead or intraday auction can offer in each unit."""
    earlier = list(Timescale)[: list(Timescale).index(timescale)]
    firm, opposite = firm_flows(direction.code, period, unit, timescale__in=earlier)
    return {
        hour: offered_mw(capability_mw=mw, firm_mw=firm[hour], opposite_firm_mw=opposite[hour])
        for hour, mw in capability_mw(direction, period, unit).items()
    }
