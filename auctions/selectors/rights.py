from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any

from django.db.models import Q, QuerySet

from auctions.models import Auction, Return, ReturnCut, RightsEntry, Transfer
from auctions.rules.bids import WHOLE_PERIOD
from auctions.rules.rights import Cause, Holdings, Movement, holdings_from, unit_totals
from auctions.selectors.auctions import auctions_delivering, offered_bands
from auctions.selectors.units import rights_unit
from market.db import overlapping
from market.prepared import Prepared
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit


def rights_entries(period: Period, **filters: object) -> QuerySet[RightsEntry]:
    return RightsEntry.objects.filter(overlapping(period), **filters)


def directions_with_rights(timescale: str, period: Period) -> list[str]:
    """Return the directions in which the ledger has anything for these hours."""
    return _directions(timescale, period.starts_at, period.ends_at)


def published_rights_entries() -> QuerySet[RightsEntry]:
    """Return the ledger, less results that are not yet published."""
    return RightsEntry.objects.exclude(source__status=Auction.Status.CLEARED)


def listed_rights_entries(now: datetime) -> QuerySet[RightsEntry]:
    """Return the rows to show. An auction cancelled unpublished leaves rows that sum to nothing."""
    return published_rights_entries().exclude(
        source__status=Auction.Status.CANCELLED, source__published_at__gt=now
    )


def visible_rights_entries(holder_id: int) -> QuerySet[RightsEntry]:
    return published_rights_entries().filter(holder_id=holder_id)


def holdings(
    *,
    direction_id: str,
    timescale: Timescale,
    period: Period,
    holder_id: int | None = None,
    ignoring: Collection[Cause] = (),
    unit: TimeUnit,
) -> Holdings:
    """Return who holds what. For one holder, results that are not yet published are left out."""
    entries = RightsEntry.objects.all() if holder_id is None else visible_rights_entries(holder_id)
    rows = entries.filter(direction_id=direction_id, timescale=timescale)
    return holdings_in(rows.exclude(cause__in=ignoring), period, unit)


def holdings_in(entries: QuerySet[RightsEntry], period: Period, unit: TimeUnit) -> Holdings:
    """Return who holds what by these entries alone."""
    rows = entries.filter(overlapping(period)).values_list(
        "holder_id", "source_id", "starts_at", "ends_at", "form", "mw", "price", "cause"
    )
    return holdings_from(
        [
            Movement(
                holder, source, Period(starts_at, ends_at), Form(form), mw, price, Cause(cause)
            )
            for holder, source, starts_at, ends_at, form, mw, price, cause in rows
        ],
        period,
        unit,
    )


def total_mw(entries: QuerySet[RightsEntry], period: Period, unit: TimeUnit) -> dict[datetime, int]:
    """Return the sum of these entries in each unit of the period."""
    rows = entries.filter(overlapping(period)).order_by()
    return unit_totals(
        (
            (Period(starts_at, ends_at), Form(form), mw)
            for starts_at, ends_at, form, mw in rows.values_list(
                "starts_at", "ends_at", "form", "mw"
            )
        ),
        period,
        unit,
    )


def portfolio(
    holder_id: int, direction_id: str, period: Period, unit: TimeUnit
) -> dict[Timescale, dict[datetime, int]]:
    """Return a participant's megawatts by timescale and unit."""
    entries = visible_rights_entries(holder_id).filter(direction_id=direction_id)
    return {scale: total_mw(entries.filter(timescale=scale), period, unit) for scale in Timescale}


def long_term_sources(holder_id: int, *, now: datetime) -> QuerySet[Auction]:
    """Return the auctions whose rights a participant may still be able to return."""
    entries = RightsEntry.objects.filter(
        holder_id=holder_id, timescale=Timescale.LONG_TERM, ends_at__gt=now
    )
    return Auction.objects.filter(id__in=entries.values("source_id"), status=Auction.Status.FINAL)


def held_mw(holder_id: int, source: Auction, period: Period) -> dict[datetime, int]:
    """Return a holder's rights from one auction, by the start of each `rights_unit`."""
    unit = rights_unit(source, period)
    return total_mw(source.rights_entries.filter(holder_id=holder_id), unit.widen(period), unit)


def free_mw(
    holder_id: int, source: Auction, period: Period, *, now: datetime
) -> dict[datetime, int]:
    """Return `held_mw` less what pending transfers have a claim on."""
    unit = rights_unit(source, period)
    period = unit.widen(period)
    held = total_mw(source.rights_entries.filter(holder_id=holder_id), period, unit)
    pending = pending_transfers(now).filter(transferor_id=holder_id, source=source)
    bands = (band for each in pending.filter(overlapping(period)) for band in each.profile)
    pending_mw = unit_totals(((part, Form(source.form), mw) for part, mw in bands), period, unit)
    return {at: mw - pending_mw[at] for at, mw in held.items()}


