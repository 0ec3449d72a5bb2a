"""A Contract Day on one page: rights, nominations and the net position, with its open gates."""

import hashlib
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.generic import TemplateView

from market.actors import Role
from market.errors import InputError
from market.rules.periods import DAY, day_of
from market.web.forms import DayField, chosen
from market.web.grids import turns_an_hour
from nominations.files.position import position_file
from nominations.selectors.nominations import NominationSheet, nomination_versions
from nominations.selectors.position import day_position
from nominations.selectors.sheets import by_deadline, open_sheets, sheets_of_days
from nominations.views.base import HolderView
from nominations.views.grid import NominationGrid
from nominations.views.position_table import PositionTable
from participants.access.file_pages import send_named


class _DayForm(forms.Form):
    day = DayField(label="Contract Day")


class _DayView(HolderView, TemplateView):
    """About the day that is asked for, or else that of the nearest deadline, or else tomorrow."""

    def prepare(self) -> None:
        super().prepare()
        usual = self.waiting[0].day if self.waiting else day_of(self.now) + DAY
        self.form, choice = chosen(_DayForm, self.request.GET, day=usual)
        self.day = choice["day"]

    @cached_property
    def waiting(self) -> list[NominationSheet]:
        return by_deadline(open_sheets(self.holder.pk, now=self.now))

    @property
    def day_query(self) -> str:
        return f"?day={self.day}{self.holder_query.replace('?', '&')}"

    def read_sheets(self) -> list[NominationSheet]:
        return list(sheets_of_days(self.holder.pk, [self.day], now=self.now).values())

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(day=self.day, waiting=self.waiting, **kwargs)


class DayPosition(_DayView):
    template_name = "nominations/position.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if "format" not in request.GET:
            return self._show([])
        self._require_day()
        file = partial(position_file, self.holder, day=self.day, now=self.now)
        return send_named(request, "position", tables={"position": file}, documents={})

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Each sheet is a nomination of its own, so a fault in one costs no other its gate."""
        self._require_day()
        filled = request.POST.get("all")
        grids = list(self._changed_grids(filled))
        if turns_an_hour(request.POST):
            return self._show(grids)
        if not grids:
            messages.info(request, "Nothing was changed, so nothing was registered.")
        for grid in grids:
            if filled in (None, grid.name):
                self.send_grid(grid)
        if unsent := [grid for grid in grids if grid.unsent]:
            del self.waiting
            return self._show(unsent)
        return redirect(reverse("nominations:position") + self.day_query)

    def _require_day(self) -> None:
        """The usual day moves with the clock, so it cannot stand in for the one that was shown."""
        if not (self.request.GET.get("day") and self.form.is_valid()):
            raise InputError("invalid_day", "Choose the day on the page first.", field="day")

    def _changed_grids(self, filled: str | None) -> Iterator[NominationGrid]:
        sheets = self.read_sheets()
        for sheet in [*by_deadline(sheets), *(each for each in sheets if not each.open_gate)]:
            grid = NominationGrid(sheet, among_others=True)
            if is_filled := filled == grid.name:
                grid.take(self.request.POST, all_rights=True)
            elif f"{grid.prefix}version" in self.request.POST:
                grid.take(self.request.POST)
            if is_filled or (grid.unsent and grid.differs_from(self._shown_mw(grid))):
                yield grid

    def _shown_mw(self, grid: NominationGrid) -> list[int]:
        """Return what the page had, so that a column left alone undoes nobody's later change."""
        versions = nomination_versions(self.holder.pk, **grid.sheet.key._asdict())
        shown = versions.filter(version=grid.version).first()
        return shown.mw if shown else [0] * len(grid.units)

    def _show(self, unsent: list[NominationGrid]) -> HttpResponse:
        position = day_position(self.holder.pk, self.day, now=self.now)
        sheets = {sheet.key: sheet for sheet in position.sheets}
        grids = {
            sheet.key: NominationGrid(sheet, among_others=True)
            for sheet in by_deadline(position.sheets)
            if sheet.awaits_nomination and self.actor.has_role(Role.NOMINATOR)
        }
        for grid in unsent:
            grid.lay_over(sheets.get(grid.sheet.key, grid.sheet))
            if grid.sheet.takes_more:
                grid.restore_locked()
            grids[grid.sheet.key] = grid
        context = self.get_context_data(
            form=self.form,
            day_before=self.day - DAY,
            day_after=self.day + DAY,
            timescales=position.timescales,
            table=PositionTable(position, list(grids.values()), self.request.POST),
            grids=[grid for grid in grids.values() if grid.sheet.takes_more],
            unsent=unsent,
            other_sheets=[sheet for sheet in position.sheets if not sheet.awaits_nomination],
            seen=_digest(position.sheets),
        )
        return self.render_to_response(context)


class OpenGates(_DayView):
    """What the page polls, to learn of a new gate, a colleague's nomination or a curtailment."""

    template_name = "nominations/parts/open_gates_update.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        seen = self.request.GET.get("seen", "")
        return super().get_context_data(seen=seen, is_stale=seen != _digest(self.read_sheets()))


def _digest(sheets: Iterable[NominationSheet]) -> str:
    """Gates open and close all day, and are news only in hours with rights."""
    held = [(sheet.key, row) for sheet in sheets for row in sheet.rows if row.rights_mw]
    return hashlib.sha256(repr(held).encode()).hexdigest()[:16]
