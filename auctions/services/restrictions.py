"""Lowering an offer, for ramping or system security (Rules D9.1.4 and D8.4.4)."""

from collections.abc import Container, Iterator, Mapping
from datetime import datetime
from decimal import Decimal

from auctions.models import Auction
from auctions.rules.bids import MAX_MW, WHOLE_PERIOD, is_whole_mw
from auctions.selectors.auctions import bidding_has_ended
from auctions.selectors.rights import returned_mw
from auctions.services.bidding import trim_bids
from auctions.services.specifications import store_offer
from market.actors import Actor, Desk
from market.errors import Conflict, Fault, InputError, require_reason
from market.locks import market_lock
from market.rules.documents import Occasion
from market.rules.time_units import TimeUnit
from market.services import audit
from market.services.occasions import note_occasion
from participants.models import Topic
from participants.services.notices import notify_all

_Quantity = int | Decimal
_Quantities = Mapping[int, _Quantity]


def restrict_offer(
    *,
    actor: Actor,
    auction: Auction,
    most_mw: _Quantity | _Quantities | None = None,
    most_mw_by_mtu: _Quantities | None = None,
    reason: str,
    now: datetime,
) -> None:
    """Offer no more than this, in all hours, by hour or by unit. Of two limits, the lower holds.

    A long-term auction has the one hour 1. Before the final specification this replaces any
    earlier restriction of those units. After it, the offer only falls, and bids are trimmed to fit.
    """
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    with market_lock():
        auction.refresh_from_db()
        _require_restrictable(auction, now)
        InputError.raise_for(_faults(auction, most_mw, most_mw_by_mtu or {}))
        wanted = _by_mtu(auction, most_mw, most_mw_by_mtu or {})
        if offer := auction.offer:
            wanted = _lowering(auction, wanted)
        stored = {str(mtu): mw for mtu, mw in wanted.items()}
        auction.restricted_by_hour |= stored
        auction.save(update_fields=["restricted_by_hour"])
        audit.record(
            actor=actor,
            action="auction.restricted",
            subject=auction,
            reason=reason,
            now=now,
            most_mw=stored,
        )
        if offer:
            _lower(actor, auction, offer, reason, now)


def fit_offer(
    *,
    actor: Actor,
    auction: Auction,
    available_mw: Mapping[datetime, int],
    reason: str,
    now: datetime,
) -> bool:
    """Lower a daily offer to what is left, and return whether it was more (D8.1.4, D9.1.2).

    The caller holds the market lock.
    """
    starts = auction.mtus
    offer = {mtu: min(mw, available_mw[starts[mtu]]) for mtu, mw in auction.offer.items()}
    if offer == auction.offer:
        return False
    audit.record(
        actor=actor,
        action="auction.lowered",
        subject=auction,
        reason=reason,
        now=now,
        offered_mw=offer,
    )
    _lower(actor, auction, offer, reason, now)
    return True


def _lower(
    actor: Actor, auction: Auction, offer: Mapping[int, int], reason: str, now: datetime
) -> None:
    store_offer(auction, offer)
    if auction.is_long_term:
        # Returners keep their rights in a Reduction Period (Rule D6.1.4).
        own_mw = auction.offer[WHOLE_PERIOD] - returned_mw(auction)
        auction.reductions.filter(offered_mw__gt=own_mw).update(offered_mw=own_mw)
    note_occasion(Occasion.AUCTION_CHANGED, auction, at=now)
    trim_bids(actor=actor, auction=auction, reason=reason, now=now)
    notify_all(
        topic=Topic.AUCTIONS,
        subject=f"The offer in {auction} is lowered",
        body=reason,
        data=auction.notice_data("offered_mw", auction.offer),
        now=now,
    )


def _require_restrictable(auction: Auction, now: datetime) -> None:
    if bidding_has_ended(auction, now):
        raise Conflict("auction_closed", f"Auction {auction} is over.", rule="D9.1.4")
    if auction.is_long_term and not auction.offer:
        message = "Until its final specification, a long-term offer is lowered by an amendment."
        raise Conflict("not_specified", message, rule="D5.3.4")


def _by_mtu(
    auction: Auction, most_mw: _Quantity | _Quantities | None, by_mtu: _Quantities
) -> dict[int, int]:
    if isinstance(most_mw, _Quantity):
        most_mw = dict.fromkeys(auction.hours, most_mw)
    unit = auction.bid_unit
    wanted = {mtu: int(mw) for hour, mw in (most_mw or {}).items() for mtu in unit.mtus_of(hour)}
    return wanted | {mtu: int(min(mw, wanted.get(mtu, mw))) for mtu, mw in by_mtu.items()}


def _lowering(auction: Auction, wanted: Mapping[int, int]) -> dict[int, int]:
    offer = auction.offer
    if lower := {mtu: mw for mtu, mw in wanted.items() if mw < offer[mtu]}:
        return lower
    mtu = min(wanted)
    place = "The offer" if auction.is_long_term else f"The offer in {auction.unit.noun} {mtu}"
    raise Conflict(
        "nothing_changed",
        f"{place} is {offer[mtu]} MW, and after the final specification it can only fall.",
        field="most_mw",
        rule="D9.1.4",
    )


def _faults(
    auction: Auction, most_mw: _Quantity | _Quantities | None, by_mtu: _Quantities
) -> Iterator[Fault]:
    if isinstance(most_mw, _Quantity):
        yield from _quantity_faults(auction, most_mw, "All hours", "most_mw")
    elif most_mw:
        yield from _map_faults(auction, most_mw, "most_mw", auction.hours, TimeUnit.HOUR)
    elif not by_mtu:
        yield Fault("no_hours", "Name at least one hour.", "most_mw", "D9.1.4")
    yield from _map_faults(auction, by_mtu, "most_mw_by_mtu", auction.mtus, auction.bid_unit)


def _map_faults(
    auction: Auction, most_mw: _Quantities, name: str, known: Container[int], unit: TimeUnit
) -> Iterator[Fault]:
    for number, mw in most_mw.items():
        field = f"{name}[{number}]"
        if number in known:
            place = "All hours" if auction.is_long_term else unit.named(number)
            yield from _quantity_faults(auction, mw, place, field)
        else:
            message = f"The auction has no {unit.noun} {number}."
            yield Fault("invalid_hour", message, field, "D9.1.4")


def _quantity_faults(auction: Auction, mw: _Quantity, place: str, field: str) -> Iterator[Fault]:
    if not is_whole_mw(mw, least=0):
        message = f"{place}: give whole megawatts, from 0 to {MAX_MW:,}."
        yield Fault("invalid_quantity", message, field, "D9.1.4")
    elif auction.is_long_term and mw < (least_mw := returned_mw(auction)):
        message = f"{least_mw} MW are returned into this auction, and must stay on offer."
        yield Fault("invalid_quantity", message, field, "D6.1.4")
