from django.db.models import QuerySet
from knox.crypto import hash_token

from market.actors import Actor, Role
from market.prepared import Prepared
from participants.models import ApiKey
from participants.models.api import ApiKeyQuerySet


def key_with_secret(secret: str) -> ApiKey | None:
    return _key_hashed.first(hash_token(secret))


def keys_visible_to(actor: Actor) -> ApiKeyQuerySet:
    """Return the actor's own keys; for an admin, all of the organisation's."""
    keys = ApiKey.objects.filter(user__participant=actor.participant_id).select_related("user")
    return keys if actor.has_role(Role.ADMIN) else keys.filter(user__username=actor.name)


@Prepared
def _key_hashed(digest: str) -> QuerySet[ApiKey]:
    return ApiKey.objects.select_related("user__participant").filter(digest=digest).order_by()
