"""Losses, the timetable, time units and owners: the sections whose changes can have a first day.

Before the opening, an entry without a day replaces what was announced. Afterwards it must say
what holds today, and a file withdraws nothing.
"""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

from market.errors import InputError, Refusal
from market.models import LossFactor, Timetable
from market.rules.periods import day_of
from market.selectors import changes_after, directions, interconnector, market_is_open
from midsea import amendments
from midsea.amendments.border import FROM_THE_START
from midsea.amendments.time_units import with_implied
from midsea.setup.annex import annex_owners
from midsea.setup.border import (
    INVOICE_RUN_FIELDS,
    Border,
    Dated,
    Path,
    directions_between,
    in_force,
    without_repeats,
)
from midsea.setup.job import MISSING, Job
from midsea.setup.present import DATED_READERS
from settlement_rules.rules.keys import sole
from settlement_rules.selectors.keys import cable_sharing

_EARLIEST = {
    "losses": amendments.earliest_loss_factor_day,
    "timetable": amendments.earliest_timetable_day,
    "time_units": amendments.earliest_timetable_day,
    "owners": amendments.earliest_owners_day,
}


def set_losses(job: Job, border: Border) -> None:
    today = day_of(job.acting["now"])

    def withdraw() -> None:
        for factor in LossFactor.objects.filter(valid_from__gt=today):
            amendments.withdraw_loss_factor(**job.acting, valid_from=factor.valid_from)

    for day, values in _to_write(job, "losses", border.get("losses", {}), withdraw):
        held = LossFactor.objects.filter(valid_from__lte=today).first()
        valid_from = day or (held.valid_from if held else FROM_THE_START)
        with job.step(_within("losses", day)):
            amendments.set_loss_factor(
                **job.acting, valid_from=valid_from, **{"percent": 0} | values
            )


def set_timetable(job: Job, border: Border) -> None:
    entries = {day: dict(entry) for day, entry in border.get("timetable", {}).items()}
    if not job.before:
        Timetable.objects.create(
            id=1, **{k: v for k, v in entries[None].items() if not isinstance(v, list)}
        )
    # The invoice run is no part of Schedule 2, and moves at once.
    for day, entry in entries.items():
        run = {name: entry.pop(name) for name in INVOICE_RUN_FIELDS if name in entry}
        if run and not Timetable.objects.filter(**run).exists():
            with job.step(_within("timetable", day, otherwise="invoice_business_day")):
                amendments.change_timetable(**job.acting, **run)

    def withdraw() -> None:
        for _ in changes_after(day_of(job.acting["now"])):
            amendments.withdraw_timetable_change(**job.acting)

    for day, values in _to_write(job, "timetable", entries, withdraw):
        with job.step(_within("timetable", day)):
            amendments.change_timetable(**job.acting, valid_from=day, **values)


def set_time_units(job: Job, border: Border) -> None:
    today = day_of(job.acting["now"])
    # A unit that is unreadable stays as it was, which can put the others out of order.
    given = border.get("time_units", {}) if job.file.is_sound(("time_units",)) else {}
    entries = {day: with_implied(entry, day or today) for day, entry in given.items()}

    def withdraw() -> None:
        held, *coming = DATED_READERS["time_units"](today).values()
        if coming:
            amendments.set_time_units(**job.acting, minutes=held)

    for day, minutes in _to_write(job, "time_units", entries, withdraw):
        with job.step(_within("time_units", day)):
            amendments.set_time_units(**job.acting, minutes=minutes, valid_from=day or today)


def set_owners(job: Job, border: Border, *, made_up: bool) -> None:
    entries: Dated = {}
    for day, entry in border.get("owners", {}).items() if job.has_zones else ():
        with job.step(_within("owners", day)):
            entries[day] = _by_direction(entry, border["zones"])
    # Keys can be written only for the right cable, on the right border.
    name, both = interconnector().name, [each.code for each in directions()]
    is_in_place = name == border.get("name", name) and both == directions_between(border["zones"])
    if not (is_in_place and job.file.is_sound(("owners",))):
        return

    def withdraw() -> None:
        amendments.set_owners(**job.acting, shares=entries[None])

    for day, shares in _to_write(job, "owners", entries, withdraw):
        with job.step(_within("owners", day)):
            amendments.set_owners(**job.acting, shares=shares, valid_from=day)
    if None not in border.get("owners", {}) and not market_is_open():
        _require_a_key(job, border, made_up=made_up)


def _to_write(
    job: Job, section: str, entries: Dated, withdraw: Callable[[], None]
) -> Iterator[tuple[date | None, Any]]:
    """Yield the whole values of each entry that differs from what would hold on its day."""
    now = job.acting["now"]

    def stored() -> Dated:
        return DATED_READERS[section](day_of(now))

    if None in entries and not market_is_open():
        wanted: Dated = {None: in_force(stored(), None)}
        for day, entry in entries.items():
            wanted[day] = in_force(wanted, day) | entry
        if without_repeats(wanted) != stored():
            with job.step(_within(section, None)):
                withdraw()
    for day, entry in entries.items():
        held = in_force(stored(), day)
        if held | entry == held:
            continue
        if day is None and market_is_open():
            cause = (
                "This differs from what holds today. The market is open, so a change needs "
                f"`valid_from: {_EARLIEST[section](now)}` or later."
            )
            job.refuse((section, None), cause, "notice_too_short")
        else:
            yield day, held | entry


def _within(section: str, day: date | None, *, otherwise: str = "") -> Callable[[str], Path]:
    def path_of(field: str) -> Path:
        name, _, row = (field or otherwise).removesuffix("]").partition("[")
        return (section, day, *([name] if name else []), *([int(row)] if row else []))

    return path_of


def _by_direction(entry: dict[str, Any], zones: Border) -> dict[str, Any]:
    both = directions_between(zones)
    if "key" in entry:
        return annex_owners(entry["key"], zones)
    if "shares" in entry:
        return dict.fromkeys(both, entry["shares"])
    if sorted(entry["directions"]) != sorted(both):
        raise InputError("unknown_direction", f"Give the shares of {' and of '.join(both)}.")
    return dict(entry["directions"])


def _require_a_key(job: Job, border: Border, *, made_up: bool) -> None:
    """On a border whose interconnectors have keys, one without a key is never shared by halves."""
    try:
        for direction in directions():
            cable_sharing(direction, day_of(job.acting["now"]))
    except Refusal as refusal:
        if not made_up:
            job.refuse(("owners",), f"This field is missing. {refusal}", MISSING)
            return
        both, former = directions_between(border["zones"]), in_force(job.before["owners"], None)
        alone = dict.fromkeys(both, sole(interconnector().name))
        amendments.set_owners(**job.acting, shares=former if sorted(former) == both else alone)
