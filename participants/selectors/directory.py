"""What participants know of each other: names and EIC codes."""

from django.db.models import QuerySet

from participants.models import Participant
from participants.rules.eligibility import Standing


def counterparties(participant_id: int) -> QuerySet[Participant]:
    return Participant.objects.exclude(pk=participant_id).exclude(standing=Standing.TERMINATED)
