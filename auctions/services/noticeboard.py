"""Posting and ending offers to buy and sell rights."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from auctions.models import Auction, TradeOffer
from auctions.rules.bids import MAX_PRICE, is_valid_price
from auctions.rules.profiles import BandEntry, checked_band
from auctions.rules.secondary import LONGEST_NOTE, MAX_OPEN_OFFERS, Side
from auctions.selectors.auctions import auctions_delivering
from auctions.selectors.secondary import open_offers
from auctions.selectors.units import bounds_of
from auctions.services.scheduling import EXPIRE_OFFER, expiry_step
from auctions.services.trade_checks import (
    require_free_rights,
    require_in_time,
    require_may_trade,
)
from market.actors import TIMETABLE, Actor, Desk, Role
from market.db import columns_of
from market.errors import Conflict, InputError, require_reason
from market.locks import market_lock, participant_lock
from market.models import Direction
from market.rules.periods import Period, local_text
from market.rules.terms import Form, Timescale
from market.services import audit, steps
from participants.models import Participant, Topic
from participants.services.notices import Message, notify

# Other firms can read an offer's fate, and its cause is none of their business (Rule F2).
BY_THE_OPERATOR = "The operator has cancelled it."


def offer_to_sell(
    *,
    actor: Actor,
    participant: Participant,
    source: Auction,
    period: Period,
    mw: int | Decimal,
    price: Decimal,
    expires_at: datetime | None = None,
    note: str = "",
    now: datetime,
) -> TradeOffer:
    """Offer rights that are held and free. They are not reserved, and stay the seller's to use."""
    actor.require_role(Role.TRADER, participant.pk)
    offer = TradeOffer(
        participant=participant,
        side=Side.SELL,
        source=source,
        direction_id=source.direction_id,
        timescale=source.timescale,
        form=source.form,
    )
    return _post(actor, offer, source, (period, mw), price, expires_at, note, now)


def offer_to_buy(
    *,
    actor: Actor,
    participant: Participant,
    direction: Direction,
    timescale: Timescale = Timescale.LONG_TERM,
    form: Form = Form.BASE,
    period: Period,
    mw: int | Decimal,
    price: Decimal,
    expires_at: datetime | None = None,
    note: str = "",
    now: datetime,
) -> TradeOffer:
    """Ask for rights from whichever auction a seller has them."""
    actor.require_role(Role.TRADER, participant.pk)
    seller = _auction_selling(direction, timescale, period)
    if timescale != Timescale.LONG_TERM and form != Form.BASE:
        message = f"Only long-term rights are {form}. Give the hours that you want."
        raise InputError("different_product", message, field="form")
    offer = TradeOffer(
        participant=participant, side=Side.BUY, direction=direction, timescale=timescale, form=form
    )
    return _post(actor, offer, seller, (period, mw), price, expires_at, note, now)


def withdraw_offer(*, actor: Actor, offer: TradeOffer, now: datetime) -> None:
    """Take what is left off the noticeboard. What was taken stands."""
    actor.require_role(Role.TRADER, offer.participant_id)
    with participant_lock(offer.participant_id):
        require_open(offer, now)
        end_offer(actor=actor, offer=offer, status=TradeOffer.Status.WITHDRAWN, now=now)


def cancel_offer(*, actor: Actor, offer: TradeOffer, reason: str, now: datetime) -> None:
    """Take an offer down as the operator. Only its owner is told why."""
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    with market_lock():
        require_open(offer, now)
        _close(offer, TradeOffer.Status.CANCELLED, BY_THE_OPERATOR, now)
        _tell(actor, offer, f"{BY_THE_OPERATOR} {reason}", now)


def expire_offer(offer: TradeOffer, *, now: datetime) -> None:
    """For the timetable's step."""
    if offer.status == TradeOffer.Status.OPEN:
        end_offer(actor=TIMETABLE, offer=offer, status=TradeOffer.Status.EXPIRED, now=now)


def end_offer(
    *, actor: Actor, offer: TradeOffer, status: TradeOffer.Status, now: datetime, reason: str = ""
) -> None:
    """Close an open offer and tell its owner. The caller holds the lock."""
    _close(offer, status, reason, now)
    _tell(actor, offer, reason, now)


