"""Telling the timetable that documents may be due. `midsea.sending` works out which."""

from datetime import datetime

from django.db.models import QuerySet

from market.models import Destination
from market.prepared import Prepared
from market.rules.documents import Occasion
from market.services import steps
from market.services.steps import StepKind

# After all else at its instant.
ORDER_DOCUMENTS = StepKind("order_documents", rank=95)


def note_occasion(occasion: Occasion, subject: object, *, at: datetime) -> None:
    """Call this in the transaction of the change. Without a destination it does nothing."""
    if _any_destination.first():
        name = f"{occasion}: {subject}"
        # A step and a lane of its own, so that a fault in it holds back nothing else.
        steps.reschedule([ORDER_DOCUMENTS.at(at, subject=name, lane=name)])


def occasion_named(name: str) -> tuple[Occasion, str]:
    occasion, _, subject = name.partition(": ")
    return Occasion(occasion), subject


@Prepared
def _any_destination() -> QuerySet[Destination, int]:
    return Destination.objects.in_use().values_list("pk", flat=True)[:1]
