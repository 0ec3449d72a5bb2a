"""Deemed volumes as the system operators take them (Rules E3.5.5, E3.5.6 and Schedule 3)."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from functools import partial
from operator import attrgetter

from market.errors import InputError, NotFound
from market.files.downloads import Download
from market.files.tables import TableFormat, Value
from market.models import Zone
from market.rules.periods import Period
from market.rules.time_units import TimeUnit
from nominations.rules.deemed import settlement_day
from nominations.selectors.deemed import DeemedVolume, deemed_volumes, volumes_of
from participants.models import Participant
from participants.selectors.registrations import required_registrations

MAX_DAYS = 31

_PERIOD = ["settlement_date", "settlement_period", "start", "end"]


class VolumeReport(StrEnum):
    # These two are the formats of GB's system operators. Every other zone has a programme.
    METERED_VOLUMES = "metered-volumes"
    PHYSICAL_NOTIFICATIONS = "physical-notifications"
    PROGRAMME = "programme"

    def applies_in(self, zone: Zone) -> bool:
        return (zone.code == "GB") != (self is VolumeReport.PROGRAMME)

    def title_in(self, zone: Zone) -> str:
        return f"{zone} {self.replace('-', ' ')}"


def border_reports() -> list[tuple[VolumeReport, Zone]]:
    zones = Zone.objects.all()
    return [(report, zone) for zone in zones for report in VolumeReport if report.applies_in(zone)]


def volume_file(
    report: VolumeReport,
    table_format: TableFormat,
    *,
    first_day: date,
    last_day: date,
    participants: Sequence[Participant] | None,
    zone_code: str | None = None,
) -> Download:
    """Return a row for each settlement period of each participant, or with None, of their total.

    The days are the zone's own, and both are included. A report that both zones have needs a zone.
    """
    if not 0 <= (last_day - first_day).days < MAX_DAYS:
        message = f"The last day must be the first, or one of the {MAX_DAYS - 1} after it."
        raise InputError("invalid_period", message, field="last_day")
    zone = _zone(report, zone_code)
    first, last = (settlement_day(day, zone.time_zone) for day in (first_day, last_day))
    period = Period(first.starts_at, last.ends_at)
    zeros = list(volumes_of(zone, dict.fromkeys(period.hours(), 0), TimeUnit.HOUR))
    chosen = {} if participants is None else {"participant__in": participants}
    volumes = deemed_volumes(zone, period, **chosen)
    accounts, figures = _accounts(zone), _figures(report, zone)
    if participants is None:
        header, rows = [*_PERIOD, *figures], _rows(report, zone, zeros, volumes.values())
    else:
        header = ["participant", "eic", *accounts, *_PERIOD, *figures]
        rows = (
            (each.name, each.eic, *(read(each) for read in accounts.values()), *row)
            for each in participants
            for row in _rows(report, zone, zeros, [volumes.get(each.pk, [])])
        )
    stem = f"{zone}-{report}-{first_day}-{last_day}{'-total' if participants is None else ''}"
    return Download.of_table(stem, header, rows, table_format)


def _zone(report: VolumeReport, code: str | None) -> Zone:
    zones = {zone.code: zone for each, zone in border_reports() if each is report}
    if not zones:
        raise NotFound("unknown_report", f"This border has no {report}.")
    if code is None and len(zones) == 1:
        [code] = zones
    if code not in zones:
        message = f"Give the zone whose {report} you want: {' or '.join(zones)}."
        raise InputError("unknown_zone", message, field="zone")
    return zones[code]


def _accounts(zone: Zone) -> dict[str, Callable[[Participant], str]]:
    """Return, by heading, how to read the names by which the zone knows a participant."""
    columns: dict[str, Callable[[Participant], str]] = {}
    for each in required_registrations(zone):
        if not each.own_fields:
            columns[each.code] = partial(_stated, each.code)
        elif each.code != "use_of_system_agreement":
            columns |= {name: attrgetter(name) for name in each.own_fields}
    return columns


def _stated(code: str, participant: Participant) -> str:
    return str(participant.registrations.get(code, ""))


def _figures(report: VolumeReport, zone: Zone) -> list[str]:
    ways = (
        ("import", "export") if report is VolumeReport.PROGRAMME else ("production", "consumption")
    )
    unit = "mw" if report is VolumeReport.PHYSICAL_NOTIFICATIONS else zone.unit.lower()
    return [f"{part}_{unit}" for part in (*ways, "net")]


def _rows(
    report: VolumeReport,
    zone: Zone,
    zeros: Sequence[DeemedVolume],
    volumes: Iterable[Sequence[DeemedVolume]],
) -> Iterator[tuple[Value, ...]]:
    """Each participant is netted on its own, so a total can have energy both ways."""

    def figure(volume: DeemedVolume) -> Decimal:
        return volume.shore_mw if report is VolumeReport.PHYSICAL_NOTIFICATIONS else volume.volume

    figures: dict[datetime, list[Decimal]] = defaultdict(list)
    for own in volumes:
        for volume in own:
            figures[volume.starts_at].append(figure(volume))
    length = timedelta(minutes=zone.settlement_minutes)
    for zero in zeros:
        at = zero.starts_at
        delivered = sum((each for each in figures[at] if each > 0), figure(zero))
        taken = sum((each for each in figures[at] if each < 0), figure(zero))
        label = zero.settlement_date, zero.settlement_period, at, at + length
        yield *label, delivered, taken, delivered + taken
