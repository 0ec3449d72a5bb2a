from django.db.models import QuerySet

from market.actors import Actor, Role
from participants.models import Notice, Participant, User, Webhook


def unread_notices(participant_id: int) -> QuerySet[Notice]:
    return Notice.objects.filter(participant=participant_id, read_at=None)


def mail_topics_of(user: User) -> list[str]:
    return list(user.mail_choices.values_list("topic", flat=True))


def webhooks_of(participant: Participant, *, actor: Actor) -> QuerySet[Webhook]:
    """Return the webhooks, to an admin only: an address may hold a token."""
    actor.require_role(Role.ADMIN, participant.pk)
    return participant.webhooks.all()
