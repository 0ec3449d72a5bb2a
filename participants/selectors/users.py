from market.actors import Actor, Desk, Role
from participants.models import User


def actor_for(user: User) -> Actor:
    if user.participant_id is not None:
        roles = frozenset(Role(role) for role in user.roles)
        return Actor(user.username, participant_id=user.participant_id, roles=roles)
    if user.is_superuser:
        return Actor(user.username, desks=frozenset(Desk))
    groups = {group.name for group in user.groups.all()} if user.is_staff else set()
    return Actor(user.username, desks=frozenset(desk for desk in Desk if desk in groups))
