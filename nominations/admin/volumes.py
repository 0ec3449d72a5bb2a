"""Deemed volumes for the system operators (Rules E3.5.5 and E3.5.6)."""

from collections import Counter
from typing import Any

from django import forms
from django.http import HttpResponse

from market.actors import Desk
from market.backoffice import ListAction
from market.files.tables import TableFormat
from market.models import Zone
from market.rules.periods import day_of
from market.web.forms import DayField, chosen
from nominations.files.volumes import VolumeReport, border_reports, volume_file
from nominations.rules.deemed import settlement_day
from nominations.selectors.deemed import deemed_table
from participants.access.pages import send
from participants.models import Participant


class _DayForm(forms.Form):
    day = DayField(label="Settlement day")


class DeemedVolumes(ListAction):
    label = "Deemed volumes"
    desks = tuple(Desk)
    template_name = "admin/volumes.html"
    http_method_names = ["get"]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        form, choice = chosen(_DayForm, self.request.GET, day=day_of(self.now))
        tables = [
            (zone, deemed_table(zone, settlement_day(choice["day"], zone.time_zone)))
            for zone in Zone.objects.all()
        ]
        # A settlement period's mean power can hold quarters.
        is_whole = all(row.net_mw.denominator == 1 for _, rows in tables for row in rows)
        return super().get_context_data(form=form, tables=tables, places=0 if is_whole else 2)


def _reports() -> dict[str, tuple[VolumeReport, Zone]]:
    """Key the border's reports by their names, with the zone where both zones have one."""
    reports = border_reports()
    counts = Counter(report for report, _ in reports)
    return {
        f"{report}-{zone}" if counts[report] > 1 else report.value: (report, zone)
        for report, zone in reports
    }


class _FileForm(forms.Form):
    report = forms.ChoiceField(
        choices=lambda: [(key, r.title_in(z)) for key, (r, z) in _reports().items()]
    )
    first_day = DayField(help_text="A settlement day, in the zone's own time.")
    last_day = DayField()
    total = forms.BooleanField(label="Only the total, not each participant", required=False)
    table_format = forms.TypedChoiceField(
        label="Format", coerce=TableFormat, choices=[(kind, kind.upper()) for kind in TableFormat]
    )


class DownloadVolumes(ListAction):
    label = "Download deemed volumes"
    desks = tuple(Desk)
    form_class = _FileForm

    def get_initial(self) -> dict[str, Any]:
        return dict.fromkeys(["first_day", "last_day"], day_of(self.now))

    def perform(self, data: dict[str, Any]) -> HttpResponse:
        participants = None if data.pop("total") else list(Participant.objects.all())
        report, zone = _reports()[data.pop("report")]
        return send(volume_file(report, participants=participants, zone_code=zone.code, **data))
