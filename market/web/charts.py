"""Charts that `components/chart.html` draws as SVG.

Positions are percentages of the plot, so a chart stretches to any width while its text does not.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from itertools import count, starmap
from math import ceil
from typing import Self

from market.rules.money import Exact, rounded
from market.rules.periods import Period
from market.rules.time_units import TimeUnit
from market.templatetags.display import hour_label

_MOST_INTERVALS = 5
_MOST_LABELS = 8
_COLUMN_GAP = Fraction(1, 10)
# From which step of an axis on, its numbers are divided by what, and the letter that says so.
_SHORT_FORMS = ((500_000, 10**6, "M"), (5_000, 10**3, "k"))


@dataclass(frozen=True)
class Box:
    x: Decimal
    y: Decimal
    width: Decimal
    height: Decimal
    series: int
    title: str


@dataclass(frozen=True)
class Line:
    # SVG path data, in a square of 100.
    path: str
    series: int


@dataclass(frozen=True)
class Key:
    name: str
    series: int
    is_line: bool = False


@dataclass(frozen=True)
class Mark:
    at: Decimal
    text: str


@dataclass(frozen=True)
class Chart:
    title: str
    y_unit: str
    keys: Sequence[Key]
    boxes: Sequence[Box]
    x_ticks: Sequence[Mark]
    y_ticks: Sequence[Mark]
    x_unit: str = ""
    x_line: Mark | None = None
    y_line: Mark | None = None
    lines: Sequence[Line] = ()
    # A line is too thin to point at, so an unseen box over each column gives its figures.
    readings: Sequence[Box] = ()


@dataclass(frozen=True)
class Column:
    tick: str
    name: str
    values: Mapping[str, Exact]
    # What pointing at it says in a chart with lines, if not its values.
    reading: str = ""

    @classmethod
    def for_unit(
        cls, starts_at: datetime, unit: TimeUnit, values: Mapping[str, Exact], reading: str = ""
    ) -> Self:
        name = hour_label(starts_at, unit)
        return cls("" if starts_at.minute else name[:5], name, values, reading)


@dataclass(frozen=True)
class Block:
    width: int
    height: Exact
    series: str
    title: str


class _Axis:
    """From zero to a round number at or above the highest value."""

    def __init__(self, highest: Exact) -> None:
        reach = Fraction(highest) or Fraction(1)
        steps = (Fraction(n * 10**power, 100) for power in count() for n in (1, 2, 5))
        self._step = next(step for step in steps if step * _MOST_INTERVALS >= reach)
        self._intervals = ceil(reach / self._step)

    def length(self, value: Exact) -> Decimal:
        return rounded(100 * Fraction(value) / (self._step * self._intervals), 3)

    def ticks(self, *, upward: bool) -> list[Mark]:
        values = [self._step * index for index in range(self._intervals + 1)]
        return [
            Mark(100 - self.length(v) if upward else self.length(v), self._text(v)) for v in values
        ]

    def _text(self, value: Fraction) -> str:
        """Shorten large numbers, which would not fit beside the plot."""
        for least_step, size, suffix in _SHORT_FORMS:
            if value and self._step >= least_step:
                return f"{rounded(value / size, 1).normalize():,f}{suffix}"
        return f"{rounded(value, 0 if self._step >= 1 else 2):,}"


def column_chart(
    columns: Sequence[Column],
    *,
    title: str,
    unit: str,
    series: Sequence[str],
    places: int = 0,
    lines: Sequence[str] = (),
    palette: Sequence[str] = (),
    x_line: Mark | None = None,
) -> Chart:
    """Stack each column's values for `series` in that order, and draw those for `lines` as steps.

    No value is negative. Names are coloured by their place in the palette, or else as they come.
    """
    tones = {name: tone for tone, name in enumerate(palette or [*series, *lines])}
    heights = [sum(Fraction(column.values.get(name, 0)) for name in series) for column in columns]
    heights += (Fraction(column.values.get(name, 0)) for column in columns for name in lines)
    axis = _Axis(max(heights, default=0))
    slot = Fraction(100, len(columns) or 1)

    def figure(name: str, value: Exact) -> str:
        return f"{name}: {rounded(value, places):,} {unit}"

    boxes, readings = [], []
    for index, column in enumerate(columns):
        top = Fraction(0)
        for name in series:
            if value := column.values.get(name):
                top += Fraction(value)
                box = Box(
                    x=rounded(slot * (index + _COLUMN_GAP), 3),
                    y=100 - axis.length(top),
                    width=rounded(slot * (1 - 2 * _COLUMN_GAP), 3),
                    height=axis.length(value),
                    series=tones[name],
                    title=f"{column.name}, {figure(name, value)}",
                )
                boxes.append(box)
        if lines and column.values:
            reading = column.reading or ", ".join(starmap(figure, column.values.items()))
            x, text = rounded(slot * index, 3), f"{column.name}, {reading}"
            readings.append(Box(x, Decimal(0), rounded(slot, 3), Decimal(100), 0, text))
    x_ticks = [
        Mark(rounded(slot * (index + Fraction(1, 2)), 3), column.tick)
        for index, column in enumerate(columns)
        if column.tick
    ]
    x_ticks = x_ticks[:: ceil(len(x_ticks) / _MOST_LABELS) or 1]
    step = "the hour" if all(column.tick for column in columns) else "the time"
    return Chart(
        title=title,
        x_unit=f"{step} in CE(S)T" if x_ticks and ":" in x_ticks[0].text else "",
        y_unit=unit,
        keys=[Key(name, tones[name], name in lines) for name in (*series, *lines)],
        boxes=boxes,
        x_ticks=x_ticks,
        y_ticks=axis.ticks(upward=True),
        x_line=x_line,
        lines=[Line(_steps(columns, name, axis), tones[name]) for name in lines],
        readings=readings,
    )


def mark_within(period: Period, instant: datetime, text: str) -> Mark:
    """Mark an instant on a chart whose columns, all equally long, make up this period."""
    gone, whole = (
        (at - period.starts_at) // instant.resolution for at in (instant, period.ends_at)
    )
    return Mark(rounded(Fraction(100 * gone, whole), 3), text)


def _steps(columns: Sequence[Column], name: str, axis: _Axis) -> str:
    """Return a path that is level across each column, and broken where one has no value."""
    edges = [rounded(Fraction(100 * index, len(columns)), 3) for index in range(len(columns) + 1)]
    moves = []
    for index, column in enumerate(columns):
        if name in column.values:
            y = 100 - axis.length(column.values[name])
            is_joined = index > 0 and name in columns[index - 1].values
            moves += [f"V{y}" if is_joined else f"M{edges[index]} {y}", f"H{edges[index + 1]}"]
    return "".join(moves)


def curve_chart(
    blocks: Sequence[Block],
    *,
    title: str,
    units: tuple[str, str],
    series: Sequence[str],
    x_line: tuple[int, str],
    y_line: tuple[Exact, str],
) -> Chart:
    """Set blocks side by side, as in a merit order, with a named line across each axis."""
    across = _Axis(max(sum(block.width for block in blocks), x_line[0]))
    up = _Axis(max([Fraction(y_line[0]), *(Fraction(block.height) for block in blocks)]))
    boxes, left = [], 0
    for block in blocks:
        # A block of no height still takes up width, and must be seen to.
        height = max(up.length(block.height), Decimal(1))
        x, width = across.length(left), across.length(block.width)
        boxes.append(Box(x, 100 - height, width, height, series.index(block.series), block.title))
        left += block.width
    return Chart(
        title=title,
        x_unit=units[0],
        y_unit=units[1],
        keys=[Key(name, tone) for tone, name in enumerate(series)],
        boxes=boxes,
        x_ticks=across.ticks(upward=False),
        y_ticks=up.ticks(upward=True),
        x_line=Mark(across.length(x_line[0]), x_line[1]),
        y_line=Mark(100 - up.length(y_line[0]), y_line[1]),
    )
