"""Returning long-term rights into a later auction (Rules D6.1 to D6.4)."""

from datetime import datetime
from fractions import Fraction

from auctions.models import Auction, Return
from auctions.rules.bids import is_whole_mw
from auctions.rules.clearing import Clearing
from auctions.rules.profiles import Band
from auctions.rules.rights import Cause
from auctions.rules.secondary import share_of_returns_sold
from auctions.selectors.rights import returned_bands, standing_returns
from auctions.services.ledger import move_rights
from auctions.services.trade_checks import require_free_rights, require_may_trade
from market.actors import Actor, Role
from market.errors import Conflict, InputError, NotFound
from market.locks import participant_lock
from market.rules.money import euro_text
from market.rules.periods import local_text, month_of
from market.services import audit
from participants.models import Participant, Topic
from participants.rules.accounts import EntryKind, Usage, amount_of
from participants.services.accounts import Posting, post
from participants.services.notices import Message, notify


def return_rights(
    *,
    actor: Actor,
    participant: Participant,
    source: Auction,
    auction: Auction,
    mw: int,
    now: datetime,
) -> Return:
    """Set how much is returned from one auction into another; 0 cancels (Rule D6.2.6)."""
    actor.require_role(Role.TRADER, participant.pk)
    if not is_whole_mw(mw, least=0):
        raise InputError("invalid_quantity", "Return whole megawatts.", field="mw", rule="D6.1.2")
    with participant_lock(participant.pk):
        auction.refresh_from_db()
        require_may_trade(participant, now=now)
        _require_fit(source, auction, now)
        returned = standing_returns(auction).filter(participant=participant, source=source).first()
        if mw:
            returned = _change(
                returned or Return(participant=participant, source=source, auction=auction, mw=0),
                mw,
                now,
            )
        elif returned:
            cancel_return(returned, reason="You cancelled it.", now=now)
        else:
            raise NotFound("no_return", "There is no such return to cancel.", rule="D6.2.6")
        audit.record(
            actor=actor,
            action="rights.returned",
            subject=auction,
            participant_id=participant.pk,
            now=now,
            source=source.code,
            mw=mw,
        )
    return returned


def change_return(*, actor: Actor, returned: Return, mw: int, now: datetime) -> Return:
    """Change this very return, never a later one between the same auctions; 0 cancels it."""
    actor.require_role(Role.TRADER, returned.participant_id)
    with participant_lock(returned.participant_id):
        returned.refresh_from_db()
        if returned.status == Return.Status.CANCELLED:
            raise Conflict("return_cancelled", "This return is cancelled.", rule="D6.2.6")
        return return_rights(
            actor=actor,
            participant=returned.participant,
            source=returned.source,
            auction=returned.auction,
            mw=mw,
            now=now,
        )


def cancel_return(returned: Return, *, reason: str, now: datetime) -> None:
    """Give the rights back to their holder. The caller holds the lock."""
    returned.status, returned.status_reason = Return.Status.CANCELLED, reason
    returned.changed_at = now
    returned.save()
    _move(returned, returned.mw, now)
    notify([_message(returned, reason)], now=now)


def sell_returns(auction: Auction, result: Clearing[int], *, now: datetime) -> None:
    """Compensate the returns that the closure sold (Rules D6.3 and D6.4)."""
    returns = list(standing_returns(auction).select_related("source"))
    if not returns:
        return
    share = share_of_returns_sold(
        offered_mw=result.offered_mw,
        returned_mw=sum(returned.mw for returned in returns),
        requested_mw=result.requested_mw,
        allocated_mw=result.allocated_mw,
    )
    price = Fraction(result.price_cents, 100)
    postings, messages = [], []
    for returned in returns:
        usage = [
            Usage(part, -mw * share, price, form)
            for part, form, mw in returned_bands(auction, returned.mw)
        ]
        amount = amount_of(usage)
        postings.append(
            Posting(
                participant_id=returned.participant_id,
                kind=EntryKind.RETURN,
                cause=returned.reference,
                description=f"Return from {returned.source} into {auction}",
                amount=amount,
                delivery_month=month_of(auction.first_day),
                months=auction.months,
                usage=usage,
                timescale=auction.timescale,
                direction_id=auction.direction_id,
                auction_code=auction.code,
            )
        )
        returned.status, returned.changed_at = Return.Status.AUCTIONED, now
        returned.status_reason = f"Its compensation is {euro_text(-amount)} before tax."
        messages.append(_message(returned, returned.status_reason))
    Return.objects.bulk_update(returns, ["status", "status_reason", "changed_at"])
    post(postings, now=now, provisional=True)
    notify(messages, now=now)


def _change(returned: Return, mw: int, now: datetime) -> Return:
    more_mw = mw - returned.mw
    if more_mw > 0:
        if not returned.source.is_long_term:
            message = f"{returned.source} is not a long-term auction."
            raise Conflict("rights_not_final", message, field="source", rule="D6.2.3")
        more = [Band(part, more_mw) for part, _, _ in returned_bands(returned.auction, mw)]
        require_free_rights(returned.participant, returned.source, more, rule="D6.2.3", now=now)
    returned.mw, returned.changed_at = mw, now
    returned.save()
    _move(returned, -more_mw, now)
    notify([_message(returned, "")], now=now)
    return returned


def _move(returned: Return, mw: int, now: datetime) -> None:
    move_rights(
        [
            (returned.participant_id, part, mw)
            for part, _, _ in returned_bands(returned.auction, mw)
        ],
        source=returned.source,
        cause=Cause.RETURNED,
        reference=returned.reference,
        now=now,
    )


def _require_fit(source: Auction, auction: Auction, now: datetime) -> None:
    if not auction.is_long_term:
        message = f"Only a long-term auction takes returns, and {auction} is {auction.timescale}."
        raise Conflict("returns_closed", message, field="auction", rule="D6.1.1")
    if auction.status != Auction.Status.ANNOUNCED or now >= auction.specified_at:
        raise Conflict(
            "returns_closed",
            f"{auction} takes no returns now. A long-term auction takes them from its provisional "
            f"specification until its final one, here {local_text(auction.specified_at)}.",
            field="auction",
            rule="D6.2.1",
        )
    if (source.direction_id, source.form) != (auction.direction_id, auction.form):
        message = f"{source} and {auction} differ in direction or form."
        raise InputError("different_product", message, field="auction", rule="D6.1.2")
    if not any(form.hours(part) for part, form, _ in returned_bands(auction, 1)):
        message = f"All of {auction} is a Reduction Period."
        raise InputError("different_product", message, field="auction", rule="D6.1.4")


def _message(returned: Return, body: str) -> Message:
    data = {
        "return": returned.pk,
        "source": returned.source.code,
        "auction": returned.auction.code,
        "mw": returned.mw,
        "status": returned.status,
    }
    subject = f"{returned}: {returned.status}"
    return Message(returned.participant_id, Topic.RETURNS, subject, body, data)
