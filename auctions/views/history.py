"""The price history as charts: price, use and income in each direction."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from auctions.rules.prices import PriceRow, Trade, trade_by_interval
from market.rules.periods import Period, day_of, local_instant
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.templatetags import display
from market.web.charts import Chart, Column, column_chart

# With these, a chart never has more columns than a phone can show apart.
_MOST_DAYS_BY_HOUR = 3
_MOST_DAYS_BY_DAY = 70
_MONDAY = 0
# A timescale keeps its colour whichever others are shown.
_PALETTE = [each.label for each in (Timescale.DAY_AHEAD, Timescale.INTRADAY, Timescale.LONG_TERM)]


class _Interval(NamedTuple):
    period: Period
    tick: str
    name: str


@dataclass(frozen=True)
class DirectionHistory:
    direction: str
    # A time unit, "day" or "week".
    step: str
    charts: dict[str, Chart]
    # What the charts draw: an interval's name, a timescale and its figures.
    lines: list[tuple[str, Timescale, Trade]]

    @property
    def income(self) -> Fraction:
        return sum((trade.income for _, _, trade in self.lines), Fraction(0))


def histories(rows: Iterable[PriceRow], period: Period, unit: TimeUnit) -> list[DirectionHistory]:
    """Return one for each direction in which anything was offered."""
    step, intervals = _intervals(period, unit)
    trade = trade_by_interval(rows, [interval.period for interval in intervals])
    return [
        _history(
            direction,
            step,
            intervals,
            {scale: trade[direction, scale] for scale in Timescale if (direction, scale) in trade},
        )
        for direction in sorted({direction for direction, _ in trade})
    ]


def _history(
    direction: str,
    step: str,
    intervals: Sequence[_Interval],
    trade: dict[Timescale, dict[int, Trade]],
) -> DirectionHistory:
    sold = [
        {scale: by_index[index] for scale, by_index in trade.items() if index in by_index}
        for index in range(len(intervals))
    ]

    def chart(
        what: str, unit: str, figure: Callable[[Trade], Fraction], places: int, *, adds_up: bool
    ) -> Chart:
        columns = [
            Column(interval.tick, interval.name, {s.label: figure(t) for s, t in each.items()})
            for interval, each in zip(intervals, sold, strict=True)
        ]
        names = [scale.label for scale in trade]
        return column_chart(
            columns,
            title=f"{what} by {step}, {direction}",
            unit=unit,
            series=names if adds_up else (),
            lines=() if adds_up else names,
            palette=_PALETTE,
            places=places,
        )

    return DirectionHistory(
        direction=direction,
        step=step,
        charts={
            "Price": chart("Average price", "€/MWh", lambda t: t.price, 2, adds_up=False),
            "Use": chart("Use", "% of the offer", lambda t: t.use_percent, 0, adds_up=False),
            "Income": chart("Income", "€", lambda t: t.income, 2, adds_up=True),
        },
        lines=[
            (interval.name, scale, figures)
            for interval, each in zip(intervals, sold, strict=True)
            for scale, figures in each.items()
        ],
    )


def _intervals(period: Period, unit: TimeUnit) -> tuple[str, list[_Interval]]:
    days = period.days()
    if len(days) <= _MOST_DAYS_BY_HOUR:
        unit = unit if len(days) == 1 else TimeUnit.HOUR
        return unit.noun, [_one(at, unit, is_one_day=len(days) == 1) for at in unit.starts(period)]
    step = "day"
    if len(days) > _MOST_DAYS_BY_DAY:
        step, days = "week", [day for day in days if day == days[0] or day.weekday() == _MONDAY]
    edges = [*map(local_instant, days), period.ends_at]
    return step, [
        _Interval(part, f"{day.day} {day:%b}", display.period(part))
        for day, part in zip(days, (Period(*pair) for pair in pairwise(edges)), strict=True)
    ]


def _one(starts_at: datetime, unit: TimeUnit, *, is_one_day: bool) -> _Interval:
    column, day = Column.for_unit(starts_at, unit, {}), day_of(starts_at)
    if is_one_day:
        return _Interval(unit.period_from(starts_at), column.tick, column.name)
    tick = f"{day.day} {day:%b}" if starts_at == local_instant(day) else ""
    return _Interval(unit.period_from(starts_at), tick, f"{display.day(day)}, {column.name}")
