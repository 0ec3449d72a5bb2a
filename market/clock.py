"""The one clock. Views, tasks and commands read it and pass the instant on."""

from datetime import datetime

from django.conf import settings
from django.utils import timezone

from market.models import TrainingClock


def now() -> datetime:
    """Return the server's time; on a training platform (Rule B6.3), the training time."""
    real = timezone.now()
    if settings.TRAINING:
        for offset in TrainingClock.objects.values_list("offset", flat=True):
            return real + offset
    return real
