"""Schedule 2 and the holidays."""

from datetime import date, time
from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.forms import BaseInlineFormSet
from django.http import HttpRequest

from market import clock
from market.backoffice import AuditedAdmin, AuditedInline, Delete
from market.models import Holiday, IntradayWindow, LateGate, Timetable
from market.rules.periods import DAY, contract_day, day_of
from market.rules.timetable import Times, disorder
from market.selectors import times_of


def _disorder_on_any_day(times: Times, today: date) -> str | None:
    """Try a day of each length in the coming year, and the day after it."""
    by_length = {contract_day(day).hour_count: day for day in (today + DAY * n for n in range(371))}
    days = [day + after for day in by_length.values() for after in (DAY * 0, DAY)]
    return next(filter(None, (disorder(times, day) for day in days)), None)


class _WindowFormSet(BaseInlineFormSet[Any, Any, Any]):
    """Checks the timetable as a whole. A late gate cannot upset it: one out of place is ignored."""

    def clean(self) -> None:
        super().clean()
        row = self.instance
        if any(self.errors) or any(getattr(row, f.name) is None for f in row._meta.fields):
            return
        windows = [
            form.instance
            for form in self.forms
            if form.cleaned_data and not form.cleaned_data.get("DELETE")
        ]
        if not any(window.covers_from == time.min for window in windows):
            raise ValidationError("The first intraday auction must cover from 00:00.")
        if fault := _disorder_on_any_day(times_of(row, windows, []), day_of(clock.now())):
            raise ValidationError(fault)


class _WindowInline(AuditedInline[IntradayWindow, Timetable]):
    model = IntradayWindow
    formset = _WindowFormSet
    verbose_name = "intraday auction"


class _LateGateInline(AuditedInline[LateGate, Timetable]):
    model = LateGate


@admin.register(Timetable)
class TimetableAdmin(AuditedAdmin[Timetable]):
    can_add = False
    inlines = [_WindowInline, _LateGateInline]
    list_display = ["__str__", "long_term_gate_closes", "day_ahead_opens", "day_ahead_closes"]

    def get_fieldsets(self, request: HttpRequest, obj: Timetable | None = None) -> Any:
        (_, times), *rest = super().get_fieldsets(request, obj)
        return [(None, {**times, "description": Timetable.__doc__}), *rest]


@admin.register(Holiday)
class HolidayAdmin(AuditedAdmin[Holiday]):
    list_display = ["day", "name"]
    object_actions = [Delete]
