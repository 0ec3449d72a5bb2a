"""Reading a time series into the market's time units, whatever its resolution and curve type."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import islice, pairwise
from typing import NamedTuple, TypeVar

from dateutil.relativedelta import relativedelta

from market.files.entsoe.codes import Curve
from market.files.entsoe.parsing import Node
from market.files.raw import quoted
from market.rules.periods import (
    MARKET_ZONE,
    YEARS,
    Period,
    contract_day,
    day_of,
    local_text,
)
from market.rules.time_units import TimeUnit

_T = TypeVar("_T")

# The market's unit at an instant.
UnitAt = Callable[[datetime], TimeUnit]

MAX_DAYS = 370

_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,17}(?:\.[0-9]{0,17})?|\.[0-9]{1,17})")
_POSITION = re.compile(r"\+?[0-9]{1,9}")
_ELAPSED = re.compile(r"PT(?:([0-9]{1,4})H)?(?:([0-9]{1,6})M)?(?:([0-9]{1,8})S)?")
_CALENDAR = re.compile(r"P([1-9][0-9]{0,2})([DWMY])")
_DAYS = {"D": 1, "W": 7}
_MONTHS = {"M": 1, "Y": 12}
_SHORTEST_RESOLUTION = timedelta(minutes=5)


class _Grid(NamedTuple):
    """A period's positions: how many there are, and where the one with an index starts."""

    size: int
    start_of: Callable[[int], datetime]


def always(unit: TimeUnit) -> UnitAt:
    return lambda instant: unit


_HOURLY = always(TimeUnit.HOUR)


def read_interval(node: Node | None, unit: TimeUnit | UnitAt) -> Period | None:
    if node is None:
        return None
    unit_at = always(unit) if isinstance(unit, TimeUnit) else unit
    # ESS writes both ends in one value.
    ends = node.text.split("/", 2) if node.text else [node.value("start"), node.value("end")]
    instants = [instant for end in ends if (instant := _instant(end))]
    if len(instants) != 2 or len(ends) != 2:
        cause = "needs a start and an end with their zone, such as 2027-03-27T23:00Z"
    elif misfit := _misfit(period := Period(*instants), unit_at):
        cause = f"must end after it starts, and both on the {misfit.noun}"
    elif period.ends_at - period.starts_at > timedelta(days=MAX_DAYS):
        cause = f"is longer than the limit of {MAX_DAYS} days"
    else:
        return period
    node.fault("invalid_interval", f"the interval {quoted('/'.join(ends))} {cause}.")
    return None


def _misfit(period: Period, unit_at: UnitAt) -> TimeUnit | None:
    """Return the unit that a period cuts through, if any."""
    first, last = unit_at(period.starts_at), unit_at(period.ends_at - timedelta.resolution)
    if period.starts_at >= period.ends_at or first.floor(period.starts_at) != period.starts_at:
        return first
    return last if last.floor(period.ends_at) != period.ends_at else None


def read_number(node: Node | None, *, code: str) -> Decimal | None:
    """Read a quantity or a price, which is never negative."""
    if node is None:
        return None
    if not _NUMBER.fullmatch(text := node.text):
        cause = "is not a number. Use digits and a decimal point only"
        node.fault(code, f"{node.name} {quoted(text)} {cause}.")
    elif (number := Decimal(text)) < 0:
        node.fault("signed_value", f"{node.name} {quoted(text)} is negative.")
    else:
        return number
    return None


def read_mw(point: Node) -> int | None:
    node = point.required("quantity", "Qty")
    quantity = read_number(node, code="invalid_quantity")
    if node and quantity is not None and quantity != int(quantity):
        node.fault("invalid_quantity", f"{quoted(node.text)} is not a whole number of megawatts.")
        return None
    return None if quantity is None else int(quantity)


def read_series(
    series: Node,
    read_point: Callable[[Node], _T | None],
    *,
    within: Period | None,
    unit_at: UnitAt = _HOURLY,
) -> list[tuple[Period, _T]]:
    """Return a series as runs of whole units with one value, in order; none if it has a fault."""
    known_faults = len(series.faults)
    series.expect(list(Curve), "curveType", "CurveType", code="invalid_position")
    sparse = series.value("curveType", "CurveType") == Curve.UNTIL_NEXT_POSITION
    if not any(series.each("Period")):
        series.fault("missing_element", f"{series.name} has no Period.")
    periods = series.each("Period")
    bands = [band for node in periods for band in _bands(node, read_point, sparse, within, unit_at)]
    bands.sort(key=lambda band: band[0])
    for (earlier, _), (later, _) in pairwise(bands):
        if earlier.overlaps(later):
            name = unit_name(later.starts_at, unit_at(later.starts_at))
            series.fault("invalid_interval", f"two periods cover {name}.")
            break
    return bands if len(series.faults) == known_faults else []


