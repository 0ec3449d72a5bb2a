from datetime import datetime
from decimal import Decimal

from market.actors import Actor, Desk
from market.errors import InputError
from market.locks import participant_lock
from market.rules.money import rounded
from market.services import audit
from participants.models import CashMovement, Participant


def deposit_cash(
    *, actor: Actor, participant: Participant, amount: Decimal, reference: str, now: datetime
) -> CashMovement:
    """Record cash that has arrived in the Collateral Account (Rule C3.2.2)."""
    actor.require_desk(Desk.FINANCE)
    if amount <= 0 or amount != rounded(amount):
        raise InputError("invalid_amount", "Give a sum above zero, in cents.", field="amount")
    with participant_lock(participant.pk):
        audit.record(
            actor=actor,
            action="collateral.deposited",
            subject=participant,
            participant_id=participant.pk,
            now=now,
            reason=reference,
            amount=amount,
        )
        return CashMovement.objects.create(
            participant=participant,
            kind=CashMovement.Kind.DEPOSIT,
            amount=amount,
            reference=reference,
            recorded_at=now,
        )
