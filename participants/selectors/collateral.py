from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from fractions import Fraction

from participants.models import CashMovement
from participants.rules.credit import CreditItem


def valid_collateral(
    participant_ids: Collection[int], *, closes_at: datetime, delivery_ends_at: datetime
) -> dict[int, list[CreditItem]]:
    """Return what counts for an auction with this closure and this end of delivery."""
    cash: dict[int, Fraction] = defaultdict(Fraction)
    movements = CashMovement.objects.filter(participant_id__in=participant_ids).order_by()
    for participant_id, amount in movements.values_list("participant_id", "amount"):
        cash[participant_id] += Fraction(amount)
    return {id_: [CreditItem("Cash deposit", cash[id_])] for id_ in participant_ids}
