from datetime import datetime

from django.db.models import QuerySet

from market.actors import Actor, Role
from market.errors import Conflict
from market.selectors import staff_actor
from participants.models import Invitation, User


def actor_for(user: User) -> Actor:
    if user.participant_id is not None:
        roles = frozenset(Role(role) for role in user.roles)
        return Actor(user.username, participant_id=user.participant_id, roles=roles)
    return staff_actor(user)


def users_of(participant_id: int) -> QuerySet[User]:
    return User.objects.filter(participant_id=participant_id, is_active=True)


def open_invitations(now: datetime) -> QuerySet[Invitation]:
    return Invitation.objects.filter(ended_at=None, expires_at__gt=now)


def require_open(invitation: Invitation, now: datetime) -> None:
    if not open_invitations(now).filter(pk=invitation.pk).exists():
        raise Conflict("invitation_ended", "This invitation is used, revoked or expired.")


def invitations_of(participant_id: int, *, actor: Actor, now: datetime) -> QuerySet[Invitation]:
    actor.require_role(Role.ADMIN, participant_id)
    return open_invitations(now).filter(participant_id=participant_id)
