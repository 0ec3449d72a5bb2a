"""What termination and Force Majeure do to bids, rights, nominations and the account."""

from datetime import datetime

from market.actors import Actor, Desk
from market.locks import market_lock
from market.services.proposals import needs_approval
from midsea.operations import bar_from_market
from midsea.withdrawal import force_majeure
from midsea.withdrawal.rights import UnusedRights, time_to_come, unused_rights, withdraw
from midsea.withdrawal.termination import REASON, settle_terminated
from nominations.services.gate_opening import make_overdue_defaults
from participants.models import ForceMajeure, Participant, Termination
from participants.services import proposals
from participants.services.changes import Change, require_status
from participants.services.force_majeure import UNACCEPTED, record_acceptance
from participants.services.terminations import end_participation, notify_termination

__all__ = [
    "UnusedRights",
    "accept_force_majeure",
    "carry_out_termination",
    "terminate_participant",
    "time_to_come",
    "unused_rights",
]


@needs_approval(proposals.termination)
def terminate_participant(
    *,
    actor: Actor,
    participant: Participant,
    ground: str,
    not_before: datetime | None = None,
    reason: str,
    now: datetime,
) -> Termination:
    """Give the operator's notice. Unless it names a later time, it acts at once (Rule F6.10.2)."""
    actor.require_desk(Desk.OPERATIONS)
    with market_lock():
        termination = notify_termination(
            actor=actor,
            participant=participant,
            ground=ground,
            not_before=not_before,
            reason=reason,
            now=now,
        )
        carry_out_termination(actor=actor, termination=termination, now=now)
    return termination


def carry_out_termination(*, actor: Actor, termination: Termination, now: datetime) -> None:
    """End the participation if the notice is due. Firm nominations and debts stand (Rule F6.12)."""
    participant = termination.participant
    with market_lock():
        make_overdue_defaults(now=now)
        if end_participation(actor=actor, termination=termination, now=now):
            bar_from_market(actor=actor, participant=participant, reason=REASON, now=now)
            settle_terminated(actor=actor, participant_id=participant.pk, now=now)


@needs_approval(proposals.force_majeure)
def accept_force_majeure(*, actor: Actor, event: ForceMajeure, reason: str, now: datetime) -> None:
    """Take back the long-term rights that it affects, and credit their price (Rule F5.3).

    It counts from its notice, so rights that went unnominated since then are credited too.
    """
    change = Change.by_staff(actor, event.participant_id, Desk.OPERATIONS, now, reason)
    with market_lock():
        require_status(event, UNACCEPTED, rule="F5.3")
        taken = withdraw(change, event.period, f"force majeure {event.pk}")
        postings = [
            *force_majeure.unnominated_postings(event, accepted_at=now),
            *force_majeure.withdrawn_postings(event, taken),
        ]
        record_acceptance(change, event, reimbursed=force_majeure.reimburse(postings, now=now))
        settle_terminated(actor=actor, participant_id=event.participant_id, now=now)
