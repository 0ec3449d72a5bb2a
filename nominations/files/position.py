"""A Contract Day's position as a table, with a row for each of its finest units."""

from datetime import date, datetime

from market.files.downloads import Download
from market.files.tables import TableFormat, Value
from market.rules.periods import local_text
from market.rules.time_units import TimeUnit
from nominations.selectors.position import PositionMtu, day_position
from participants.models import Participant


def position_file(
    participant: Participant, table_format: TableFormat, *, day: date, now: datetime
) -> Download:
    position = day_position(participant.pk, day, now=now)
    rows = [_row(day, part, position.unit) for part in position.mtus]
    values = (list(row.values()) for row in rows)
    return Download.of_table(
        f"position-{participant.eic}-{day}", list(rows[0]), values, table_format
    )


def _row(day: date, part: PositionMtu, unit: TimeUnit) -> dict[str, Value]:
    starts_at = part.period.starts_at
    row: dict[str, Value] = {
        "day": day,
        "hour": part.hour,
        **({} if unit is TimeUnit.HOUR else {"mtu": part.mtu}),
        "start": local_text(starts_at),
        "starts_at": starts_at,
        "ends_at": part.period.ends_at,
    }
    for flow in part.flows:
        for timescale, own in flow.timescales.items():
            row[f"{flow.direction} {timescale} rights_mw"] = own.rights_mw
            row[f"{flow.direction} {timescale} nominated_mw"] = own.nominated_mw
        for name in ("rights_mw", "nominated_mw", "firm_mw"):
            row[f"{flow.direction} {name}"] = getattr(flow, name)
    for net in part.nets:
        # A settlement period is netted and truncated whole, so its later rows have no energy.
        settles = TimeUnit(net.zone.settlement_minutes).floor(starts_at) == starts_at
        for name in ("net_mw", "net_mwh", "firm_net_mw", "firm_net_mwh"):
            row[f"{net.zone} {name}"] = (
                getattr(net, name) if settles or name.endswith("_mw") else None
            )
    return row
