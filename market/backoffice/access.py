from collections.abc import Iterable

from django.contrib.auth.models import AbstractUser
from django.db.models import prefetch_related_objects
from django.http import HttpRequest

from market.actors import Actor, Desk
from market.selectors import staff_actor


def actor_of(request: HttpRequest) -> Actor:
    if not isinstance(request.user, AbstractUser):
        return Actor("anonymous")
    # The admin asks many times a page; the groups are read once.
    prefetch_related_objects([request.user], "groups")
    return staff_actor(request.user)


def works_at(request: HttpRequest, desks: Iterable[Desk]) -> bool:
    return not actor_of(request).desks.isdisjoint(desks)
