"""The time units, and their changes."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin

from market import clock
from market.backoffice import ListAction, ReadOnlyAdmin
from market.models import TimeUnitChange
from market.rules.periods import day_of
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.selectors import timescales_since, unit_calendar
from market.web.forms import DayField, ReasonForm
from midsea import amendments
from midsea.amendments.time_units import units_in_words


class _UnitsForm(ReasonForm):
    valid_from = DayField(label="First Contract Day", required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        earliest = amendments.earliest_timetable_day(clock.now())
        self.fields["valid_from"].help_text = f"{earliest} or later. Leave empty for the earliest."
        for timescale in timescales_since(earliest):
            self.fields[timescale.value] = forms.TypedChoiceField(
                label=timescale.capitalize(),
                choices=[("", "as on that day"), *TimeUnit.choices()],
                coerce=int,
                required=False,
            )
        self.order_fields([*Timescale, "valid_from"])


class AnnounceUnits(ListAction):
    label = "Announce time units"
    service = amendments.set_time_units
    form_class = _UnitsForm

    def consequences(self) -> Iterator[str]:
        today = day_of(self.now)
        for day, units in unit_calendar().since(today).items():
            yield f"{'Today' if day == today else f'From {day}'}: {units_in_words(units, day)}."
        yield "No unit can be longer than the one above it. All participants are told."
        yield "This withdraws every change that was announced for the same day or a later one."

    def arguments(self, data: dict[str, Any]) -> dict[str, Any]:
        minutes = {each.value: data[each] for each in Timescale if data.get(each)}
        return {"minutes": minutes, "valid_from": data["valid_from"], "reason": data["reason"]}

    def done(self, result: list[TimeUnitChange]) -> str:
        return f"Announced {', and '.join(map(str, result))}."


@admin.register(TimeUnitChange)
class TimeUnitChangeAdmin(ReadOnlyAdmin[TimeUnitChange]):
    list_actions = [AnnounceUnits]
    list_display = ["valid_from", "timescale", "mtu_minutes", "announced_at", "standing"]
    ordering = ["-id"]

    def standing(self, row: TimeUnitChange) -> str:
        today = day_of(clock.now())
        later = TimeUnitChange.objects.filter(timescale=row.timescale, pk__gt=row.pk)
        if later.filter(valid_from__lte=row.valid_from).exists():
            return "Withdrawn"
        if row.valid_from > today:
            return "Coming"
        return "Ended" if later.filter(valid_from__lte=today).exists() else "In force"
