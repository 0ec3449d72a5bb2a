"""The one clock. Views, tasks and commands read it and pass the instant on."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from market.models import TrainingClock
from market.prepared import Prepared


def now() -> datetime:
    """Return the server's time; on a training platform (Rule B6.3), the training time."""
    real = timezone.now()
    if settings.TRAINING and (offset := _training_offset.first()):
        return real + offset
    return real


@Prepared
def _training_offset() -> QuerySet[TrainingClock, timedelta]:
    return TrainingClock.objects.values_list("offset", flat=True)[:1]
