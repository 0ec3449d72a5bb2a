"""Operators' actions whose effects span several apps. Each is one transaction."""

from collections.abc import Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import prefetch_related_objects

from auctions.models import Auction, Contestation
from auctions.rules.products import Terms
from auctions.selectors.auctions import planned_terms
from auctions.selectors.secondary import open_offers
from auctions.services.bidding import lapse_open_bids
from auctions.services.contestations import record_decision
from auctions.services.fallback import move_bidding_period, reverse_auction
from auctions.services.noticeboard import BY_THE_OPERATOR
from auctions.services.pending_trades import cancel_trades
from auctions.services.specifications import publish_provisional_specification
from market.actors import TIMETABLE, Actor, Desk
from market.errors import Conflict, InputError
from market.locks import market_lock
from market.rules.periods import local_text
from market.selectors import require_opened
from midsea.withdrawal.termination import settle_terminated_in
from nominations.selectors.gates import first_gate_has_passed, first_gate_opening
from nominations.services.capability import fit_to_capability
from nominations.services.curtailment import curtail_as_needed
from nominations.services.gate_closure import lose_late_returns
from nominations.services.gate_opening import make_overdue_defaults
from nominations.services.nominating import cut_to_rights, lapse_open_nominations
from nominations.services.planning import plan_overdue_days
from nominations.services.return_cuts import pass_on_return_cuts
from nominations.services.scheduling import plan_uiosi
from participants.models import Participant
from participants.rules.eligibility import Standing
from participants.services.standing import change_standing


def announce_auction(
    *, actor: Actor, terms: Terms, now: datetime, preview: bool = False
) -> Auction:
    """Publish a long-term auction's provisional specification (Rule D5.2).

    A preview does all of it and rolls it back, so it cannot differ from the real thing.
    """
    with market_lock():
        require_opened()
        auction = publish_provisional_specification(actor=actor, terms=terms, now=now)
        _require_time_to_nominate(auction)
        if preview:
            # Once they are rolled back, they can no longer be read.
            prefetch_related_objects([auction], "reductions")
            transaction.set_rollback(True)
    return auction


def announce_as_planned(*, actor: Actor, auction: Auction, now: datetime) -> Auction:
    """Announce an entry of the Auction Calendar with the terms that it has there."""
    actor.require_desk(Desk.OPERATIONS)
    with market_lock():
        auction.refresh_from_db()
        return announce_auction(actor=actor, terms=planned_terms(auction), now=now)


def defer_auction(
    *,
    actor: Actor,
    auction: Auction,
    opens_at: datetime | None = None,
    closes_at: datetime,
    reason: str,
    now: datetime,
) -> None:
    """Rules D7.6 and D8.13.3. Without a new opening, only the closure moves."""
    with market_lock():
        plan_overdue_days(now)
        move_bidding_period(
            actor=actor,
            auction=auction,
            opens_at=opens_at,
            closes_at=closes_at,
            reason=reason,
            now=now,
        )
        _require_time_to_nominate(auction)
        plan_uiosi([auction])
        # Its closure may have passed during downtime, and the capability have fallen since.
        fit_to_capability(actor=actor, auction=auction, reason=reason, now=now)


def cancel_auction(*, actor: Actor, auction: Auction, reason: str, now: datetime) -> None:
    """Cancel before or after provisional results, reversing the ledgers (Rules D7.4, D8.13.1)."""
    with market_lock():
        plan_overdue_days(now)
        auction.refresh_from_db()
        if auction.is_published:
            _require_results_revocable(auction, now)
        had_returns = auction.returns.exists()
        reverse_auction(actor=actor, auction=auction, reason=reason, now=now)
        days = auction.period.days()
        cut_to_rights(
            actor=actor, days=days, direction_id=auction.direction_id, reason=reason, now=now
        )
        if had_returns:
            settle_terminated_in(actor=actor, auction=auction, now=now)
            pass_on_return_cuts(actor=actor, auction=auction, now=now)
            lose_late_returns(auction, now=now)
            # They are their holders' again, perhaps in hours that have since become short.
            retest_capacity(actor=actor, auction=auction, now=now)


