from datetime import datetime

from django.conf import settings
from django.utils import timezone

from market import clock
from market.actors import Actor, Desk
from market.errors import Conflict, NotAllowed
from market.locks import market_lock
from market.models import TrainingClock


def set_training_clock(*, actor: Actor, to: datetime) -> None:
    """Set the training clock, which runs on from there. Once set, it only moves forward."""
    actor.require_desk(Desk.OPERATIONS)
    if not settings.TRAINING:
        raise NotAllowed(
            "not_training", "Only a training platform has a clock to move.", rule="B6.3"
        )
    with market_lock():
        if TrainingClock.objects.exists() and to < clock.now():
            raise Conflict("clock_backwards", "The training clock only moves forward.")
        TrainingClock.objects.update_or_create(id=1, defaults={"offset": to - timezone.now()})
