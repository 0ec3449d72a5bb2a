"""Taking an offer on the noticeboard: a transfer that both sides have agreed to.

The price is only recorded: the firms settle it between them, outside the account ledger.
"""

from datetime import datetime
from decimal import Decimal

from auctions.models import Auction, TradeOffer, Transfer
from auctions.rules.bids import is_whole_mw
from auctions.rules.profiles import Band
from auctions.selectors.secondary import available_mw, sources_for, takes_of
from auctions.selectors.units import rights_unit
from auctions.services.noticeboard import end_offer, require_open
from auctions.services.trade_checks import (
    as_counterparty,
    require_free_rights,
    require_may_trade,
)
from auctions.services.transfers import carry_out, require_party
from market.actors import Actor, Role
from market.errors import Conflict, InputError
from market.locks import participant_lock
from market.rules.terms import Form
from participants.models import Participant


def take_offer(
    *,
    actor: Actor,
    participant: Participant,
    offer: TradeOffer,
    mw: int | Decimal,
    source: Auction | None = None,
    taken_before: int | None = None,
    now: datetime,
) -> Transfer:
    """Buy or sell exactly so many megawatts, in all of the offer's hours. They move at once.

    A seller names the `source` if it has these hours from several auctions. `taken_before` is how
    often the taker knows that it has taken from this offer, so that a repeat takes nothing.
    """
    actor.require_role(Role.TRADER, participant.pk)
    if offer.participant_id == participant.pk:
        raise InputError("transfer_to_self", "This offer is your own.", rule="D6.5.1")
    if not is_whole_mw(mw, least=1):
        message = "Take whole megawatts, at least 1."
        raise InputError("invalid_quantity", message, field="mw", rule="D6.5.2")
    with participant_lock(participant.pk, offer.participant_id):
        require_may_trade(participant, now=now)
        require_open(offer, now)
        _require_no_repeat(offer, participant, taken_before)
        if mw > (most_mw := available_mw(offer, now=now)):
            message = f"Only {most_mw} MW of this offer can be taken now. Nothing was taken."
            raise Conflict("offer_too_small", message, field="mw")
        source = _source_of(offer, participant, source, now)
        transfer = _agreed(offer, participant, source, int(mw), now)
        offer.left_mw -= int(mw)
        offer.save()
        carry_out(actor=actor, transfer=transfer, now=now)
        if not offer.left_mw:
            end_offer(actor=actor, offer=offer, status=TradeOffer.Status.TAKEN, now=now)
    return transfer


def _require_no_repeat(offer: TradeOffer, taker: Participant, taken_before: int | None) -> None:
    if taken_before is not None and taken_before != takes_of(offer, taker.pk).count():
        message = "Your firm has just taken from this offer. Send this again to take more."
        raise Conflict("already_taken", message)


def _source_of(
    offer: TradeOffer, taker: Participant, named: Auction | None, now: datetime
) -> Auction:
    if offer.source:
        if named not in (None, offer.source):
            message = f"These rights are from {offer.source}."
            raise InputError("different_product", message, field="source")
        return offer.source
    fitting = list(sources_for(offer, taker.pk, now=now))
    if named and named in fitting:
        return named
    if named or not fitting:
        where = f"from {named}" if named else "from any one auction with final results"
        message = f"You have no free rights {where} that cover all of this offer's hours."
        raise InputError("rights_not_held", message, field="source", rule="D6.6.3")
    if len(fitting) > 1:
        message = f"Say whose rights you sell: those from {' or '.join(map(str, fitting))}."
        raise InputError("required", message, field="source")
    return fitting[0]


def _agreed(
    offer: TradeOffer, taker: Participant, source: Auction, mw: int, now: datetime
) -> Transfer:
    """Check both sides as any transfer does, and store it."""
    owner, profile = offer.participant, [Band(offer.period, mw)]
    if source.form != offer.form:
        # Such as the peak hours of base rights.
        unit = rights_unit(source, offer.period)
        units = ((at, mw) for at in Form(offer.form).starts(offer.period, unit))
        profile = [Band(*run) for run in Form(source.form).runs(units, unit)]
    require_party(taker, source, profile, now=now)
    if not offer.is_to_sell:
        require_free_rights(taker, source, profile, rule="D6.6.3", now=now)
    with as_counterparty(owner):
        require_party(owner, source, profile, now=now)
        if offer.is_to_sell:
            require_free_rights(owner, source, profile, rule="D6.6.3", now=now)
    return Transfer.objects.create(
        transferor=owner if offer.is_to_sell else taker,
        transferee=taker if offer.is_to_sell else owner,
        source=source,
        offer=offer,
        notified_at=now,
        accept_until=offer.expires_at,
        **Transfer.columns_for(profile),
    )