def require_open(offer: TradeOffer, now: datetime) -> None:
    offer.refresh_from_db()
    if not offer.is_open(now):
        state = "expired" if offer.status == TradeOffer.Status.OPEN else offer.status
        raise Conflict("offer_not_open", f"The offer is no longer open: it is {state}.")


def _post(
    actor: Actor,
    offer: TradeOffer,
    seller: Auction,
    wanted: BandEntry,
    price: Decimal,
    expires_at: datetime | None,
    note: str,
    now: datetime,
) -> TradeOffer:
    owner = offer.participant
    with participant_lock(owner.pk):
        band = checked_band(*wanted, replace(bounds_of(seller), form=Form(offer.form)))
        offer.price, offer.note = _checked_price(price), _checked_note(note)
        offer.starts_at, offer.ends_at = band.period.starts_at, band.period.ends_at
        offer.mw = offer.left_mw = band.mw
        deadline = require_in_time(owner, seller, [band], now=now)
        require_may_trade(owner, now=now)
        if offer.source:
            require_free_rights(owner, offer.source, [band], rule="D6.6.3", now=now)
        offer.posted_at, offer.expires_at = now, expires_at or deadline
        if not now < offer.expires_at <= deadline:
            message = f"Give a time to come, no later than the deadline, {local_text(deadline)}."
            raise InputError("invalid_times", message, field="expires_at")
        if open_offers(now).filter(participant=owner).count() >= MAX_OPEN_OFFERS:
            raise Conflict("too_many", f"You can have at most {MAX_OPEN_OFFERS} open offers.")
        offer.save()
        steps.schedule([expiry_step(offer)])
        _tell(actor, offer, f"It expires at {local_text(offer.expires_at)}.", now)
    return offer


def _checked_price(price: Decimal) -> Decimal:
    if not is_valid_price(price):
        message = f"Give euros per MWh from 0 to {MAX_PRICE:,}, with at most two decimals."
        raise InputError("invalid_price", message, field="price")
    return price


def _checked_note(note: str) -> str:
    note = " ".join(note.split())
    if len(note) > LONGEST_NOTE or not note.isprintable():
        message = f"Give plain text of at most {LONGEST_NOTE} characters."
        raise InputError("invalid_value", message, field="note")
    return note


def _auction_selling(direction: Direction, timescale: Timescale, period: Period) -> Auction:
    """Return an auction that sells all of a period, since a transfer has one source."""
    sellers = auctions_delivering(timescale, period).filter(
        direction=direction, starts_at__lte=period.starts_at, ends_at__gte=period.ends_at
    )
    gone = (Auction.Status.CANCELLED, Auction.Status.NOT_HELD)
    if seller := sellers.exclude(status__in=gone).first():
        return seller
    message = f"No one {timescale} auction, held or planned, sells {direction} for {period}."
    raise InputError("invalid_period", message, field="starts_at", rule="D6.5.2")


def _close(offer: TradeOffer, status: TradeOffer.Status, reason: str, now: datetime) -> None:
    offer.status, offer.status_reason, offer.ended_at = status, reason, now
    offer.save()
    steps.unschedule([EXPIRE_OFFER], subject=offer.pk)


def _tell(actor: Actor, offer: TradeOffer, note: str, now: datetime) -> None:
    data = {
        "offer": offer.pk,
        "status": offer.status,
        "side": offer.side,
        "left_mw": offer.left_mw,
        **columns_of(offer.period),
    }
    audit.record(
        actor=actor,
        action=f"offer.{offer.status}",
        subject=offer,
        participant_id=actor.participant_id or offer.participant_id,
        reason=note,
        now=now,
        **data,
    )
    subject = f"Your offer {offer.pk} to {offer.side} {offer.mw} MW: {offer.status}"
    body = f"{offer.direction_id}, {offer.period}; {offer.taken_mw} MW taken. {note}".strip()
    notify([Message(offer.participant_id, Topic.TRANSFERS, subject, body, data)], now=now)
