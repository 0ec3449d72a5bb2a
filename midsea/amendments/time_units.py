"""Changing the time units, with the notice of Schedule 2 (Rule F4). Nothing stored is rewritten."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from itertools import pairwise
from typing import Any

from auctions.selectors.units import first_misfit
from market.actors import Actor, Desk
from market.errors import Conflict, Fault, InputError, require_reason
from market.locks import market_lock
from market.models import TimeUnitChange
from market.rules.periods import day_of
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.rules.unit_calendar import Units
from market.selectors import interconnector, timescales_since, unit_calendar
from market.services import audit
from midsea.amendments.common import require_plausible
from midsea.amendments.schedule import earliest_timetable_day, require_notice
from participants.models import Topic
from participants.services.notices import notify_all


def set_time_units(
    *,
    actor: Actor,
    minutes: Mapping[str, int],
    valid_from: date | None = None,
    reason: str,
    now: datetime,
) -> list[TimeUnitChange]:
    """Announce units by timescale from a Contract Day, by default the earliest that is lawful.

    A timescale left out keeps the unit that it has on that day. Every change announced for that
    day or a later one lapses, which is how one is withdrawn.
    """
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    InputError.raise_for(_unknown(minutes))
    with market_lock():
        day = valid_from or earliest_timetable_day(now)
        require_plausible(day, field="valid_from")
        require_notice(day, now, what="Time units")
        calendar = unit_calendar()
        announced = calendar.since(day)
        given = {Timescale(name): TimeUnit(n) for name, n in with_implied(minutes, day).items()}
        units = announced[day] | given
        InputError.raise_for(_out_of_order(units))
        changed = [s for s in Timescale if any(u[s] != units[s] for u in announced.values())]
        if not changed:
            raise Conflict("no_change", f"These units hold already from Contract Day {day} on.")
        for timescale in changed:
            _require_fit(timescale, units[timescale], day)
        _, *coming = calendar.since(day_of(now))
        withdrawn = [first for first in coming if first >= day]
        rows = [
            TimeUnitChange.objects.create(
                timescale=timescale, valid_from=day, mtu_minutes=units[timescale], announced_at=now
            )
            for timescale in changed
        ]
        data: dict[str, Any] = {
            "valid_from": day,
            "mtu_minutes": {timescale.value: unit.value for timescale, unit in units.items()},
            "withdrawn": withdrawn,
        }
        audit.record(
            actor=actor,
            action="time_units.changed",
            subject=interconnector(),
            reason=reason,
            now=now,
            **data,
        )
        notify_all(
            topic=Topic.GATES,
            subject=f"Time units from {day}",
            body="\n".join(_notice(day, units, withdrawn)),
            data=data,
            now=now,
        )
        return rows


def with_implied(minutes: Mapping[str, int], day: date) -> dict[str, int]:
    """Without intraday auctions, the intraday unit follows the day-ahead one unless it is given."""
    if Timescale.DAY_AHEAD in minutes and Timescale.INTRADAY not in timescales_since(day):
        return {Timescale.INTRADAY.value: minutes[Timescale.DAY_AHEAD], **minutes}
    return dict(minutes)


def units_in_words(units: Units, day: date) -> str:
    return ", ".join(f"{each} {units[each].value} minutes" for each in timescales_since(day))


def _unknown(minutes: Mapping[str, int]) -> Iterator[Fault]:
    for name, length in minutes.items():
        if name not in list(Timescale):
            message = f"There is no timescale {name}; use {', '.join(Timescale)}."
            yield Fault("unknown_field", message, name)
        elif length not in list(TimeUnit):
            yield Fault("invalid_time_unit", "A time unit is 60, 30 or 15 minutes.", name)


def _out_of_order(units: Units) -> Iterator[Fault]:
    """Unused rights are sold again in the next timescale, so its units must divide theirs."""
    for earlier, later in pairwise(Timescale):
        if (most := units[earlier]) < units[later]:
            after = list(Timescale)[list(Timescale).index(later) :]
            wanted = ", ".join(f"{each}: {most.value}" for each in after if units[each] > most)
            yield Fault(
                "time_units_out_of_order",
                f"The {later} unit, {units[later].value} minutes, cannot be longer than the "
                f"{earlier} one, {most.value}. Give `{wanted}` too, or a longer {earlier} unit.",
                later.value,
            )


def _require_fit(timescale: Timescale, unit: TimeUnit, day: date) -> None:
    if misfit := first_misfit(timescale, unit, day):
        raise Conflict(
            "time_unit_too_long",
            f"The {timescale} unit cannot be {unit.value} minutes from {day}, because {misfit}. "
            "Give a later day.",
            field=timescale.value,
        )


def _notice(day: date, units: Units, withdrawn: list[date]) -> Iterator[str]:
    yield f"From Contract Day {day}, the time units are (Rule F4): {units_in_words(units, day)}."
    for first in withdrawn:
        yield f"The change that was announced from {first} is withdrawn."
    yield "Rights already held stand. A bid or nomination for an hour fills all of its units."
