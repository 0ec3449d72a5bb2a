"""Deemed Metered Volumes (Schedule 3), by each zone's own settlement day."""

from typing import Any

from django import forms

from market.forms import DayField, chosen
from market.models import Zone
from market.rules.periods import day_of
from nominations.rules.deemed import settlement_day
from nominations.selectors.deemed import deemed_table
from participants.views.base import ParticipantPage


class _ChoiceForm(forms.Form):
    zone = forms.ModelChoiceField(Zone.objects.all(), empty_label=None)
    day = DayField(label="Settlement day")


class Volumes(ParticipantPage):
    template_name = "nominations/volumes.html"

    def prepare(self) -> None:
        defaults = {"zone": Zone.objects.first(), "day": day_of(self.now)}
        self.form, choice = chosen(_ChoiceForm, self.request.GET, **defaults)
        self.zone, self.day = choice["zone"], choice["day"]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        period = settlement_day(self.day, self.zone.time_zone)
        volumes = deemed_table(self.zone, period, participant_id=self.participant.pk)
        return super().get_context_data(
            form=self.form,
            zone=self.zone,
            day=self.day,
            volumes=volumes,
            places=3 if self.zone.unit == Zone.Unit.MWH else 0,
            delivered=sum(max(row.volume, 0) for row in volumes),
            taken=sum(max(-row.volume, 0) for row in volumes),
        )
