"""One Rights Document beside its nomination, with its files and receipts."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.generic import TemplateView

from market.actors import Role
from market.errors import NotFound
from market.rules.money import truncated
from market.rules.terms import Timescale
from market.selectors import daily_times, loss_factor, losses_fall_on_receiver
from market.web.forms import DayField, DirectionField, version_in
from market.web.grids import rows_of, turns_an_hour
from nominations.rules.deemed import power_at_shore
from nominations.selectors.nominations import (
    NominationSheet,
    default_timescales,
    nomination_sheet,
    nomination_versions,
)
from nominations.views.base import HolderView
from nominations.views.grid import NominationGrid

_VERSIONS_SHOWN = 20


class _SheetForm(forms.Form):
    day = DayField()
    timescale = forms.TypedChoiceField(choices=Timescale.choices(), coerce=Timescale)
    direction = DirectionField()


class SheetView(HolderView):
    """About the day, timescale and direction that the address names."""

    sheet: NominationSheet

    def prepare(self) -> None:
        super().prepare()
        named = _SheetForm(self.kwargs)
        if not named.is_valid():
            raise NotFound("unknown_sheet", "There is no such day, timescale or direction.")
        self.subject = named.cleaned_data
        self.direction = self.subject["direction"]
        self.sheet = sheet = self.read_sheet()
        if not sheet.gates and sheet.timescale not in daily_times(sheet.day).timescales:
            raise NotFound("unknown_sheet", f"{sheet.day} has no {sheet.timescale} auctions.")

    @property
    def key(self) -> dict[str, Any]:
        day, timescale = self.subject["day"], self.subject["timescale"]
        return {"day": day, "timescale": timescale, "direction_id": self.direction.code}

    def read_sheet(self) -> NominationSheet:
        return nomination_sheet(self.holder.pk, now=self.now, **self.key)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(sheet=self.sheet, direction=self.direction, **kwargs)


class Nominating(SheetView, TemplateView):
    template_name = "nominations/sheet.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self._show(NominationGrid(self.sheet))

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        grid = NominationGrid(self.sheet)
        grid.take(request.POST, all_rights=request.POST.get("do") == "all")
        if not turns_an_hour(request.POST):
            self.send_grid(grid)
        if not grid.unsent:
            return redirect(self.sheet_url(self.sheet))
        self.sheet = self.read_sheet()
        grid.lay_over(self.sheet)
        grid.restore_locked()
        return self._show(grid)

    def _show(self, grid: NominationGrid) -> HttpResponse:
        loss, on_receiver = loss_factor(self.sheet.day), losses_fall_on_receiver(self.sheet.day)
        factors = [abs(power_at_shore(mw, loss, on_receiver=on_receiver)) for mw in (-1, 1)]
        context = self.get_context_data(
            grid=grid,
            rows=[
                (row, [truncated(row.lines[0].nominated_mwh * factor, 3) for factor in factors])
                for row in rows_of([grid.hours], self.request.POST)
            ],
            version=grid.version,
            versions=nomination_versions(self.holder.pk, **self.key)[:_VERSIONS_SHOWN],
            editable=bool(self.sheet.open_gate) and self.actor.has_role(Role.NOMINATOR),
            by_default=self.sheet.timescale in default_timescales(self.holder.pk),
            loss_percent=loss * 100,
            on_receiver=on_receiver,
            factors=[factor.as_integer_ratio() for factor in factors],
        )
        return self.render_to_response(context)


class GateStatus(SheetView, TemplateView):
    """What the grid's page polls, to learn of a colleague's nomination or the next gate."""

    template_name = "nominations/parts/gate_status.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        shown_gate = version_in(self.request.GET, "gate")
        return super().get_context_data(
            version=version_in(self.request.GET),
            shown_gate=shown_gate,
            gate_changed=shown_gate != getattr(self.sheet.open_gate, "pk", 0),
        )
