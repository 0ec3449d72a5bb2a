"""A terminated firm holds nothing, and pays for nothing that it is released from (F5.4, F6).

Settling is safe to repeat, and is repeated whenever an auction changes what the firm has.
"""

from datetime import datetime

from django.db.models import Q

from auctions.models import Auction, RightsEntry
from market.actors import Actor
from market.rules.terms import Timescale
from midsea.withdrawal.refunds import refund
from midsea.withdrawal.rights import time_to_come, withdraw
from participants.models import Participant, Termination
from participants.rules.eligibility import Standing
from participants.rules.termination import Ground
from participants.services.changes import Change

REASON = "The participation is terminated."


def settle_terminated(*, actor: Actor, participant_id: int, now: datetime) -> None:
    """Do nothing unless the firm is terminated. The caller holds the market lock."""
    effective = Termination.objects.filter(
        participant_id=participant_id,
        participant__standing=Standing.TERMINATED,
        status=Termination.Status.EFFECTIVE,
    )
    # A firm can join again, and leave again.
    termination, *earlier = [*effective.order_by("-ended_at", "-id"), None]
    if termination is None:
        return
    change = Change(actor, participant_id, now, REASON)
    ended_at, reference = termination.ended_at or now, f"termination {termination.pk}"
    withdraw(change, time_to_come(ended_at), reference, list(Timescale), since=ended_at)
    if Ground(termination.ground).releases_instalments:
        own = RightsEntry.objects.filter(holder_id=participant_id, ends_at__gt=ended_at)
        sources = Auction.objects.filter(pk__in=own.values("source"))
        for source in sources.exclude(status=Auction.Status.CANCELLED).order_by("code"):
            refund(change, termination, source, since=earlier[0].ended_at if earlier[0] else None)


def settle_terminated_in(*, actor: Actor, auction: Auction, now: datetime) -> None:
    """Settle again with terminated firms that won in an auction, or returned rights into it."""
    involved = Q(pk__in=auction.rights_entries.values("holder")) | Q(
        pk__in=auction.returns.values("participant")
    )
    for firm in Participant.objects.filter(involved, standing=Standing.TERMINATED):
        settle_terminated(actor=actor, participant_id=firm.pk, now=now)
