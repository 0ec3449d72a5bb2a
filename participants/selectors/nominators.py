"""Who may nominate for whom (Rule A3)."""

from datetime import datetime

from django.db.models import Q, QuerySet

from market.actors import Actor, Role
from market.errors import NotFound
from participants.models import Appointment, Participant
from participants.rules.eligibility import Standing


def principals(participant_id: int, *, now: datetime) -> QuerySet[Participant]:
    """Return the others that a firm may nominate for now. A suspended firm may for nobody."""
    in_force = unended_appointments(now).filter(
        nominator_id=participant_id, nominator__standing=Standing.ACTIVE, starts_at__lte=now
    )
    return Participant.objects.filter(id__in=in_force.values("participant_id"))


def nominated_participant(
    own: Participant, eic: str | None, *, actor: Actor, now: datetime
) -> Participant:
    """Return the firm itself, or the one with this EIC if the actor may nominate for it."""
    if not eic or eic == own.eic:
        return own
    principal = next((firm for firm in principals(own.pk, now=now) if firm.eic == eic), None)
    if principal is None:
        message = "No participant with that EIC has appointed you to nominate for it."
        raise NotFound("not_appointed", message, field="participant", rule="A3")
    actor.require_role(Role.NOMINATOR, own.pk)
    return principal


def require_nominator(actor: Actor, participant: Participant, *, now: datetime) -> None:
    """Refuse unless the actor is a nominator of the participant, or of a firm appointed for it."""
    firm_id = actor.participant_id
    if (
        firm_id is not None
        and firm_id != participant.pk
        and principals(firm_id, now=now).filter(pk=participant.pk).exists()
    ):
        actor.require_role(Role.NOMINATOR, firm_id)
    else:
        actor.require_role(Role.NOMINATOR, participant.pk)


def unended_appointments(now: datetime) -> QuerySet[Appointment]:
    """Return those in force and those still to start."""
    return Appointment.objects.filter(Q(ends_at=None) | Q(ends_at__gt=now))


def appointments_of(participant_id: int) -> QuerySet[Appointment]:
    either = Q(participant_id=participant_id) | Q(nominator_id=participant_id)
    return Appointment.objects.filter(either).select_related("participant", "nominator")
