"""Use It or Sell It (Rules E4 and E8.5.2)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from auctions.models import Auction
from auctions.rules.rights import AT_THE_GATE, Cause, unit_totals
from auctions.selectors.rights import holdings, rights_entries
from market.rules.periods import Period, month_of
from market.rules.terms import Form, Timescale
from nominations.rules.capacity import resold_share
from participants.rules.accounts import EntryKind, Usage, amount_of
from participants.services.accounts import Posting, post


class _Lapsed(NamedTuple):
    """One holder's day-ahead unit."""

    mw: int
    wamp: Fraction
    # The share that was offered day-ahead, and its price there.
    resold: Fraction
    price: Fraction


def pay_uiosi(auction: Auction, *, now: datetime) -> None:
    """Pay for the long-term rights left to a day-ahead auction that is final or did not happen."""
    if auction.status not in (
        Auction.Status.FINAL,
        Auction.Status.CANCELLED,
        Auction.Status.NOT_HELD,
    ):
        raise RuntimeError(f"UIOSI is due, but {auction} is still {auction.status}")
    post(uiosi_postings(auction), now=now)


def uiosi_postings(auction: Auction) -> list[Posting]:
    """Work out what each holder is due, without posting it."""
    postings = []
    for holder_id, by_start in _lapsed_units(auction).items():
        sold = [(at, (each.mw * each.resold, each.price)) for at, each in by_start.items()]
        unsold = [(at, (each.mw * (1 - each.resold), each.wamp)) for at, each in by_start.items()]
        usage = [
            Usage(part, -mw, price)
            for part, (mw, price) in [*auction.unit.runs(sold), *auction.unit.runs(unsold)]
            if mw
        ]
        postings.append(
            Posting(
                participant_id=holder_id,
                kind=EntryKind.UIOSI,
                cause=f"uiosi {auction}",
                description=f"UIOSI, {auction.direction_id} {auction.first_day}",
                amount=amount_of(usage),
                delivery_month=month_of(auction.first_day),
                usage=usage,
                timescale=Timescale.LONG_TERM,
                direction_id=auction.direction_id,
            )
        )
    return postings


def uiosi_prices(auction: Auction, holder_id: int) -> dict[datetime, Fraction]:
    """Return what each megawatt that a holder let lapse earns, by day-ahead unit."""
    return {
        at: each.resold * each.price + (1 - each.resold) * each.wamp
        for at, each in _lapsed_units(auction).get(holder_id, {}).items()
    }


def _lapsed_units(auction: Auction) -> dict[int, dict[datetime, _Lapsed]]:
    day = auction.period
    lost = rights_entries(
        day, direction_id=auction.direction_id, timescale=Timescale.LONG_TERM, cause__in=AT_THE_GATE
    )
    everyone: list[tuple[Period, Form, int]] = []
    payable: dict[int, list[tuple[Period, Form, int]]] = defaultdict(list)
    for entry in lost:
        everyone.append((entry.period, Form(entry.form), -entry.mw))
        if entry.cause == Cause.LAPSED:
            payable[entry.holder_id].append(everyone[-1])
    if not payable:
        return {}
    resale = dict(_resale(auction, unit_totals(everyone, day, auction.unit)))
    held = holdings(
        direction_id=auction.direction_id,
        timescale=Timescale.LONG_TERM,
        period=day,
        ignoring=AT_THE_GATE,
        unit=auction.unit,
    )
    not_offered = Fraction(0), Fraction(0)
    return {
        holder_id: {
            at: _Lapsed(mw, held[holder_id][at].price, *resale.get(at, not_offered))
            for at, mw in unit_totals(bands, day, auction.unit).items()
            if mw
        }
        for holder_id, bands in payable.items()
    }


def _resale(
    auction: Auction, unnominated_mw: Mapping[datetime, int]
) -> Iterator[tuple[datetime, tuple[Fraction, Fraction]]]:
    """Return, by day-ahead unit, the share that was offered day-ahead and its price there."""
    if auction.status != Auction.Status.FINAL:
        return
    starts = auction.mtus
    for result in auction.results.all():
        at = starts[result.hour]
        if unnominated_mw[at]:
            share = resold_share(offered_mw=result.offered_mw, unnominated_mw=unnominated_mw[at])
            yield at, (share, Fraction(result.price))