def committed_mw(direction_id: str, period: Period, unit: TimeUnit) -> dict[datetime, int]:
    """Return the long-term rights that are sold, on offer, or can still go back to a returner."""
    entries = RightsEntry.objects.filter(direction_id=direction_id, timescale=Timescale.LONG_TERM)
    sold = total_mw(entries, period, unit)
    auctions = auctions_delivering(Timescale.LONG_TERM, period).filter(direction_id=direction_id)
    auctions = auctions.prefetch_related("reductions")
    bands = []
    for auction in auctions.filter(status__in=Auction.ON_OFFER):
        bands += bands_on_offer(auction)
        bands += _cut_bands(ReturnCut.objects.filter(returned__auction=auction))
    for auction in auctions.filter(status__in=(Auction.Status.CLEARED, Auction.Status.PROVISIONAL)):
        # Cancelling it would restore all the returns, and free only what it has sold.
        unsold_mw = returned_mw(auction) - auction.results.get().allocated_mw
        bands += returned_bands(auction, max(unsold_mw, 0))
    claimed = unit_totals(bands, period, unit)
    return {at: mw + claimed[at] for at, mw in sold.items()}


def bands_on_offer(auction: Auction) -> list[tuple[Period, Form, int]]:
    """Return what a long-term auction offers, with the returns that it has taken so far."""
    if auction.offer:
        return offered_bands(auction, auction.offer[WHOLE_PERIOD])
    return offered_bands(auction, auction.own_offer_mw + returned_mw(auction))


def returned_mw(auction: Auction) -> int:
    return sum(standing_returns(auction).values_list("mw", flat=True))


def standing_returns(auction: Auction) -> QuerySet[Return]:
    return auction.returns.exclude(status=Return.Status.CANCELLED).order_by("id")


def returned_bands(auction: Auction, mw: int) -> list[tuple[Period, Form, int]]:
    """Return the hours that a return takes: none in a Reduction Period (Rule D6.1.4)."""
    return [(part, Form(auction.form), mw) for part, reduced in auction.spans if reduced is None]


def revocable_returns(direction_id: str, period: Period, *, now: datetime) -> QuerySet[Return]:
    """Return the returns whose auction's final specification is not out yet (Rule E8.4.5)."""
    auctions = auctions_delivering(Timescale.LONG_TERM, period).filter(
        direction_id=direction_id, status=Auction.Status.ANNOUNCED, specified_at__gt=now
    )
    returns = Return.objects.filter(auction__in=auctions, status=Return.Status.ACCEPTED)
    return returns.select_related("auction", "source", "participant").order_by("id")


def irrevocable_returns(direction_id: str, period: Period, *, now: datetime) -> list[Return]:
    """Return those whose auction has its final specification out, and can still be cancelled."""
    undecided = (*Auction.ON_OFFER, Auction.Status.CLEARED, Auction.Status.PROVISIONAL)
    auctions = auctions_delivering(Timescale.LONG_TERM, period).filter(
        direction_id=direction_id, status__in=undecided
    )
    specified = auctions.exclude(status=Auction.Status.ANNOUNCED, specified_at__gt=now)
    returns = Return.objects.filter(auction__in=specified).exclude(status=Return.Status.CANCELLED)
    return list(returns.prefetch_related("auction__reductions", "cuts").order_by("id"))


def uncut_bands(returned: Return) -> list[tuple[Period, Form, int]]:
    """Return a return's megawatts, less what curtailments have taken of them."""
    return [*returned_bands(returned.auction, returned.mw), *_cut_bands(returned.cuts.all())]


def pending_transfers(now: datetime) -> QuerySet[Transfer]:
    return Transfer.objects.filter(status=Transfer.Status.PENDING, accept_until__gt=now)


def returns_of(participant_id: int) -> QuerySet[Return]:
    return Return.objects.filter(participant_id=participant_id).select_related("source", "auction")


def transfers_of(participant_id: int) -> QuerySet[Transfer]:
    either = Q(transferor_id=participant_id) | Q(transferee_id=participant_id)
    own = Transfer.objects.filter(either)
    return own.select_related("source", "transferor", "transferee", "offer")


def _cut_bands(cuts: Iterable[ReturnCut]) -> list[tuple[Period, Form, int]]:
    return [(cut.period, Form.BASE, -cut.lost_mw) for cut in cuts]


@Prepared
def _directions(timescale: str, starts_at: datetime, ends_at: datetime) -> QuerySet[Any, str]:
    entries = RightsEntry.objects.filter(
        timescale=timescale, starts_at__lt=ends_at, ends_at__gt=starts_at
    )
    return entries.order_by().values_list("direction_id", flat=True).distinct()