def decide_contestation(
    *, actor: Actor, contestation: Contestation, upheld: bool, reason: str, now: datetime
) -> None:
    """Answer a contestation. Upholding it cancels the erroneous results (Rule D7.4.b)."""
    with market_lock():
        record_decision(
            actor=actor, contestation=contestation, upheld=upheld, reason=reason, now=now
        )
        if upheld and contestation.auction.status != Auction.Status.CANCELLED:
            public_reason = "A contestation showed that the results were wrong."
            cancel_auction(actor=actor, auction=contestation.auction, reason=public_reason, now=now)


def suspend_participant(
    *, actor: Actor, participant: Participant, reason: str, now: datetime
) -> None:
    """Rule F6.3."""
    with market_lock():
        make_overdue_defaults(now=now)
        change_standing(
            actor=actor,
            participant=participant,
            standing=Standing.SUSPENDED,
            reason=reason,
            now=now,
        )
        bar_from_market(actor=actor, participant=participant, reason=reason, now=now)


def reinstate_participant(
    *, actor: Actor, participant: Participant, reason: str, now: datetime
) -> None:
    """Rule F6.5. Rights not yet lost can be used again; lapsed bids stay lapsed."""
    change_standing(
        actor=actor, participant=participant, standing=Standing.ACTIVE, reason=reason, now=now
    )


def bar_from_market(*, actor: Actor, participant: Participant, reason: str, now: datetime) -> None:
    """End open bids, offers, and nominations not yet firm. The caller holds the market lock."""
    offers = open_offers(now).filter(participant=participant)
    cancel_trades(actor=actor, found=offers, reason=BY_THE_OPERATOR, now=now)
    lapse_open_bids(actor=actor, participant=participant, reason=reason, now=now)
    lapse_open_nominations(actor=actor, participant=participant, reason=reason, now=now)


def retest_capacity(*, actor: Actor, auction: Auction, now: datetime) -> None:
    """Curtail rights that an auction has just put into a shortage (Rule E8.2.1)."""
    curtail_as_needed(
        actor=actor,
        direction=auction.direction,
        period=auction.period,
        reason=f"After {auction}, rights exceed the capability.",
        now=now,
        retest=True,
    )


def follow_closure(
    *, pool: Sequence[Auction], allocating: Sequence[Auction], now: datetime
) -> None:
    """Give new rights their part of earlier cuts, before anyone is cut again (Rule E8.4.5)."""
    for auction in pool:
        if auction.is_long_term:
            pass_on_return_cuts(actor=TIMETABLE, auction=auction, now=now)
        if auction.is_long_term or auction in allocating:
            settle_terminated_in(actor=TIMETABLE, auction=auction, now=now)
    for auction in allocating:
        if auction.is_published:
            retest_capacity(actor=TIMETABLE, auction=auction, now=now)


def follow_publication(*, auction: Auction, now: datetime) -> None:
    """Curtail for the outages since the closure. Doing so earlier would have shown the results."""
    if auction.rights_entries.exists():
        retest_capacity(actor=TIMETABLE, auction=auction, now=now)


def _require_results_revocable(auction: Auction, now: datetime) -> None:
    rule = "D5.11.1" if auction.is_long_term else auction.rule("12.1")
    if now >= auction.final_at:
        message = f"The results of {auction} became binding at {local_text(auction.final_at)}."
        raise Conflict("cannot_cancel", message, rule=rule)
    if first_gate_has_passed(auction, now):
        raise Conflict("cannot_cancel", f"Rights from {auction} are in use.", rule="E8.1.2")


def _require_time_to_nominate(auction: Auction) -> None:
    """Rights must be known when their first gate opens (Rule E2.4).

    A cancelled gate never opens, but it pays for its rights when it would have closed (E3.5.2).
    """
    known_at, opens_at = auction.rights_known_at, first_gate_opening(auction)
    if known_at > opens_at:
        raise InputError(
            "results_too_late",
            f"Results would come at {local_text(known_at)}, after the first gate for these rights "
            f"opens at {local_text(opens_at)}. Close earlier, or move that gate first.",
            field="closes_at",
            rule="E2.4",
        )
    if first_gate_has_passed(auction, auction.closes_at):
        raise InputError(
            "results_too_late",
            f"By {local_text(auction.closes_at)} a gate for these rights has closed, or would have "
            "if it were not cancelled. Close earlier.",
            field="closes_at",
            rule="E3.5.2",
        )
