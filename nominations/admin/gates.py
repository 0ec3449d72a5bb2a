"""Nomination Gates: moving one, cancelling one, and nominating for a participant (Rule E3.5)."""

from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet, Value
from django.http import HttpRequest

from market import clock
from market.backoffice import (
    ClosureFilter,
    ObjectAction,
    Preview,
    PreviewTable,
    ReadOnlyAdmin,
    TimescaleFilter,
)
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.templatetags import display
from market.web.forms import DirectionField, HourlyField, PublicReasonForm, ReasonField, WindowForm
from nominations.models import Gate, Nomination
from nominations.rules.sheets import revised
from nominations.selectors.nominations import nomination_sheet
from nominations.services.gate_changes import cancel_gate, move_gate
from nominations.services.nominating import nominate
from participants.models import Participant


class _GateChange(ObjectAction[Gate]):
    @classmethod
    def applies_to(cls, row: Gate, now: datetime) -> bool:
        return not (row.cancelled or row.has_passed(now))


class Move(_GateChange):
    label = "Move"
    form_class = WindowForm

    def consequences(self) -> list[str]:
        return ["Nominations that are entered stand. Every participant is told the new times."]

    def get_initial(self) -> dict[str, Any]:
        return {"opens_at": self.object.opens_at, "closes_at": self.object.closes_at}

    def perform(self, data: dict[str, Any]) -> str:
        move_gate(actor=self.actor, gate=self.object, now=self.now, **data)
        return f"The {self.object} now closes at {display.instant(self.object.closes_at)}."


class Cancel(_GateChange):
    label = "Cancel the gate"
    irreversible = True
    form_class = PublicReasonForm

    def consequences(self) -> list[str]:
        return [
            "Nominations that are already entered stand."
            if self.object.is_intraday
            else "All nominations for this day and timescale lapse, in both directions.",
            "Holders are compensated for the rights that they lose, at the time when the gate "
            "would have closed (Rules E3.5.1 to E3.5.3).",
            "Every participant is told.",
        ]

    def perform(self, data: dict[str, Any]) -> str:
        cancel_gate(actor=self.actor, gate=self.object, now=self.now, **data)
        return f"The {self.object} is cancelled."


class _NominationForm(forms.Form):
    participant = forms.ModelChoiceField(Participant.objects.all())
    direction = DirectionField()
    reason = ReasonField(help_text="Say who sent it and when. The participant reads this.")


class EnterNomination(ObjectAction[Gate]):
    label = "Enter a nomination for a participant"
    form_class = _NominationForm

    @classmethod
    def applies_to(cls, row: Gate, now: datetime) -> bool:
        return row.is_open(now)

    def consequences(self) -> list[str]:
        return [
            "This replaces the participant's nomination in that direction (Rule E3.4.6).",
            "It is marked as entered by an operator, and the participant gets a notice.",
        ]

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        unit, covers = self.object.unit, self.object.covers
        is_hourly = unit is TimeUnit.HOUR
        form.fields["mw"] = HourlyField(
            TimeUnit.HOUR.numbered(covers),
            label="MW",
            required=is_hourly,
            help_text="An empty hour becomes 0." if is_hourly else "Each fills its whole hour.",
        )
        if not is_hourly:
            form.fields["mw_by_mtu"] = HourlyField(
                unit.numbered(covers),
                unit,
                label=f"MW by {unit.noun}",
                required=False,
                help_text="For hours left empty above. What is empty in both becomes 0.",
            )
        form.order_fields(["participant", "direction", "mw", "mw_by_mtu"])
        return form

    def preview(self, data: dict[str, Any]) -> Preview:
        sheet = nomination_sheet(
            data["participant"].pk,
            day=self.object.day,
            timescale=Timescale(self.object.timescale),
            direction_id=data["direction"].code,
            now=self.now,
        )
        unit, after = sheet.unit, revised(sheet.rows, data["mw"], data.get("mw_by_mtu"))
        rows = [
            (row.mtu, display.hour_label(row.starts_at, unit), row.rights_mw, row.nominated_mw, mw)
            for row, mw in zip(sheet.rows, after, strict=True)
            if row.rights_mw or row.nominated_mw
        ]
        columns = [
            unit.noun.capitalize(),
            "Delivery",
            "Rights (MW)",
            "Nominated now (MW)",
            "After this (MW)",
        ]
        return Preview(
            tables=[PreviewTable(f"{data['participant']}, {data['direction']}", columns, rows)]
        )

    def perform(self, data: dict[str, Any]) -> str:
        nomination = nominate(
            actor=self.actor,
            day=self.object.day,
            timescale=Timescale(self.object.timescale),
            origin=Nomination.Origin.OPERATOR,
            now=self.now,
            **data,
        )
        return f"The nomination of {data['participant']} has receipt {nomination.receipt}."


@admin.register(Gate)
class GateAdmin(ReadOnlyAdmin[Gate]):
    object_actions = [EnterNomination, Move, Cancel]
    list_display = ["firm_hours", "timescale", "opens_at", "closes_at", "state"]
    list_filter = [ClosureFilter, TimescaleFilter, "cancelled"]
    fields = [
        "firm_hours",
        "timescale",
        "mtu_minutes",
        "opens_at",
        "closes_at",
        "state",
        "covers_until",
        "reason",
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Gate]:
        # The clock is read once for all rows.
        return super().get_queryset(request).annotate(now=Value(clock.now()))

    @admin.display(description="hours that become firm", ordering="starts_at")
    def firm_hours(self, gate: Gate) -> str:
        return display.period(gate.period)

    def state(self, gate: Any) -> str:
        if gate.cancelled:
            return display.badge("cancelled")
        if gate.has_passed(gate.now):
            return display.badge("closed")
        return display.badge("open" if gate.is_open(gate.now) else "planned")
