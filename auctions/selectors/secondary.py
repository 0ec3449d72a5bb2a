"""What a participant can still return or transfer, and the noticeboard."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from django.db.models import QuerySet

from auctions.gates import gatekeeper
from auctions.models import Auction, Return, RightsEntry, TradeOffer, Transfer
from auctions.rules.secondary import first_hour_to_transfer
from auctions.selectors.auctions import auctions_taking_returns
from auctions.selectors.rights import (
    free_mw,
    held_mw,
    long_term_sources,
    returned_bands,
    transfers_of,
)
from auctions.selectors.units import rights_unit
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.selectors import interconnector
from participants.models import Participant
from participants.rules.eligibility import Standing


class HeldUnit(NamedTuple):
    held_mw: int
    # Less what pending transfers have a claim on.
    free_mw: int
    nominated_mw: int = 0


@dataclass(frozen=True)
class Transferable:
    """A holder's rights from one auction, in the time that can still be transferred."""

    source: Auction
    # The shortest on any of its days. The figures go by the start of each such unit.
    unit: TimeUnit
    by_start: dict[datetime, HeldUnit]

    @cached_property
    def bands(self) -> list[tuple[Period, HeldUnit]]:
        return list(Form(self.source.form).runs(self.by_start.items(), self.unit))

    @property
    def period(self) -> Period:
        return Period(self.bands[0][0].starts_at, self.bands[-1][0].ends_at)


@dataclass(frozen=True)
class Returnable:
    """A holder's rights from one auction, in the leanest unit that a later auction sells."""

    source: Auction
    auction: Auction
    held_mw: int
    free_mw: int
    returned_mw: int

    @property
    def most_mw(self) -> int:
        """Return the largest return, which would replace the one that stands."""
        return self.free_mw + self.returned_mw


def transferable_timescales() -> list[Timescale]:
    return list(Timescale) if interconnector().daily_transfers else [Timescale.LONG_TERM]


def transfer_sources(holder_id: int, *, now: datetime) -> QuerySet[Auction]:
    """Return the auctions whose rights a participant may still be able to transfer."""
    entries = RightsEntry.objects.filter(
        holder_id=holder_id, timescale__in=transferable_timescales(), ends_at__gt=now
    )
    sources = Auction.objects.filter(id__in=entries.values("source"), status=Auction.Status.FINAL)
    return sources.order_by("starts_at", "code")


def transferable(holder_id: int, source: Auction, *, now: datetime) -> Transferable:
    period, timescale = source.period, Timescale(source.timescale)
    if source.is_long_term:
        period = period.clipped(Period(first_hour_to_transfer(now), period.ends_at))
        unit = rights_unit(source, period)
        nominated = dict.fromkeys(Form(source.form).starts(period, unit), 0)
    else:
        unit = source.unit
        at_gates = gatekeeper().units(
            holder_id,
            direction_id=source.direction_id,
            timescale=timescale,
            period=period,
            unit=unit,
            now=now,
        )
        nominated = {at: each.nominated_mw for at, each in at_gates.items() if each.closes_at}
    held, free = _held_and_free(holder_id, source, period, now)
    figures = {at: HeldUnit(held[at], free[at], mw) for at, mw in nominated.items() if held[at]}
    return Transferable(source, unit, figures)


def all_transferable(holder_id: int, *, now: datetime) -> list[Transferable]:
    found = (
        transferable(holder_id, each, now=now) for each in transfer_sources(holder_id, now=now)
    )
    return [rights for rights in found if rights.by_start]


def returnable(holder_id: int, *, now: datetime) -> Iterator[Returnable]:
    """Yield each pair of auctions between which the holder has returned rights, or could."""
    sources = list(long_term_sources(holder_id, now=now))
    own = Return.objects.filter(participant_id=holder_id, status=Return.Status.ACCEPTED)
    returned = {(each.source_id, each.auction_id): each.mw for each in own}
    for auction in auctions_taking_returns(now).prefetch_related("reductions"):
        unit, bands = rights_unit(auction, auction.period), returned_bands(auction, 1)
        starts = [at for part, form, _ in bands for at in form.starts(part, unit)]
        for source in sources:
            if (source.direction_id, source.form) != (auction.direction_id, auction.form):
                continue
            held, free = (
                min((mw[at] for at in starts), default=0)
                for mw in _held_and_free(holder_id, source, auction.period, now)
            )
            returned_mw = returned.get((source.pk, auction.pk), 0)
            if held or returned_mw:
                yield Returnable(source, auction, held, free, returned_mw)


def open_offers(now: datetime) -> QuerySet[TradeOffer]:
    offers = TradeOffer.objects.filter(status=TradeOffer.Status.OPEN, expires_at__gt=now)
    return offers.select_related("participant", "source")


def offers_of(participant_id: int) -> QuerySet[TradeOffer]:
    own = TradeOffer.objects.filter(participant_id=participant_id)
    return own.select_related("participant", "source")


def offers_shown_to(participant: Participant) -> QuerySet[TradeOffer]:
    """Return all that are or were on the noticeboard. A terminated firm is no participant."""
    if participant.standing == Standing.TERMINATED:
        return offers_of(participant.pk)
    return TradeOffer.objects.select_related("participant", "source")


def noticeboard(participant: Participant, *, now: datetime) -> QuerySet[TradeOffer]:
    shown = offers_shown_to(participant) & open_offers(now)
    return shown.order_by("starts_at", "ends_at", "direction", "side", "price", "id")


def takes_of(offer: TradeOffer, participant_id: int) -> QuerySet[Transfer]:
    """Return the transfers that an offer has led to, of those that a participant may see."""
    return transfers_of(participant_id).filter(offer=offer)


def available_mw(offer: TradeOffer, *, now: datetime) -> int:
    """Return how much can be taken now. An offer reserves nothing, so a seller may have less."""
    if not offer.is_open(now):
        return 0
    if offer.source is None:
        return offer.left_mw
    return min(offer.left_mw, _free_throughout(offer, offer.participant_id, offer.source, now))


def sources_for(offer: TradeOffer, holder_id: int, *, now: datetime) -> dict[Auction, int]:
    """Return the auctions from which a holder can meet an offer to buy, with the most from each."""
    alike = transfer_sources(holder_id, now=now).filter(
        direction=offer.direction_id, timescale=offer.timescale
    )
    covering = alike.filter(starts_at__lte=offer.starts_at, ends_at__gte=offer.ends_at)
    found = {source: _free_throughout(offer, holder_id, source, now) for source in covering}
    return {source: mw for source, mw in found.items() if mw > 0}


def _free_throughout(offer: TradeOffer, holder_id: int, source: Auction, now: datetime) -> int:
    free, form = free_mw(holder_id, source, offer.period, now=now), Form(offer.form)
    return min(mw for at, mw in free.items() if form.covers(at))


def _held_and_free(
    holder_id: int, source: Auction, period: Period, now: datetime
) -> tuple[dict[datetime, int], dict[datetime, int]]:
    return held_mw(holder_id, source, period), free_mw(holder_id, source, period, now=now)
