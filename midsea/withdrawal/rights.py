"""Which rights are taken back, and taking them (Rules F5.3 and F6.11)."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from django.db.models import Max

from auctions.models import Auction, Return
from auctions.rules.rights import Cause, Movement
from auctions.selectors.rights import (
    holdings_in,
    returned_bands,
    revocable_returns,
    rights_entries,
)
from auctions.services import ledger
from auctions.services.noticeboard import BY_THE_OPERATOR
from auctions.services.pending_trades import cancel_trades, pending_trades
from auctions.services.returns import cancel_return
from market.rules.money import plain_number, rounded
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.rules.unit_calendar import Grid
from market.selectors import directions, unit_calendar
from nominations.selectors.gates import gates_for, hours_to_come
from nominations.selectors.nominations import frozen_mw_of
from nominations.services.nominating import cut_to_rights
from nominations.services.planning import plan_overdue_days
from participants.rules.accounts import Usage, amount_of
from participants.services.changes import Change

_LONG_TERM_ONLY = (Timescale.LONG_TERM,)


@dataclass(frozen=True)
class UnusedRights:
    """Rights from one auction whose gates have not closed."""

    source: Auction
    # The megawatts are negative, as both ledgers need them.
    usage: list[Usage]

    @property
    def mwh(self) -> int | Decimal:
        return plain_number(-sum(part.mwh for part in self.usage))

    @property
    def value(self) -> Decimal:
        return -amount_of(self.usage)


def time_to_come(now: datetime) -> Period:
    """Return the hours from now to the end of the last product."""
    last = Auction.objects.aggregate(last=Max("ends_at"))["last"]
    return Period(now, max(last or now, now)).widened()


def unused_rights(
    participant_id: int,
    period: Period,
    *,
    now: datetime,
    timescales: Collection[Timescale] = _LONG_TERM_ONLY,
) -> list[UnusedRights]:
    """Return what termination or Force Majeure takes, with the rights in returns it cancels.

    Rights are constant within their own time unit, so they go in all units that the period touches.
    """
    units = unit_calendar()
    held: dict[int, Counter[tuple[datetime, Decimal]]] = defaultdict(Counter)
    steps = {}
    for timescale in timescales:
        whole = units.widen(period, timescale)
        grid = Grid(units, units.finest(whole, timescale))
        steps[timescale.value] = grid.step
        open_hours = hours_to_come(timescale, whole, at=now)
        for source_id, at, price, mw in _own_rights(participant_id, timescale, whole, grid, now):
            if mw and TimeUnit.HOUR.floor(at) in open_hours:
                held[source_id][at, price] += mw
    unused = []
    for source in Auction.objects.filter(pk__in=held).order_by("code"):
        form = Form(source.form)
        priced = ((at, (mw, price)) for (at, price), mw in sorted(held[source.pk].items()))
        runs = form.runs(priced, steps[source.timescale])
        usage = [Usage(part, -mw, Fraction(price), form) for part, (mw, price) in runs]
        unused.append(UnusedRights(source, usage))
    return unused


def withdraw(
    change: Change,
    period: Period,
    reference: str,
    timescales: Collection[Timescale] = _LONG_TERM_ONLY,
    since: datetime | None = None,
) -> list[UnusedRights]:
    """Free the rights for later auctions, with all that was to use them.

    With `since`, that includes what has come into hours whose gate was still to close then.
    """
    actor, holder_id, now = change.actor, change.participant_id, change.now
    plan_overdue_days(now)
    period = unit_calendar().widen(period, Timescale.LONG_TERM)
    own = [
        each for each in pending_trades(timescales, period, now=now) if holder_id in each.party_ids
    ]
    cancel_trades(actor=actor, found=own, reason=BY_THE_OPERATOR, now=now)
    for returned in _revocable_returns(holder_id, period, now):
        cancel_return(returned, reason=BY_THE_OPERATOR, now=now)
    taken = unused_rights(holder_id, period, now=since or now, timescales=timescales)
    days = set(gates_for(period).filter(closes_at__gt=now).values_list("day", flat=True))
    for rights in taken:
        source = rights.source
        ledger.record(
            (
                Movement(
                    holder_id,
                    source.pk,
                    u.period,
                    u.form,
                    int(u.mw),
                    rounded(u.price),
                    Cause.WITHDRAWN,
                )
                for u in rights.usage
            ),
            direction_id=source.direction_id,
            timescale=source.timescale,
            reference=reference,
            now=now,
        )
        cut_to_rights(
            actor=actor, days=days, direction_id=source.direction_id, reason=change.reason, now=now
        )
        # Staff read the trail, and it must not tell them an unpublished result.
        if source.is_published:
            change.record("rights.withdrawn", source, mwh=rights.mwh, value=rights.value)
    return taken


def _own_rights(
    holder_id: int, timescale: Timescale, period: Period, grid: Grid, now: datetime
) -> Iterator[tuple[int, datetime, Decimal, int]]:
    """Yield the source auction's id, a step of the grid, the price and megawatts."""
    for direction in directions():
        entries = rights_entries(
            period, holder_id=holder_id, timescale=timescale, direction=direction
        )
        is_intraday = timescale is Timescale.INTRADAY
        # What is frozen against the flow counts as firm (Rule E8.4.8).
        frozen = frozen_mw_of(holder_id, direction.code, period) if is_intraday else {}
        frozen_mw = grid.spread(frozen, timescale)
        for at, holding in holdings_in(entries, period, grid.step).get(holder_id, {}).items():
            for source_id, lot in holding.lots.items():
                yield source_id, at, lot.price, lot.mw - frozen_mw.get(at, 0)
    if timescale is Timescale.LONG_TERM:
        for returned in _revocable_returns(holder_id, period, now):
            price = returned.source.results.get().price
            for part, form, mw in returned_bands(returned.auction, returned.mw):
                for at in form.starts(part.clipped(period), grid.step):
                    yield returned.source_id, at, price, mw


def _revocable_returns(holder_id: int, period: Period, now: datetime) -> Iterator[Return]:
    for direction in directions():
        yield from revocable_returns(direction.code, period, now=now).filter(
            participant_id=holder_id
        )
