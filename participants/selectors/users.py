from market.actors import Actor, Role
from market.selectors import staff_actor
from participants.models import User


def actor_for(user: User) -> Actor:
    if user.participant_id is not None:
        roles = frozenset(Role(role) for role in user.roles)
        return Actor(user.username, participant_id=user.participant_id, roles=roles)
    return staff_actor(user)
