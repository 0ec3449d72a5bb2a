"""Contesting provisional results (Rules D5.10, D8.11 and D9.11)."""

from datetime import datetime

from django.core.exceptions import ValidationError

from auctions.models import Auction, Contestation
from auctions.selectors.auctions import is_contestable
from market.actors import Actor, Desk, Role
from market.errors import Conflict, Fault, InputError, require_reason
from market.locks import market_lock, participant_lock
from market.rules.periods import local_text
from market.services import audit
from participants.models import Participant, Topic
from participants.services.notices import Message, notify

_MOST_PER_AUCTION = 10


def contest_results(
    *,
    actor: Actor,
    participant: Participant,
    auction: Auction,
    contact_name: str,
    contact_email: str,
    contact_phone: str,
    grounds: str,
    evidence: str,
    now: datetime,
) -> Contestation:
    actor.require_role(Role.TRADER, participant.pk)
    contestation = Contestation(
        auction=auction,
        participant=participant,
        contact_name=contact_name.strip(),
        contact_email=contact_email.strip(),
        contact_phone=contact_phone.strip(),
        grounds=grounds.strip(),
        evidence=evidence.strip(),
        filed_at=now,
    )
    with participant_lock(participant.pk):
        auction.refresh_from_db()
        _require_contestable(auction, participant, now)
        try:
            contestation.clean_fields()
        except ValidationError as error:
            raise InputError.of(
                Fault("incomplete", f"{name}: {text}", name, _rule(auction, 4))
                for name, texts in error.message_dict.items()
                for text in texts
            ) from None
        contestation.save()
        audit.record(
            actor=actor,
            action="results.contested",
            subject=auction,
            participant_id=participant.pk,
            now=now,
        )
    return contestation


def record_decision(
    *, actor: Actor, contestation: Contestation, upheld: bool, reason: str, now: datetime
) -> None:
    """Answer a contestation. Interfaces call `midsea.operations.decide_contestation`."""
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    with market_lock():
        contestation.refresh_from_db()
        auction = contestation.auction
        if contestation.status != Contestation.Status.OPEN:
            message = f"This contestation has already been {contestation.status}."
            raise Conflict("already_decided", message, rule=_rule(auction, 5))
        if upheld and now >= auction.final_at and auction.status != Auction.Status.CANCELLED:
            message = f"The results of {auction} became binding at {local_text(auction.final_at)}."
            raise Conflict("results_final", message, rule=_rule(auction, 5))
        contestation.status = Contestation.Status.UPHELD if upheld else Contestation.Status.REJECTED
        contestation.decision, contestation.decided_at = reason, now
        contestation.save()
        audit.record(
            actor=actor,
            action=f"contestation.{contestation.status}",
            subject=auction,
            participant_id=contestation.participant_id,
            reason=reason,
            now=now,
        )
        subject = f"Your contestation of {auction} is {contestation.status}"
        data = {"auction": auction.code, "status": contestation.status}
        notify(
            [Message(contestation.participant_id, Topic.RESULTS, subject, reason, data)], now=now
        )


def _require_contestable(auction: Auction, participant: Participant, now: datetime) -> None:
    if auction.contest_until is None:
        raise Conflict("not_contestable", "Intraday results cannot be contested.", rule="D9.11.1")
    if not is_contestable(auction, now):
        raise Conflict(
            "not_contestable",
            f"The provisional results of {auction} can be contested from their publication until "
            f"{local_text(auction.contest_until)}.",
            rule=_rule(auction, 2),
        )
    if auction.contestations.filter(participant=participant).count() >= _MOST_PER_AUCTION:
        message = f"You can file at most {_MOST_PER_AUCTION} contestations of one auction."
        raise Conflict("too_many", message)


def _rule(auction: Auction, paragraph: int) -> str:
    return auction.rule(f"11.{paragraph}")
