"""A Default Bid goes by the clock, and is placed in auctions of any unit (Rules D8.6 and D9.6)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from auctions.rules.bids import (
    MAX_MW,
    WHOLE_PERIOD,
    Bid,
    BidEntry,
    Entry,
    checked_bids,
    most_bids,
)
from market.errors import Fault, InputError
from market.rules.periods import MARKET_ZONE
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit

_CLOCK_HOURS = range(1, 25)


class Placement(NamedTuple):
    bids: list[Bid]
    # The auction's units whose parts were not bid alike, so that something was left out.
    uneven_mtus: list[int]


def clock_bids(entries: Sequence[Entry], timescale: Timescale, unit: TimeUnit) -> list[Bid]:
    """Check a default, and return its bids by unit of the clock, from 1 for 00:00."""
    unlimited_mw = MAX_MW * most_bids(unit)
    if timescale is Timescale.LONG_TERM:
        return checked_bids(entries, offer={WHOLE_PERIOD: unlimited_mw}, timescale=timescale)
    timed = _timed(entries[: most_bids(unit) + 1], most_bids(unit))
    offer = {mtu: unlimited_mw for hour in _CLOCK_HOURS for mtu in unit.mtus_of(hour)}
    try:
        return checked_bids([e for _, e in timed], offer=offer, timescale=timescale, unit=unit)
    except InputError as refusal:
        # Point each fault at the entry as it was given, once.
        places = {f"bids[{at}]": f"bids[{index}]" for at, (index, _) in enumerate(timed)}
        faults: dict[str, Fault] = {}
        for fault in refusal.faults:
            place, dot, name = (fault.field or "").partition(".")
            field = places.get(place, place) + dot + name
            faults.setdefault(field, replace(fault, field=field))
        raise InputError.of(faults.values()) from None


def place(
    by_clock: Iterable[Bid], *, written_in: TimeUnit, mtus: Mapping[int, datetime], unit: TimeUnit
) -> Placement:
    """Give each unit of a daily auction what is bid throughout it."""
    curves: dict[int, dict[int, int]] = defaultdict(dict)
    for bid in by_clock:
        curves[bid.hour][bid.price_cents] = bid.mw
    placement = Placement([], [])
    for mtu, starts_at in mtus.items():
        local = starts_at.astimezone(MARKET_ZONE)
        minute = local.hour * 60 + local.minute
        parts = [curves[at // written_in + 1] for at in range(minute, minute + unit, written_in)]
        placement.bids.extend(Bid(mtu, *step) for step in _common_demand(parts))
        if any(part != parts[0] for part in parts):
            placement.uneven_mtus.append(mtu)
    return placement


def _timed(entries: Sequence[Entry], most: int) -> list[tuple[int, Entry]]:
    """Return each entry with its index, and one without an hour once for every hour."""
    given: list[tuple[int, Entry]] = []
    copies: list[tuple[int, Entry]] = []
    for index, entry in enumerate(entries):
        if isinstance(entry, BidEntry) and entry.hour is None:
            given.append((index, entry._replace(hour=_CLOCK_HOURS[0])))
            if len(copies) <= most:
                copies += ((index, entry._replace(hour=hour)) for hour in _CLOCK_HOURS[1:])
        else:
            given.append((index, entry))
    # The copies go last, so that a message counts the bids as they were given.
    return given + copies


def _common_demand(parts: Sequence[Mapping[int, int]]) -> Iterator[tuple[int, int]]:
    """Yield (cents, MW) so that, at any price, no more is bid than in the part that bids least."""
    asked_mw: Counter[int] = Counter()
    placed_mw = 0
    for cents in sorted({cents for part in parts for cents in part}, reverse=True):
        for index, part in enumerate(parts):
            asked_mw[index] += part.get(cents, 0)
        if more_mw := min(asked_mw.values()) - placed_mw:
            placed_mw += more_mw
            yield cents, more_mw