def unit_name(instant: datetime, unit: TimeUnit) -> str:
    return f"{unit.noun} {unit.number(instant)} ({local_text(unit.floor(instant))})"


def varies_within(instant: datetime, unit: TimeUnit) -> str:
    return (
        f"the value varies within {unit_name(instant, unit)}. Give one value {unit.with_article}."
    )


def _length_text(period: Period) -> str:
    unit = next(each for each in TimeUnit if each.fits(period))
    return f"{unit.count(period)} {unit.noun}s"


def day_lengths(period: Period) -> str:
    """Say how long the first and last Contract Days are: the usual cause of a wrong interval."""
    days = sorted({day_of(period.starts_at), day_of(period.ends_at - timedelta.resolution)})
    return " and ".join(f"{day} has {contract_day(day).hour_count} hours" for day in days)


def _bands(
    node: Node,
    read_point: Callable[[Node], _T | None],
    sparse: bool,
    within: Period | None,
    unit_at: UnitAt,
) -> list[tuple[Period, _T]]:
    known_faults = len(node.faults)
    period = read_interval(node.required("timeInterval", "TimeInterval"), unit_at)
    if period and within and period.clipped(within) != period:
        cause = f"the period {period} is not within the document's, {within}"
        node.fault("invalid_interval", f"{cause}; {day_lengths(period)}.")
    grid = _grid(node.required("resolution", "Resolution"), period)
    if period is None or grid is None:
        return []
    values = _values(node, read_point, grid, period)
    needed = range(1, 2 if sparse else grid.size + 1)
    if missing := list(islice((at for at in needed if at not in values), 11)):
        listed = ", ".join(map(str, missing[:10])) + (" and more" if missing[10:] else "")
        need = "begins at position 1" if sparse else f"needs each position from 1 to {grid.size}"
        node.fault("invalid_position", f"position {listed} is missing. This curve type {need}.")
    if len(node.faults) > known_faults:
        return []
    changes: list[tuple[datetime, _T]] = []
    for position, value in sorted(values.items()):
        if value is not None and (not changes or changes[-1][1] != value):
            changes.append((grid.start_of(position - 1), value))
    uneven = (at for at, _ in changes if unit_at(at).floor(at) != at)
    for cause in dict.fromkeys(varies_within(at, unit_at(at)) for at in uneven):
        node.fault("varies_within_hour", cause)
    ends = [*(at for at, _ in changes[1:]), period.ends_at]
    return [(Period(at, end), value) for (at, value), end in zip(changes, ends, strict=True)]


def _values(
    node: Node, read_point: Callable[[Node], _T | None], grid: _Grid, period: Period
) -> dict[int, _T | None]:
    values: dict[int, _T | None] = {}
    for point in node.each("Point", "Interval"):
        named, value = point.required("position", "Pos"), read_point(point)
        if named is None:
            continue
        position = int(named.text) if _POSITION.fullmatch(named.text) else 0
        if not 1 <= position <= grid.size:
            named.fault(
                "invalid_position",
                f"there is no position {quoted(named.text)}: the period {period} has "
                f"{_length_text(period)}, and positions from 1 to {grid.size}.",
            )
        elif position in values:
            named.fault("invalid_position", f"position {position} is repeated.")
        else:
            values[position] = value
    return values


def _grid(node: Node | None, period: Period | None) -> _Grid | None:
    if node is None or period is None:
        return None
    length = period.ends_at - period.starts_at
    if found := _ELAPSED.fullmatch(node.text):
        hours, minutes, seconds = (int(part or 0) for part in found.groups())
        step = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if step >= _SHORTEST_RESOLUTION and not length % step:
            return _Grid(length // step, lambda index: period.starts_at + step * index)
    elif found := _CALENDAR.fullmatch(node.text):
        grid = _calendar_grid(period, int(found[1]), found[2])
        if grid.start_of(grid.size) == period.ends_at:
            return grid
    node.fault(
        "invalid_resolution",
        f"the resolution {quoted(node.text)} does not fit a period of {_length_text(period)}. "
        "Use PT60M, PT30M or PT15M.",
    )
    return None


def _calendar_grid(period: Period, count: int, unit: str) -> _Grid:
    """Days and months go by the market's calendar, so they vary in length."""
    first, last = period.starts_at.astimezone(MARKET_ZONE), day_of(period.ends_at)
    days, months = count * _DAYS.get(unit, 0), count * _MONTHS.get(unit, 0)
    if days:
        size = (last - first.date()).days // days
    else:
        size = ((last.year - first.year) * 12 + last.month - first.month) // months
    step = relativedelta(days=days, months=months)
    return _Grid(size, lambda index: (first + step * index).astimezone(UTC))


def _instant(text: str) -> datetime | None:
    try:
        instant = datetime.fromisoformat(text.strip())
    except ValueError:
        return None
    return instant if instant.tzinfo and instant.year in YEARS else None
