"""A participant's Contract Day over all timescales: rights, nominations and what they net to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby
from operator import attrgetter

from market.models import Direction, Zone
from market.rules.money import truncated
from market.rules.periods import Period, contract_day, hour_from
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit, only
from market.selectors import daily_times, directions
from nominations.rules.deemed import in_mwh
from nominations.rules.sheets import Lock, SheetHour, SheetRow
from nominations.selectors.deemed import volumes_of
from nominations.selectors.nominations import NominationSheet, SheetKey
from nominations.selectors.sheets import sheets_of_days


@dataclass(frozen=True)
class Flow:
    """One direction in one row. An hour has its lowest rights, and None where its units differ."""

    direction: Direction
    timescales: Mapping[Timescale, SheetHour | SheetRow]
    rights_mw: int
    nominated_mw: int | None
    firm_mw: int | None


@dataclass(frozen=True)
class Net:
    """One zone in one row. Positive is into it. Megawatts are before losses, and energy after."""

    zone: Zone
    net_mw: int | None
    net_mwh: Decimal
    firm_net_mw: int | None
    firm_net_mwh: Decimal


@dataclass(frozen=True)
class PositionHour:
    hour: int
    period: Period
    flows: list[Flow]
    nets: list[Net]


@dataclass(frozen=True)
class PositionMtu(PositionHour):
    """One of the day's finest units. A longer unit's megawatts repeat in each of its rows."""

    mtu: int


@dataclass(frozen=True)
class Position:
    day: date
    timescales: list[Timescale]
    sheets: list[NominationSheet]
    hours: list[PositionHour]
    unit: TimeUnit
    mtus: list[PositionMtu]


def day_position(participant_id: int, day: date, *, now: datetime) -> Position:
    """The firm energy is the sum of the deemed volumes, each truncated on its own (Schedule 3)."""
    sheets, both = sheets_of_days(participant_id, [day], now=now), directions()
    timescales = _timescales(day, sheets)
    shown = [sheet for sheet in sheets.values() if sheet.timescale in timescales]
    unit = min(sheet.unit for sheet in shown)
    starts = unit.starts(contract_day(day))
    flows = {
        at: [_flow(way, shown, unit * index) for way in both] for index, at in enumerate(starts)
    }
    nets = [_nets(way.from_zone, flows, unit) for way in both]
    mtus = [
        PositionMtu(unit.hour_of(mtu), unit.period_from(at), flows[at], [n[at] for n in nets], mtu)
        for mtu, at in enumerate(starts, start=1)
    ]
    hourly = {(sheet.direction_id, sheet.timescale): sheet.hours for sheet in shown}
    hours = [_hour(list(rows), hourly) for _, rows in groupby(mtus, attrgetter("hour"))]
    return Position(day, timescales, shown, hours, unit, mtus)


def _timescales(day: date, sheets: Mapping[SheetKey, NominationSheet]) -> list[Timescale]:
    used = {*daily_times(day).timescales, *(key.timescale for key in sheets if sheets[key].gates)}
    return [timescale for timescale in Timescale if timescale in used]


def _flow(direction: Direction, sheets: Sequence[NominationSheet], minute: int) -> Flow:
    rows = {
        s.timescale: s.rows[minute // s.unit] for s in sheets if s.direction_id == direction.code
    }
    return Flow(
        direction,
        rows,
        rights_mw=sum(row.rights_mw for row in rows.values()),
        nominated_mw=sum(row.nominated_mw for row in rows.values()),
        firm_mw=sum(row.nominated_mw for row in rows.values() if row.lock is Lock.FIRM),
    )


def _hour(
    rows: Sequence[PositionMtu], hourly: Mapping[tuple[str, Timescale], Sequence[SheetHour]]
) -> PositionHour:
    hour = rows[0].hour
    flows = [
        Flow(
            own[0].direction,
            {scale: hourly[own[0].direction.code, scale][hour - 1] for scale in own[0].timescales},
            rights_mw=min(flow.rights_mw for flow in own),
            nominated_mw=only(flow.nominated_mw for flow in own),
            firm_mw=only(flow.firm_mw for flow in own),
        )
        for own in zip(*(row.flows for row in rows), strict=True)
    ]
    nets = [
        Net(
            own[0].zone,
            net_mw=only(net.net_mw for net in own),
            net_mwh=sum((net.net_mwh for net in own), Decimal()),
            firm_net_mw=only(net.firm_net_mw for net in own),
            firm_net_mwh=sum((net.firm_net_mwh for net in own), Decimal()),
        )
        for own in zip(*(row.nets for row in rows), strict=True)
    ]
    return PositionHour(hour, hour_from(rows[0].period.starts_at), flows, nets)


def _nets(
    zone: Zone, flows: Mapping[datetime, Sequence[Flow]], unit: TimeUnit
) -> dict[datetime, Net]:
    def netted(name: str) -> dict[datetime, int]:
        return {
            at: sum(
                getattr(f, name) * (1 if f.direction.to_zone_id == zone.code else -1) for f in own
            )
            for at, own in flows.items()
        }

    net, firm = netted("nominated_mw"), netted("firm_mw")
    net_mwh, firm_mwh = _after_losses(zone, net, unit), _after_losses(zone, firm, unit)
    return {at: Net(zone, net[at], net_mwh[at], firm[at], firm_mwh[at]) for at in flows}


def _after_losses(
    zone: Zone, net_mw: Mapping[datetime, int], unit: TimeUnit
) -> dict[datetime, Decimal]:
    """A settlement period's energy stands in the row in which it starts."""
    volumes = unit.grouped({v.starts_at: v.volume for v in volumes_of(zone, net_mw, unit)})
    sums = {at: sum(volumes.get(at, ()), Decimal()) for at in net_mw}
    # Three decimals hold every digit of either unit.
    return {at: truncated(in_mwh(volume, unit=zone.unit), 3) for at, volume in sums.items()}
