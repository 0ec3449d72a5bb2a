"""From the bids at closure to results, rights and charges, in the closing step's transaction."""

import gc
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from datetime import datetime
from fractions import Fraction
from itertools import groupby
from operator import itemgetter

from auctions.models import Allocation, Auction, HourResult
from auctions.rules.bids import WHOLE_PERIOD, Bid
from auctions.rules.clearing import Clearing, clear, reduce_pro_rata
from auctions.rules.rights import Cause, Movement
from auctions.selectors.entrants import Entrant, checked_entrants
from auctions.services import ledger
from auctions.services.returns import sell_returns
from market.actors import TIMETABLE
from market.inserts import insert_many
from market.rules.money import from_cents, to_cents
from market.rules.periods import Period, month_of
from market.rules.terms import Form, Timescale
from market.services import audit
from participants.rules.accounts import EntryKind, Usage, amount_of
from participants.services.accounts import Posting, post


@contextmanager
def _without_cycle_search() -> Iterator[None]:
    """A book is many small rows in no cycle. Searching them took a quarter of a closure."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_cycle_search()
def clear_auctions(pool: Sequence[Auction], *, now: datetime) -> list[Auction]:
    """Clear auctions that close at one instant, and return those that allocated something."""
    entrants = checked_entrants(pool, now=now)
    return [
        auction
        for auction in pool
        if _clear(auction, [e for e in entrants if e.bid_set.auction_id == auction.pk], now)
    ]


def cleared_units(
    auction: Auction, sets: Mapping[int, tuple[Sequence[Sequence[int]], Collection[Bid]]]
) -> dict[int, Clearing[int]]:
    """Clear each unit, given each participant's stored rows and its excluded bids."""
    offer = auction.offer
    books: dict[int, list[tuple[int, int, int]]] = {hour: [] for hour in offer}
    for participant_id, (rows, dropped) in sets.items():
        excluded = set(dropped)
        kept = [row for row in rows if tuple(row) not in excluded] if excluded else rows
        for hour, price_cents, mw in kept:
            books[hour].append((participant_id, price_cents, mw))
    reserve_cents = to_cents(auction.reserve_price)
    return {
        hour: clear(book, offered_mw=offer[hour], reserve_cents=reserve_cents)
        for hour, book in books.items()
    }


def _clear(auction: Auction, entrants: Sequence[Entrant], now: datetime) -> bool:
    results = cleared_units(
        auction, {e.bid_set.participant_id: (e.bid_set.rows, e.excluded) for e in entrants}
    )
    insert_many(
        HourResult(
            auction=auction,
            hour=hour,
            offered_mw=result.offered_mw,
            requested_mw=result.requested_mw,
            allocated_mw=result.allocated_mw,
            price=from_cents(result.price_cents),
            tie_figures=asdict(result.tie) if result.tie else {},
        )
        for hour, result in results.items()
    )
    rights = list(_rights(auction, results))
    charges = _charges(auction, rights)
    insert_many(
        Allocation(
            auction=auction,
            participant_id=(id_ := entrant.bid_set.participant_id),
            bid_set=entrant.bid_set,
            won_by_hour={
                hour: results[hour].allocations.get(id_, 0)
                for hour, _ in groupby(entrant.bid_set.rows, itemgetter(0))
            },
            amount=charges[id_].amount if id_ in charges else 0,
            excluded_rows=entrant.excluded,
            credit_figures=entrant.credit_figures,
        )
        for entrant in entrants
    )
    ledger.record(rights, direction_id=auction.direction_id, timescale=auction.timescale, now=now)
    post(charges.values(), now=now, provisional=True, published_at=auction.published_at)
    if auction.is_long_term:
        sell_returns(auction, results[WHOLE_PERIOD], now=now)
    auction.status = Auction.Status.CLEARED
    auction.save(update_fields=["status"])
    audit.record(
        actor=TIMETABLE, action="auction.cleared", subject=auction, now=now, bidders=len(entrants)
    )
    return bool(rights)


def _rights(auction: Auction, results: Mapping[int, Clearing[int]]) -> Iterator[Movement]:
    form = Form(auction.form)

    def allocated(holder_id: int, period: Period, mw: int, price_cents: int) -> Movement:
        price = from_cents(price_cents)
        return Movement(holder_id, auction.pk, period, form, mw, price, Cause.ALLOCATED)

    if auction.is_long_term:
        result = results[WHOLE_PERIOD]
        for part, reduced_mw in auction.spans:
            for holder_id, mw in reduce_pro_rata(result.allocations, reduced_mw).items():
                if mw and form.hours(part):
                    yield allocated(holder_id, part, mw, result.price_cents)
        return
    won: dict[int, list[tuple[datetime, tuple[int, int]]]] = defaultdict(list)
    for hour, starts_at in auction.mtus.items():
        for holder_id, mw in results[hour].allocations.items():
            won[holder_id].append((starts_at, (mw, results[hour].price_cents)))
    for holder_id, hours in won.items():
        for period, (mw, price_cents) in auction.unit.runs(hours):
            yield allocated(holder_id, period, mw, price_cents)


def _charges(auction: Auction, rights: Sequence[Movement]) -> dict[int, Posting]:
    usage: dict[int, list[Usage]] = defaultdict(list)
    for right in rights:
        usage[right.holder_id].append(
            Usage(right.period, right.mw, Fraction(right.price), right.form)
        )
    kind = EntryKind.charge_for(Timescale(auction.timescale))
    return {
        holder_id: Posting(
            participant_id=holder_id,
            kind=kind,
            cause=f"auction {auction}",
            description=f"{kind.label} capacity, {auction}",
            amount=amount_of(parts),
            delivery_month=month_of(auction.first_day),
            months=auction.months,
            usage=parts,
            timescale=auction.timescale,
            direction_id=auction.direction_id,
            auction_code=auction.code,
        )
        for holder_id, parts in usage.items()
    }
