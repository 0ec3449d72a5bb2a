"""Closing a gate: nominations become firm, and rights that are not nominated are lost."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from auctions.models import Auction
from auctions.rules.rights import Cause, Holdings
from auctions.selectors.auctions import auctions_delivering
from auctions.selectors.rights import directions_with_rights, holdings
from auctions.services.ledger import take_rights
from market.actors import TIMETABLE
from market.db import columns_of
from market.rules.documents import Occasion
from market.rules.periods import Period, month_of
from market.rules.terms import Timescale
from market.services import audit
from market.services.occasions import note_occasion
from nominations.models import FirmNomination, Gate
from nominations.selectors.gates import gates_for
from nominations.selectors.nominations import current_nominations, firm_flows
from nominations.services.gate_opening import make_overdue_defaults
from nominations.services.scheduling import name_of
from participants.models import Participant
from participants.rules.accounts import EntryKind, Usage, amount_of
from participants.rules.eligibility import Standing
from participants.selectors.eligibility import standing_before
from participants.services.accounts import Posting, post

_ByHolder = Mapping[int, Mapping[datetime, int]]


def close_gate(gate: Gate, *, now: datetime) -> None:
    """Rules E3.1.3, E4.2 and E5. The caller holds the market lock."""
    if not Gate.objects.filter(pk=gate.pk, closed=False).update(closed=True):
        return
    direction_ids = sorted(directions_with_rights(gate.timescale, gate.period))
    for direction_id in direction_ids:
        _close_direction(gate, direction_id, now)
    if direction_ids:
        audit.record(actor=TIMETABLE, action="gate.closed", subject=gate, now=now)
    note_occasion(Occasion.GATE_CLOSED, name_of(gate), at=now)


def close_overdue_gates(period: Period, *, now: datetime) -> None:
    """Make firm whatever the clock says is firm, ahead of steps that are running late."""
    make_overdue_defaults(period, now=now)
    for gate in gates_for(period).filter(closed=False, closes_at__lte=now):
        close_gate(gate, now=now)


def lose_late_returns(auction: Auction, *, now: datetime) -> None:
    """Let returns that a cancellation gave back after their gate go as unnominated rights did."""
    direction_id, timescale = auction.direction_id, Timescale.LONG_TERM
    for gate in gates_for(auction.period).filter(timescale=timescale, closed=True):
        held = holdings(
            direction_id=direction_id, timescale=timescale, period=gate.period, unit=gate.unit
        )
        firm = {
            id_: firm_flows(
                direction_id, gate.period, gate.unit, timescale=timescale, participant_id=id_
            )[0]
            for id_ in held
        }
        _lose_unused(gate, direction_id, held, firm, f"gate {gate.pk}, after {auction}", now)


def _close_direction(gate: Gate, direction_id: str, now: datetime) -> None:
    timescale = Timescale(gate.timescale)
    held = holdings(
        direction_id=direction_id, timescale=timescale, period=gate.period, unit=gate.unit
    )
    nominated = {
        nomination.participant_id: nomination.mw_by_start
        for nomination in current_nominations(
            [gate.day], timescale=timescale, direction_id=direction_id
        )
    }
    firm = {
        holder_id: {
            at: min(holding.mw, nominated.get(holder_id, {}).get(at, 0))
            for at, holding in by_start.items()
        }
        for holder_id, by_start in held.items()
    }
    FirmNomination.objects.bulk_create(
        FirmNomination(
            participant_id=holder_id,
            timescale=timescale,
            direction_id=direction_id,
            mw=mw,
            **columns_of(period),
        )
        for holder_id, by_start in firm.items()
        for period, mw in gate.unit.runs(by_start.items())
        if mw
    )
    _lose_unused(gate, direction_id, held, firm, f"gate {gate.pk}", now)


def _lose_unused(
    gate: Gate, direction_id: str, held: Holdings, firm: _ByHolder, reference: str, now: datetime
) -> None:
    for cause, unused in _unused_by_cause(gate, held, firm).items():
        take_rights(
            unused,
            held=held,
            direction_id=direction_id,
            timescale=Timescale(gate.timescale),
            cause=cause,
            reference=reference,
            now=now,
            unit=gate.unit,
        )
        if cause is Cause.GATE_CANCELLED:
            _compensate(gate, direction_id, held, unused, reference, now)


def _unused_by_cause(gate: Gate, held: Holdings, firm: _ByHolder) -> Mapping[Cause, _ByHolder]:
    # A late step may find the standing changed since the closure.
    holders = Participant.objects.filter(id__in=held)
    barred_ids = {h.pk for h in holders if standing_before(h, gate.closes_at) != Standing.ACTIVE}
    usual = Cause.GATE_CANCELLED if gate.cancelled else Cause.LAPSED
    unused: dict[Cause, dict[int, dict[datetime, int]]] = defaultdict(dict)
    for holder_id, by_start in held.items():
        cause = Cause.FORFEITED if holder_id in barred_ids else usual  # Rule F6.3
        unused[cause][holder_id] = {
            at: holding.mw - firm[holder_id][at]
            for at, holding in by_start.items()
            if holding.mw > firm[holder_id][at]
        }
    return unused


def _compensate(
    gate: Gate, direction_id: str, held: Holdings, unused: _ByHolder, reference: str, now: datetime
) -> None:
    """Rules E3.5.2 and E3.5.3."""
    # A deferred auction's results may still be secret. This then shows, or falls, with them.
    sellers = auctions_delivering(Timescale(gate.timescale), gate.period)
    secret = sellers.filter(direction_id=direction_id, status=Auction.Status.CLEARED).first()
    postings = []
    for holder_id, by_start in unused.items():
        priced = ((at, (mw, held[holder_id][at].price)) for at, mw in by_start.items())
        usage = [Usage(period, -mw, price) for period, (mw, price) in gate.unit.runs(priced)]
        postings.append(
            Posting(
                participant_id=holder_id,
                kind=EntryKind.CANCELLED_GATE,
                cause=f"{reference} {direction_id}",
                description=f"Cancelled {gate}, {direction_id}",
                amount=amount_of(usage),
                delivery_month=month_of(gate.day),
                usage=usage,
                timescale=gate.timescale,
                direction_id=direction_id,
                auction_code=secret.code if secret else "",
            )
        )
    post(postings, now=now, published_at=max(now, secret.published_at) if secret else now)
