"""What a holder asked for, which is not what stands once the platform has lowered it."""

from dataclasses import dataclass, replace
from datetime import date

from django.db.models import QuerySet

from market.rules.periods import contract_day
from market.rules.terms import Timescale
from market.selectors import unit_calendar
from nominations.models import Nomination, ScheduleSeries
from nominations.selectors.nominations import nomination_versions

_LOWERINGS = (Nomination.Origin.REDUCED, Nomination.Origin.LAPSED)


@dataclass(frozen=True)
class Request:
    """The last value given for a unit, by the holder or by its Default Nomination."""

    mw: int = 0
    version: int = 0
    # The origins of the versions that have lowered it since.
    lowered_by: frozenset[str] = frozenset()


def requests_by_mtu(
    holder_id: int, *, day: date, timescale: Timescale, direction_id: str
) -> dict[int, Request]:
    versions = nomination_versions(
        holder_id, day=day, timescale=timescale, direction_id=direction_id
    )
    count = unit_calendar().on(day, timescale).count(contract_day(day))
    requests = dict.fromkeys(range(1, count + 1), Request())
    before = [0] * len(requests)
    for each in versions.reverse():
        for mtu, old, new in zip(list(requests), before, each.mw, strict=True):
            last = requests[mtu]
            if each.origin not in _LOWERINGS and (new != old or mtu in (each.open_hours or ())):
                requests[mtu] = Request(new, each.version)
            elif new != old:
                requests[mtu] = replace(last, lowered_by=last.lowered_by | {each.origin})
        before = each.mw
    return requests


def schedule_series(
    holder_id: int, *, day: date, timescale: Timescale, direction_id: str
) -> QuerySet[ScheduleSeries]:
    """Return the series of every accepted schedule, oldest first."""
    return (
        ScheduleSeries.objects.filter(
            document__holder_id=holder_id, day=day, timescale=timescale, direction_id=direction_id
        )
        .select_related("document")
        .defer("document__acknowledgement")
    )
