"""Nominations as they were sent and as they became firm, and the volumes that follow."""

from django.contrib import admin

from market.backoffice import ReadOnlyAdmin, TimescaleFilter, lines
from market.templatetags import display
from nominations.admin.volumes import DeemedVolumes, DownloadVolumes
from nominations.models import FirmNomination, Nomination


@admin.register(Nomination)
class NominationAdmin(ReadOnlyAdmin[Nomination]):
    list_display = ["participant", "day", "timescale", "direction", "version", "energy"]
    list_filter = [TimescaleFilter, "direction", "origin"]
    list_select_related = ["participant", "direction"]
    search_fields = ["participant__name", "receipt"]
    date_hierarchy = "day"
    ordering = ["-id"]
    fields = [
        *("participant", "day", "timescale", "direction", "version", "energy", "hours"),
        *("origin", "submitted_at", "submitted_by", "receipt"),
    ]

    @admin.display(description="MWh")
    def energy(self, nomination: Nomination) -> str:
        return display.quantity(nomination.mwh)

    def hours(self, nomination: Nomination) -> str:
        parts = nomination.unit.runs(nomination.mw_by_start.items())
        return lines(f"{mw:,} MW, {display.period(part)}" for part, mw in parts)


@admin.register(FirmNomination)
class FirmNominationAdmin(ReadOnlyAdmin[FirmNomination]):
    list_actions = [DeemedVolumes, DownloadVolumes]
    list_display = fields = ("participant", "mw", "timescale", "direction", "starts_at", "ends_at")
    list_filter = [TimescaleFilter, "direction"]
    list_select_related = ["participant", "direction"]
    search_fields = ["participant__name"]
    ordering = ["-ends_at"]
