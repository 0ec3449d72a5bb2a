"""Lowering an offer, for ramping or system security (Rules D9.1.4 and D8.4.4)."""

from collections.abc import Iterator, Mapping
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
from market.services import audit
from market.services.occasions import note_occasion
from participants.models import Topic
from participants.services.notices import notify_all

_Quantity = int | Decimal


def restrict_offer(
    *,
    actor: Actor,
    auction: Auction,
    most_mw: _Quantity | Mapping[int, _Quantity],
    reason: str,
    now: datetime,
) -> None:
    """Offer no more than this, in all hours or by hour. A long-term auction has the one hour 1.

    Before the final specification this replaces any earlier restriction of those hours. After it,
    the offer only falls, and bids are trimmed to fit.
    """
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    with market_lock():
        auction.refresh_from_db()
        _require_restrictable(auction, now)
        InputError.raise_for(_faults(auction, most_mw))
        wanted = most_mw if isinstance(most_mw, Mapping) else dict.fromkeys(auction.hours, most_mw)
        if offer := auction.offer:
            wanted = _lowering(auction, wanted)
        by_hour = {str(hour): int(mw) for hour, mw in wanted.items()}
        auction.restricted_by_hour |= by_hour
        auction.save(update_fields=["restricted_by_hour"])
        audit.record(
            actor=actor,
            action="auction.restricted",
            subject=auction,
            reason=reason,
            now=now,
            most_mw=by_hour,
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
        data={"auction": auction.code, "offered_mw": auction.offer},
        now=now,
    )


def _require_restrictable(auction: Auction, now: datetime) -> None:
    if bidding_has_ended(auction, now):
        raise Conflict("auction_closed", f"Auction {auction} is over.", rule="D9.1.4")
    if auction.is_long_term and not auction.offer:
        message = "Until its final specification, a long-term offer is lowered by an amendment."
        raise Conflict("not_specified", message, rule="D5.3.4")


def _lowering(auction: Auction, wanted: Mapping[int, _Quantity]) -> dict[int, _Quantity]:
    offer = auction.offer
    if lower := {hour: mw for hour, mw in wanted.items() if mw < offer[hour]}:
        return lower
    hour = min(wanted)
    place = "The offer" if auction.is_long_term else f"The offer in hour {hour}"
    raise Conflict(
        "nothing_changed",
        f"{place} is {offer[hour]} MW, and after the final specification it can only fall.",
        field="most_mw",
        rule="D9.1.4",
    )


def _faults(auction: Auction, most_mw: _Quantity | Mapping[int, _Quantity]) -> Iterator[Fault]:
    if not isinstance(most_mw, Mapping):
        yield from _quantity_faults(auction, most_mw, "All hours", "most_mw")
        return
    if not most_mw:
        yield Fault("no_hours", "Name at least one hour.", "most_mw", "D9.1.4")
    for hour, mw in most_mw.items():
        field = f"most_mw[{hour}]"
        if hour in auction.hours:
            place = "All hours" if auction.is_long_term else f"Hour {hour}"
            yield from _quantity_faults(auction, mw, place, field)
        else:
            yield Fault("invalid_hour", f"The auction has no hour {hour}.", field, "D9.1.4")


def _quantity_faults(auction: Auction, mw: _Quantity, place: str, field: str) -> Iterator[Fault]:
    if not is_whole_mw(mw, least=0):
        message = f"{place}: give whole megawatts, from 0 to {MAX_MW:,}."
        yield Fault("invalid_quantity", message, field, "D9.1.4")
    elif auction.is_long_term and mw < (least_mw := returned_mw(auction)):
        message = f"{least_mw} MW are returned into this auction, and must stay on offer."
        yield Fault("invalid_quantity", message, field, "D6.1.4")
