"""The only writer of the rights ledger. Its callers hold the lock and keep the audit record."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime

from auctions.models import Auction, RightsEntry
from auctions.rules.bids import WHOLE_PERIOD
from auctions.rules.rights import Cause, Holdings, Lot, Movement
from market.inserts import insert_many
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit


def record(
    movements: Iterable[Movement],
    *,
    direction_id: str,
    timescale: str,
    now: datetime,
    reference: str = "",
) -> None:
    insert_many(
        RightsEntry(
            holder_id=movement.holder_id,
            direction_id=direction_id,
            timescale=timescale,
            source_id=movement.source_id,
            starts_at=movement.period.starts_at,
            ends_at=movement.period.ends_at,
            form=movement.form,
            mw=movement.mw,
            price=movement.price,
            cause=movement.cause,
            reference=reference,
            recorded_at=now,
        )
        for movement in movements
        if movement.mw
    )


def move_rights(
    changes: Iterable[tuple[int, Period, int]],
    *,
    source: Auction,
    cause: Cause,
    reference: str,
    now: datetime,
) -> None:
    """Record (holder id, period, signed MW). The rights keep their auction's price."""
    by_hour = dict(source.results.values_list("hour", "price"))
    prices = (
        [(source.period, by_hour[WHOLE_PERIOD])]
        if source.is_long_term
        else list(source.unit.runs((at, by_hour[mtu]) for mtu, at in source.mtus.items()))
    )
    form = Form(source.form)
    record(
        (
            Movement(holder_id, source.pk, period.clipped(part), form, mw, price, cause)
            for holder_id, period, mw in changes
            for part, price in prices
            if part.overlaps(period)
        ),
        direction_id=source.direction_id,
        timescale=source.timescale,
        reference=reference,
        now=now,
    )


# Its name in release 0.1.0.
move_long_term_rights = move_rights


def take_rights(
    lost_mw: Mapping[int, Mapping[datetime, int]],
    *,
    held: Holdings,
    direction_id: str,
    timescale: Timescale,
    cause: Cause,
    reference: str,
    now: datetime,
    unit: TimeUnit = TimeUnit.HOUR,
) -> None:
    """Take megawatts, by holder and unit, from all of each holder's rights alike."""
    movements = []
    for holder_id, hours in lost_mw.items():
        by_source: dict[int, list[tuple[datetime, Lot]]] = defaultdict(list)
        for hour, mw in sorted(hours.items()):
            for source_id, lot in held[holder_id][hour].take(mw).items():
                by_source[source_id].append((hour, lot))
        for source_id, lots in by_source.items():
            form = lots[0][1].form
            movements += [
                Movement(holder_id, source_id, period, form, -lot.mw, lot.price, cause)
                for period, lot in form.runs(lots, unit)
            ]
    record(movements, direction_id=direction_id, timescale=timescale, reference=reference, now=now)


def reverse_rights(source: Auction, *, now: datetime) -> None:
    """Undo all that happened to an auction's rights, newest first."""
    record(
        (
            Movement(
                e.holder_id, source.pk, e.period, Form(e.form), -e.mw, e.price, Cause.CANCELLED
            )
            for e in source.rights_entries.order_by("-id")
        ),
        direction_id=source.direction_id,
        timescale=source.timescale,
        now=now,
    )
