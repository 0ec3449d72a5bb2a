"""Moving and cancelling a gate (Rules E3.5.1 to E3.5.3)."""

from datetime import datetime

from auctions.models import Auction
from auctions.rules.secondary import transfer_deadline
from auctions.selectors.auctions import auctions_delivering
from auctions.services.pending_trades import PendingTrade, cancel_trades, end_by, pending_trades
from market.actors import Actor, Desk
from market.errors import Conflict, InputError, require_reason
from market.locks import market_lock
from market.rules.periods import local_text
from market.rules.terms import Form, Timescale
from market.services import audit, steps
from nominations.models import Gate
from nominations.selectors.nominations import current_nominations
from nominations.services.nominating import lapse_nominations
from nominations.services.scheduling import OPEN_GATE, steps_of
from participants.models import Topic
from participants.services.notices import notify_all

_NEXT_TIMESCALE = {
    Timescale.LONG_TERM: Timescale.DAY_AHEAD,
    Timescale.DAY_AHEAD: Timescale.INTRADAY,
}


def move_gate(
    *,
    actor: Actor,
    gate: Gate,
    opens_at: datetime | None = None,
    closes_at: datetime,
    reason: str,
    now: datetime,
) -> None:
    """Give a gate other times. What it has taken so far stays."""
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    with market_lock():
        _require_changeable(gate, now)
        opens_at = opens_at or gate.opens_at
        if (opens_at, closes_at) == (gate.opens_at, gate.closes_at):
            message = f"The {gate} has these times already."
            raise Conflict("nothing_changed", message, field="closes_at", rule="E3.5.1")
        earliest, latest = _room_for(gate, now)
        opening_fits = opens_at == gate.opens_at or opens_at >= earliest
        if not (opening_fits and max(opens_at, earliest) < closes_at <= latest):
            raise InputError(
                "invalid_times",
                f"This gate can lie between {local_text(earliest)}, once its rights are "
                f"known, and {local_text(latest)}, when its nominations are needed.",
                field="closes_at" if opening_fits else "opens_at",
                rule="E3.1.2",
            )
        reopens = opens_at != gate.opens_at
        gate.opens_at, gate.closes_at, gate.reason = opens_at, closes_at, reason
        gate.save()
        steps.reschedule(step for step in steps_of(gate) if reopens or step.kind != OPEN_GATE.name)
        end_by(_trades_before(gate, now), closes_at)
        times = f"It is open from {local_text(opens_at)} until {local_text(closes_at)}."
        _announce(actor, gate, "moved", f"{reason} {times}", now)


def cancel_gate(*, actor: Actor, gate: Gate, reason: str, now: datetime) -> None:
    """Cancel a gate. Its rights are compensated at the time when it would have closed.

    A daily gate's nominations lapse with it. Intraday nominations that are entered stand.
    """
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    with market_lock():
        _require_changeable(gate, now)
        gate.cancelled, gate.reason = True, reason
        gate.save()
        if not gate.is_intraday:
            entered = current_nominations([gate.day], timescale=gate.timescale)
            lapse_nominations(actor=actor, nominations=entered, reason=reason, now=now)
        waiting = _trades_before(gate, now)
        cancel_trades(actor=actor, found=waiting, reason="Its gate is cancelled.", now=now)
        _announce(actor, gate, "cancelled", reason, now)


def _trades_before(gate: Gate, now: datetime) -> list[PendingTrade]:
    """Daily rights change hands until their gate. Long-term ones have a deadline of their own."""
    is_daily = gate.timescale != Timescale.LONG_TERM
    return pending_trades([gate.timescale], gate.period, now=now) if is_daily else []


def _require_changeable(gate: Gate, now: datetime) -> None:
    gate.refresh_from_db()
    if gate.cancelled or gate.has_passed(now):
        state = "is cancelled" if gate.cancelled else f"closed at {local_text(gate.closes_at)}"
        raise Conflict("gate_closed", f"The {gate} {state}.", rule="E3.5.1")


def _room_for(gate: Gate, now: datetime) -> tuple[datetime, datetime]:
    """Return when the gate's rights are known, and when the next auction needs its outcome."""
    timescale = Timescale(gate.timescale)
    gone = (Auction.Status.CANCELLED, Auction.Status.NOT_HELD)
    sellers = auctions_delivering(timescale, gate.period).exclude(status__in=gone)
    known = [
        seller.rights_known_at
        for seller in sellers
        if Form(seller.form).hours(gate.period) and not seller.awaits_announcement
    ]
    if timescale is Timescale.LONG_TERM:
        known.append(transfer_deadline(gate.period))
    needed = [gate.starts_at]
    if timescale in _NEXT_TIMESCALE:
        buyers = auctions_delivering(_NEXT_TIMESCALE[timescale], gate.period)
        needed += buyers.values_list("specified_at", flat=True)
    return max([now, *known]), min(needed)


def _announce(actor: Actor, gate: Gate, change: str, reason: str, now: datetime) -> None:
    audit.record(actor=actor, action=f"gate.{change}", subject=gate, reason=reason, now=now)
    notify_all(
        topic=Topic.GATES,
        subject=f"The {gate} is {change}",
        body=reason,
        data={
            "day": gate.day,
            "timescale": gate.timescale,
            "opens_at": gate.opens_at,
            "closes_at": gate.closes_at,
            "cancelled": gate.cancelled,
        },
        now=now,
    )
