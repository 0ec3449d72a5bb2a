"""Making the market match a border file, through the services that the admin uses too."""

from dataclasses import replace
from datetime import date, datetime
from typing import Any

from django.db import transaction

from market.actors import Actor, Desk
from market.errors import InputError, require_reason
from market.locks import market_lock
from market.rules.periods import day_of
from market.selectors import directions, interconnector, market_is_open
from market.services.proposals import REHEARSAL, Proposal, needs_approval
from midsea import amendments
from midsea.amendments.proposals import is_installing
from midsea.setup.border import (
    CABLE_COLUMNS,
    Border,
    Difference,
    Path,
    differences,
    directions_between,
    named,
    value_at,
)
from midsea.setup.dated import set_losses, set_owners, set_time_units, set_timetable
from midsea.setup.defaults import still_needed, with_defaults
from midsea.setup.job import MISSING, Job
from midsea.setup.present import DATED_READERS, present_border
from midsea.setup.reading import BorderFile

SETUP = Actor("midsea setup", desks=frozenset(Desk))

_UNDATED = (
    "The market is open, so a file makes only dated changes, besides those of `operator` and "
    "`rules`."
)


def _proposal(*, actor: Actor, preview: bool, **_: Any) -> Proposal | None:
    if preview or is_installing(actor):
        return None
    return Proposal(
        "Apply a border file",
        interconnector(),
        Desk.OPERATIONS,
        changes=lambda found: [(named(each.path), each.old, each.new) for each in found],
    )


@needs_approval(_proposal)
def set_up_border(
    *,
    actor: Actor,
    file: BorderFile,
    reason: str,
    now: datetime,
    made_up: bool = False,
    preview: bool = False,
) -> list[Difference]:
    """Apply a file whole, or refuse it with all of its faults, and return what changed.

    With `made_up`, as in a scenario, anything can be left out. A preview does all of it and rolls
    it back, so it cannot differ from the real thing.
    """
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    if preview:
        actor = replace(actor, approved_by=REHEARSAL)
    with market_lock():
        today = day_of(now)
        before = present_border(today)
        job = Job(file.as_of(today), before, {"actor": actor, "reason": reason, "now": now})
        border = _completed(job, made_up=made_up)
        _set_cable(job, border)
        if market_is_open():
            _refuse_undated(job, border)
        else:
            _set_zones(job, border)
            _set_ratings(job, border)
        set_losses(job, border)
        set_timetable(job, border)
        set_time_units(job, border)
        set_owners(job, border, made_up=made_up)
        InputError.raise_for(job.all_faults())
        changes = differences(before, present_border(today))
        if preview:
            transaction.set_rollback(True)
    return changes


def announced_beside(file: BorderFile, today: date) -> list[Path]:
    """Return the coming changes that stand although the file's sections do not have them."""
    given = file.as_of(today).values
    return [
        (name, day)
        for name, read in DATED_READERS.items()
        for day in read(today)
        if day and name in given and day not in given[name]
    ]


def _completed(job: Job, *, made_up: bool) -> Border:
    """Return the file's values, with both zones and a rating for each direction that it names."""
    given, known = job.file.values, job.before.get("zones", {})
    zones = given.get("zones", {})
    if zones.keys() <= known.keys():
        zones = {code: zones.get(code, {}) for code in known}
    elif len(zones) != 2:
        job.refuse(("zones",), f"Give both zones; the border now joins {' and '.join(known)}.")
        zones = {code: {} for code in known}
    border = with_defaults(given | {"zones": zones}, job.before, made_up=made_up)
    if not market_is_open():
        for path in still_needed(border, job.before):
            job.refuse(path, "This field is missing.", MISSING)
    both, ratings = directions_between(zones), border.get("rating_mw", {})
    border["rating_mw"] = dict.fromkeys(both, ratings) if isinstance(ratings, int) else ratings
    for code in border["rating_mw"].keys() - both if job.has_zones else ():
        job.refuse(("rating_mw", code), f"There is no such direction; use {' or '.join(both)}.")
    return border


def _set_cable(job: Job, border: Border) -> None:
    paths = {column: path for path, column in CABLE_COLUMNS.items()}
    values = {
        column: value
        for column, path in paths.items()
        if (value := value_at(border, path)) not in (None, value_at(job.before, path))
    }
    if market_is_open():
        for column in values.keys() & {"name", "border_eic"}:
            job.refuse(paths[column], _UNDATED, "market_open")
            del values[column]
    if not job.before:
        values["border"] = directions_between(border["zones"])[0]
    if values:
        with job.step(lambda column: paths.get(column, ())):
            amendments.change_interconnector(**job.acting, **values)


def _set_zones(job: Job, border: Border) -> None:
    zones = {code: _changed_in(job, code, zone) for code, zone in border["zones"].items()}
    for zone in zones.values():
        if "registrations" in zone:
            rows = zone["registrations"].items()
            zone["registrations"] = [{"code": code, "name": name} for code, name in rows]

    def path_of(field: str) -> tuple[str, ...]:
        column, _, code = field.removesuffix("]").partition("[")
        return tuple(filter(None, ["zones", code, "" if column == "code" else column]))

    if any(zones.values()):
        with job.step(path_of):
            amendments.set_zones(**job.acting, zones=zones)


def _set_ratings(job: Job, border: Border) -> None:
    for direction in directions():
        rating_mw = border["rating_mw"].get(direction.code, direction.rating_mw)
        if rating_mw != direction.rating_mw:
            with job.step(lambda field, code=direction.code: ("rating_mw", code)):
                amendments.set_rating(**job.acting, direction=direction, rating_mw=rating_mw)


def _refuse_undated(job: Job, border: Border) -> None:
    if border["zones"].keys() != job.before["zones"].keys():
        job.refuse(("zones",), _UNDATED, "market_open")
        return
    for code, zone in border["zones"].items():
        for name in _changed_in(job, code, zone):
            job.refuse(("zones", code, name), _UNDATED, "market_open")
    for code, rating_mw in job.before["rating_mw"].items():
        if border["rating_mw"].get(code, rating_mw) != rating_mw:
            hint = "In the admin, raise a rating under Directions, or change the capability."
            job.refuse(("rating_mw", code), f"{_UNDATED} {hint}", "market_open")


def _changed_in(job: Job, code: str, zone: Border) -> Border:
    was = value_at(job.before, ("zones", code)) or {}
    return {name: value for name, value in zone.items() if value != was.get(name)}
