"""Units never lengthen from one timescale to the next, and all that is stored keeps to them."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import pairwise

from midsea.verification.plain import DAY, Row, day_of, midnight, on_the_clock
from midsea.verification.spans import UNIT_NAMES, unit_of, unit_start
from midsea.verification.trading.announced import TIMESCALES, AnnouncedUnits
from midsea.verification.trading.findings import Findings, Law
from midsea.verification.trading.month import Month


def check_announcements(units: AnnouncedUnits, findings: Findings) -> None:
    """Changes that share an instant count as one."""
    counts = {change.announced_at: count for count, change in enumerate(units.changes, start=1)}
    days = sorted({change.valid_from for change in units.changes})
    for at, count in counts.items():
        faults = (
            f"from {day}, {later} is in {_name(on[later])} and {earlier} in {_name(on[earlier])}"
            for day in days
            for on in [units.after(count, day)]
            for earlier, later in pairwise(TIMESCALES)
            if on[later] > on[earlier]
        )
        if fault := next(faults, None):
            findings.add(Law.UNITS, f"The units announced on {on_the_clock(at)}", fault)


def check_units(month: Month, findings: Findings) -> None:
    with findings.reading(Law.UNITS, f"{month.first_day:%B %Y}"):
        for subject, fault in (*_faults_of_copies(month), *_faults_of_periods(month)):
            findings.add(Law.UNITS, subject, fault)


def _faults_of_copies(month: Month) -> Iterator[tuple[str, str]]:
    def fault(row: Row, day: date) -> str | None:
        due = month.records.units.on(day)[row.timescale]
        if unit_of(row) != due:
            return f"its unit is {row.mtu_minutes} minutes, and {day} is in {_name(due)}"
        return None

    for day, sales in month.daily_sales.items():
        yield from ((sale.code, found) for sale in sales if (found := fault(sale.auction, day)))
    for gate in month.gate_rows:
        if found := fault(gate, gate.day):
            yield f"The {gate.timescale} gate for {on_the_clock(gate.starts_at)}", found
    for day, versions in month.nominations.items():
        length = midnight(day + DAY) - midnight(day)
        for each in versions:
            found = fault(each, day)
            if not found and len(each.mw) != (count := length // unit_of(each)):
                found = f"it has {len(each.mw)} values for {count} {_name(unit_of(each))}"
            if found:
                holder = f"{month.records.name(each.participant_id)}, {each.timescale}"
                yield f"{holder} {each.direction_id}, nomination {each.version} for {day}", found


def _faults_of_periods(month: Month) -> Iterator[tuple[str, str]]:
    """A right keeps to the units of the time when it moved. A cancellation only mirrors one."""
    records = month.records
    for entry in month.entry_rows:
        for edge in _edges_within_an_hour(month, entry) if entry.cause != "cancelled" else ():
            readings = records.units.during(entry.recorded_at, day_of(edge))
            if fault := _fault_of_edge(edge, min(each[entry.timescale] for each in readings)):
                holder = f"{records.name(entry.holder_id)}, {entry.timescale} {entry.direction_id}"
                yield holder, f"{entry.mw} MW {entry.cause} {fault}"
    for firm in month.firm_rows:
        for edge in _edges_within_an_hour(month, firm):
            if fault := _fault_of_edge(edge, records.units.on(day_of(edge))[firm.timescale]):
                holder = f"{records.name(firm.participant_id)}, {firm.timescale}"
                yield f"{holder} {firm.direction_id}", f"{firm.mw} MW firm {fault}"


def _edges_within_an_hour(month: Month, row: Row) -> list[datetime]:
    begins, ends = month.span
    return [e for e in (row.starts_at, row.ends_at) if (e.minute or e.second) and begins < e < ends]


def _fault_of_edge(edge: datetime, unit: timedelta) -> str | None:
    if edge == unit_start(edge, unit):
        return None
    return f"begin or end at {on_the_clock(edge)}, and should be whole {_name(unit)}"


def _name(unit: timedelta) -> str:
    return f"{UNIT_NAMES[unit]}s"
