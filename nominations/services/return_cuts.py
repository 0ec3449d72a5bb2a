"""Curtailing rights that are returned into an auction whose final specification is out (E8.4.5).

They count in the pro rata as if still held, but nobody holds them. Their part is kept as a
`ReturnCut` until the auction shows whose they are. The caller holds the market lock.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime

from auctions.models import Auction, Return, ReturnCut
from auctions.rules.rights import Cause, Holdings, unit_totals
from auctions.rules.secondary import share_of_returns_sold
from auctions.selectors.rights import holdings, returned_mw
from auctions.services.ledger import move_rights
from market.actors import Actor
from market.db import columns_of
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.selectors import unit_calendar
from nominations.models import Curtailment
from nominations.rules.curtailment import curtail_pro_rata
from nominations.rules.headlines import hours_in_words
from nominations.services.cuts import record_cuts
from participants.models import Alarm, Topic
from participants.services.notices import Message, notify

# The auction that sold the rights, their holder's id, a unit's start, and the megawatts lost in it.
_Loss = tuple[Auction, int, datetime, int]


def cut_returns(
    curtailment: Curtailment, lost_mw: Mapping[Return, Mapping[datetime, int]], unit: TimeUnit
) -> list[ReturnCut]:
    cuts = ReturnCut.objects.bulk_create(
        ReturnCut(
            returned=returned, lost_mw=mw, reference=curtailment.reference, **columns_of(period)
        )
        for returned, by_start in lost_mw.items()
        for period, mw in unit.runs(sorted(by_start.items()))
    )
    notify((_message(returned, cuts) for returned in lost_mw), now=curtailment.made_at)
    return cuts


def pass_on_return_cuts(*, actor: Actor, auction: Auction, now: datetime) -> None:
    """Cut an auction's winners as it clears, or its returners as it is cancelled."""
    cuts = list(ReturnCut.objects.filter(returned__auction=auction).select_related("returned"))
    if not cuts:
        return
    span = Period(min(cut.starts_at for cut in cuts), max(cut.ends_at for cut in cuts))
    unit = unit_calendar().finest(span, Timescale.LONG_TERM)
    held = holdings(
        direction_id=auction.direction_id, timescale=Timescale.LONG_TERM, period=span, unit=unit
    )
    cancelled = auction.status == Auction.Status.CANCELLED
    found = (
        _of_returners(cuts, held, span, unit)
        if cancelled
        else _of_winners(auction, cuts, held, span, unit)
    )
    by_lot: dict[tuple[Auction, int], list[tuple[datetime, int]]] = defaultdict(list)
    by_holder: dict[int, Counter[datetime]] = defaultdict(Counter)
    for source, holder_id, at, mw in found:
        if mw:
            by_lot[source, holder_id].append((at, mw))
            by_holder[holder_id][at] += mw
    if not by_lot:
        return
    curtailment = Curtailment.objects.create(
        direction_id=auction.direction_id,
        auction=auction,
        reason=f"These rights were curtailed while they were returned into {auction}.",
        made_at=now,
        **columns_of(span),
    )
    for (source, holder_id), by_start in by_lot.items():
        move_rights(
            ((holder_id, part, -mw) for part, mw in Form(source.form).runs(by_start, unit)),
            source=source,
            cause=Cause.CURTAILED,
            reference=curtailment.reference,
            now=now,
        )
    record_cuts(
        actor, curtailment, {Timescale.LONG_TERM: held}, {Timescale.LONG_TERM: by_holder}, unit
    )


def _of_winners(
    auction: Auction, cuts: list[ReturnCut], held: Holdings, span: Period, unit: TimeUnit
) -> Iterator[_Loss]:
    """What stayed unsold takes its share of the cut with it."""
    result = auction.results.get()
    sold = share_of_returns_sold(
        offered_mw=result.offered_mw,
        returned_mw=returned_mw(auction),
        requested_mw=result.requested_mw,
        allocated_mw=result.allocated_mw,
    )
    for at, cut_mw in _by_start(cuts, span, unit).items():
        won_mw = {holder_id: _lot_mw(held, holder_id, at, auction.pk) for holder_id in held}
        kept_mw = curtail_pro_rata(won_mw, cut_mw * sold, frozen_mw={}).kept_mw
        yield from ((auction, id_, at, mw - kept_mw[id_]) for id_, mw in won_mw.items())


def _of_returners(
    cuts: list[ReturnCut], held: Holdings, span: Period, unit: TimeUnit
) -> Iterator[_Loss]:
    """A returner that is terminated has nothing left to lose."""
    for returned in dict.fromkeys(cut.returned for cut in cuts):
        holder_id, own = returned.participant_id, [c for c in cuts if c.returned == returned]
        for at, cut_mw in _by_start(own, span, unit).items():
            held_mw = _lot_mw(held, holder_id, at, returned.source_id)
            yield returned.source, holder_id, at, min(cut_mw, held_mw)


def _by_start(cuts: list[ReturnCut], span: Period, unit: TimeUnit) -> dict[datetime, int]:
    totals = unit_totals(((cut.period, Form.BASE, cut.lost_mw) for cut in cuts), span, unit)
    return {at: mw for at, mw in totals.items() if mw}


def _lot_mw(held: Holdings, holder_id: int, at: datetime, source_id: int) -> int:
    holding = held.get(holder_id, {}).get(at)
    return holding.lots[source_id].mw if holding and source_id in holding.lots else 0


def _message(returned: Return, cuts: list[ReturnCut]) -> Message:
    own = [cut for cut in cuts if cut.returned == returned]
    units = unit_calendar()
    lines = [
        *(f"Each {units.finest(cut.period, Timescale.LONG_TERM).noun} of {cut}." for cut in own),
        "The auction's winners bear this, and you keep the proceeds. If the auction is cancelled, "
        "you get back only what is left (Rule E8.4.5).",
    ]
    return Message(
        returned.participant_id,
        Topic.CURTAILMENT,
        f"{returned}: curtailed, {hours_in_words(cut.period for cut in own)}",
        "\n".join(lines),
        {"return": returned.pk, "auction": returned.auction.code},
        Alarm.CURTAILMENT,
        max(cut.ends_at for cut in own),
    )
