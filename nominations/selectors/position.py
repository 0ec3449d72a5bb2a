"""A participant's Contract Day over all timescales: rights, nominations and what they net to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import pairwise

from market.models import Direction, Zone
from market.rules.money import truncated
from market.rules.periods import Period, contract_day
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.selectors import daily_times, directions
from nominations.rules.deemed import in_mwh
from nominations.rules.sheets import Lock, SheetHour, SheetRow
from nominations.selectors.deemed import volumes_of
from nominations.selectors.nominations import NominationSheet, SheetKey
from nominations.selectors.sheets import sheets_of_days


@dataclass(frozen=True)
class Flow:
    """One direction in one hour."""

    direction: Direction
    timescales: Mapping[Timescale, SheetHour | SheetRow]

    @property
    def rights_mw(self) -> int:
        return sum(row.rights_mw for row in self.timescales.values())

    @property
    def nominated_mw(self) -> int:
        return sum(row.nominated_mw for row in self.timescales.values())

    @property
    def firm_mw(self) -> int:
        return sum(row.nominated_mw for row in self.timescales.values() if row.lock is Lock.FIRM)


@dataclass(frozen=True)
class Net:
    """One zone in one hour. Positive is into it. Megawatts are before losses, and energy after."""

    zone: Zone
    net_mw: int
    net_mwh: Decimal
    firm_net_mw: int
    firm_net_mwh: Decimal


@dataclass(frozen=True)
class PositionHour:
    hour: int
    period: Period
    flows: list[Flow]
    nets: list[Net]


@dataclass(frozen=True)
class Position:
    day: date
    timescales: list[Timescale]
    sheets: list[NominationSheet]
    hours: list[PositionHour]


def day_position(participant_id: int, day: date, *, now: datetime) -> Position:
    """The firm energy is the sum of the deemed volumes, each truncated on its own (Schedule 3)."""
    sheets, both = sheets_of_days(participant_id, [day], now=now), directions()
    timescales = _timescales(day, sheets)
    rows = next(iter(sheets.values())).hours
    edges = [*(row.starts_at for row in rows), contract_day(day).ends_at]
    periods = [Period(*pair) for pair in pairwise(edges)]
    flows = {
        period: [
            Flow(way, {t: sheets[SheetKey(day, t, way.code)].hours[index] for t in timescales})
            for way in both
        ]
        for index, period in enumerate(periods)
    }
    nets = [_nets(way.from_zone, flows, TimeUnit.HOUR) for way in both]
    hours = [
        PositionHour(row.hour, period, flows[period], [by_period[period] for by_period in nets])
        for row, period in zip(rows, periods, strict=True)
    ]
    shown = [sheet for sheet in sheets.values() if sheet.timescale in timescales]
    return Position(day, timescales, shown, hours)


def position_by_unit(
    participant_id: int, day: date, *, now: datetime
) -> tuple[TimeUnit, list[PositionHour]]:
    """Return the day's finest unit, and a row for each."""
    sheets, both = sheets_of_days(participant_id, [day], now=now), directions()
    timescales = _timescales(day, sheets)
    unit = min(sheet.unit for sheet in sheets.values() if sheet.timescale in timescales)

    def row(at: datetime, timescale: Timescale, way: Direction) -> SheetRow:
        sheet = sheets[SheetKey(day, timescale, way.code)]
        return sheet.rows[sheet.unit.number(at) - 1]

    flows = {
        unit.period_from(at): [Flow(way, {t: row(at, t, way) for t in timescales}) for way in both]
        for at in unit.starts(contract_day(day))
    }
    nets = [_nets(way.from_zone, flows, unit) for way in both]
    return unit, [
        PositionHour(unit.hour_of(mtu), period, flows[period], [each[period] for each in nets])
        for mtu, period in enumerate(flows, start=1)
    ]


def _timescales(day: date, sheets: Mapping[SheetKey, NominationSheet]) -> list[Timescale]:
    used = {*daily_times(day).timescales, *(key.timescale for key in sheets if sheets[key].gates)}
    return [timescale for timescale in Timescale if timescale in used]


def _nets(zone: Zone, flows: Mapping[Period, Sequence[Flow]], unit: TimeUnit) -> dict[Period, Net]:
    def sign(flow: Flow) -> int:
        return 1 if flow.direction.to_zone_id == zone.code else -1

    net = {period: sum(sign(f) * f.nominated_mw for f in own) for period, own in flows.items()}
    firm = {period: sum(sign(f) * f.firm_mw for f in own) for period, own in flows.items()}
    net_mwh, firm_mwh = _after_losses(zone, net, unit), _after_losses(zone, firm, unit)
    return {at: Net(zone, net[at], net_mwh[at], firm[at], firm_mwh[at]) for at in flows}


def _after_losses(
    zone: Zone, net_mw: Mapping[Period, int], unit: TimeUnit
) -> dict[Period, Decimal]:
    """A settlement period's energy stands in the row in which it starts."""
    volumes = list(volumes_of(zone, {at.starts_at: mw for at, mw in net_mw.items()}, unit))
    sums = {at: sum((v.volume for v in volumes if v.starts_at in at), Decimal()) for at in net_mw}
    # Three decimals hold every digit of either unit.
    return {at: truncated(in_mwh(volume, unit=zone.unit), 3) for at, volume in sums.items()}
