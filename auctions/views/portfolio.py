"""The rights that a participant holds, as charts and as its part of the ledger."""

from collections.abc import Mapping
from datetime import datetime
from fractions import Fraction
from typing import Any

from django import forms
from django.db.models import QuerySet

from auctions.models import RightsEntry
from auctions.selectors.rights import listed_rights_entries, portfolio
from market.db import overlapping
from market.rules.periods import DAY, Period, contract_day, day_of, local_instant
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.selectors import directions, timescales_since, unit_calendar
from market.templatetags import display
from market.web.charts import Column, column_chart
from market.web.forms import DayField, chosen
from participants.access.pages import ParticipantList

_LONGEST_BY_THE_HOUR = DAY * 8

_Held = Mapping[Timescale, Mapping[datetime, int]]


class _SpanForm(forms.Form):
    first_day = DayField(label="From")
    days = forms.TypedChoiceField(
        label="For",
        choices=[(1, "A day"), (7, "A week"), (31, "A month"), (92, "A quarter"), (366, "A year")],
        coerce=int,
    )


class Portfolio(ParticipantList[RightsEntry]):
    template_name = "auctions/portfolio.html"

    def prepare(self) -> None:
        self.form, span = chosen(_SpanForm, self.request.GET, first_day=day_of(self.now), days=7)
        first_day = span["first_day"]
        self.period = Period(
            local_instant(first_day), local_instant(first_day + DAY * span["days"])
        )

    def get_queryset(self) -> QuerySet[RightsEntry]:
        entries = listed_rights_entries(self.now).filter(
            overlapping(self.period), holder=self.participant
        )
        return entries.select_related("source").order_by("-id")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        hourly = self.period.ends_at - self.period.starts_at < _LONGEST_BY_THE_HOUR
        charts, timescales = [], timescales_since(day_of(self.period.starts_at))
        unit = unit_calendar().finest(self.period)
        step = unit if len(self.period.days()) == 1 else TimeUnit.HOUR
        measure = "MW" if step is unit else "MW, hourly average"
        for direction in directions():
            own = portfolio(self.participant.pk, direction.code, self.period, unit)
            held = {timescale: own[timescale] for timescale in timescales}
            chart = column_chart(
                _by_step(held, self.period, unit, step)
                if hourly
                else _by_day(held, self.period, unit),
                title=f"Rights held, {direction}",
                unit=measure if hourly else "MW, daily average",
                series=[timescale.label for timescale in timescales],
            )
            charts.append(
                (direction, chart, unit.hours * sum(sum(mw.values()) for mw in held.values()))
            )
        return super().get_context_data(form=self.form, charts=charts, period=self.period)


def _by_step(held: _Held, period: Period, unit: TimeUnit, step: TimeUnit) -> list[Column]:
    one_day = len(period.days()) == 1
    columns = []
    for starts_at in step.starts(period):
        values = _means(held, unit.starts(step.period_from(starts_at)))
        column = Column.for_unit(starts_at, step, values)
        if not one_day:
            day = day_of(starts_at)
            tick = f"{day:%a} {day.day}" if column.tick == "12:00" else ""
            column = Column(tick, f"{display.day(day)}, {column.name}", values)
        columns.append(column)
    return columns


def _by_day(held: _Held, period: Period, unit: TimeUnit) -> list[Column]:
    return [
        Column(
            f"{day.day} {day:%b}", display.day(day), _means(held, unit.starts(contract_day(day)))
        )
        for day in period.days()
    ]


def _means(held: _Held, starts: list[datetime]) -> dict[str, Fraction]:
    return {
        timescale.label: Fraction(sum(mw[at] for at in starts), len(starts))
        for timescale, mw in held.items()
    }
