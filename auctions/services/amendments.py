"""Updating a provisional specification before the final one (Rule D5.2.3)."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from auctions.models import Auction
from auctions.rules.products import Reduction, terms_faults
from auctions.selectors.auctions import auctions_taking_returns, terms_of
from auctions.selectors.rights import returned_mw
from auctions.services.specifications import require_capacity, store_reductions
from market.actors import Actor, Desk
from market.errors import Conflict, InputError, require_reason
from market.locks import market_lock
from market.services import audit
from participants.models import Topic
from participants.services.notices import notify_all


def amend_offer(
    *,
    actor: Actor,
    auction: Auction,
    offered_mw: int | None = None,
    reserve_price: Decimal | None = None,
    reductions: Sequence[Reduction] | None = None,
    reason: str,
    now: datetime,
) -> None:
    """Change what an announced auction offers. What is not given stays as it is.

    A new Reserve Price alone is told to nobody.
    """
    actor.require_desk(Desk.OPERATIONS)
    reason = require_reason(reason)
    if offered_mw is None and reserve_price is None and reductions is None:
        message = "Give a new offer, Reserve Price or list of Reduction Periods."
        raise InputError("nothing_to_amend", message, rule="D5.2.3")
    with market_lock():
        auction.refresh_from_db()
        if not auctions_taking_returns(now).filter(pk=auction.pk).exists():
            message = f"{auction} is not between its provisional and its final specification."
            raise Conflict("not_amendable", message, rule="D5.2.3")
        before = terms_of(auction)
        offered_mw = before.offered_mw if offered_mw is None else offered_mw
        reserve_price = before.reserve_price if reserve_price is None else reserve_price
        reductions = before.reductions if reductions is None else reductions
        terms = replace(
            before, offered_mw=offered_mw, reserve_price=reserve_price, reductions=reductions
        )
        InputError.raise_for(terms_faults(terms, auction.period))
        new_reductions = sorted(reductions) != sorted(before.reductions)
        if new_reductions and returned_mw(auction):
            message = "Rights are already returned for the hours outside the Reduction Periods."
            raise Conflict("has_returns", message, field="reductions", rule="D6.1.4")

        store_reductions(auction, reductions)
        auction.own_offer_mw, auction.reserve_price = offered_mw, reserve_price
        if new_reductions or offered_mw > before.offered_mw:
            # The new offer takes the place of the old one, which must not count against it.
            Auction.objects.filter(pk=auction.pk).update(own_offer_mw=0)
            require_capacity(auction)
        auction.save(update_fields=["own_offer_mw", "reserve_price"])
        audit.record(
            actor=actor,
            action="auction.amended",
            subject=auction,
            reason=reason,
            now=now,
            offered_mw=offered_mw,
            reductions=[f"{each.offered_mw} MW, {each.period}" for each in reductions],
            # Finance reads the trail too, and the price is secret (Rule D5.7.3).
            reserve_price_changed=reserve_price != before.reserve_price,
        )
        if new_reductions or offered_mw != before.offered_mw:
            notify_all(
                topic=Topic.AUCTIONS,
                subject=f"The specification of {auction} is amended",
                body=f"{reason} It offers {offered_mw} MW before returns and Reduction Periods.",
                data={"auction": auction.code},
                now=now,
            )
