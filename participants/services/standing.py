"""A participant's standing (Rule F6). `midsea.operations` adds the effects on the market."""

from datetime import datetime

from market.actors import Actor, Desk
from market.errors import Conflict, require_reason
from market.locks import market_lock
from market.services import audit
from participants.models import Participant, Topic
from participants.rules.eligibility import Standing
from participants.services.notices import Message, notify

_REACHED_FROM = {
    Standing.SUSPENDED: (Standing.ACTIVE,),
    Standing.ACTIVE: (Standing.SUSPENDED,),
    Standing.TERMINATED: (Standing.ACTIVE, Standing.SUSPENDED),
}


def change_standing(
    *, actor: Actor, participant: Participant, standing: Standing, reason: str, now: datetime
) -> None:
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    with market_lock():
        participant.refresh_from_db()
        if participant.standing not in _REACHED_FROM[standing]:
            raise Conflict("wrong_standing", f"{participant} is {participant.standing}.", rule="F6")
        participant.standing, participant.standing_changed_at = standing, now
        participant.save(update_fields=["standing", "standing_changed_at"])
        audit.record(
            actor=actor,
            action=f"participant.{standing}",
            subject=participant,
            participant_id=participant.pk,
            now=now,
            reason=reason,
        )
        subject = f"Your participation is now {standing}"
        data = {"standing": standing}
        notify([Message(participant.pk, Topic.ORGANISATION, subject, reason, data)], now=now)
