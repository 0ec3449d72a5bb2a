"""What participants know of each other: names and EIC codes."""

from django.db.models import QuerySet

from market.errors import NotFound
from participants.models import Participant
from participants.rules.eligibility import Standing


def counterparties(participant_id: int) -> QuerySet[Participant]:
    return Participant.objects.exclude(pk=participant_id).exclude(standing=Standing.TERMINATED)


def participant_coded(eic: str) -> Participant:
    if participant := Participant.objects.filter(eic=eic).first():
        return participant
    raise NotFound("unknown_participant", f"No participant has the EIC {eic}.", field="eic")
