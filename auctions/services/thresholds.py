from datetime import datetime
from decimal import Decimal

from auctions.models import BidThresholds
from auctions.rules.bids import MAX_MW, MAX_PRICE, is_valid_price, is_whole_mw
from market.actors import Actor, Role
from market.errors import InputError
from market.locks import participant_lock
from market.services import audit
from participants.models import Participant


def set_bid_thresholds(
    *, actor: Actor, participant: Participant, price: Decimal | None, mw: int | None, now: datetime
) -> BidThresholds:
    """Set the price and the size above which a bid draws a warning. None is no threshold."""
    actor.require_role(Role.TRADER, participant.pk)
    if price is not None and not is_valid_price(price):
        message = f"Give a price from 0 to {MAX_PRICE:,}, with at most 2 decimals."
        raise InputError("invalid_price", message, field="price")
    if mw is not None and not is_whole_mw(mw, least=1):
        message = f"Give whole megawatts, from 1 to {MAX_MW:,}."
        raise InputError("invalid_quantity", message, field="mw")
    with participant_lock(participant.pk):
        audit.record(
            actor=actor,
            action="bid_thresholds.set",
            subject=participant,
            participant_id=participant.pk,
            now=now,
        )
        values = {"price": price, "mw": mw}
        return BidThresholds.objects.update_or_create(values, participant=participant)[0]
