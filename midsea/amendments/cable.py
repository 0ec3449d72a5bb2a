"""The cable's name, its operator's details and its rules."""

from datetime import datetime

from auctions.services.pending_trades import cancel_trades, pending_trades
from invoicing.models import Invoice
from market.actors import Actor, Desk
from market.errors import Conflict, InputError, require_reason
from market.locks import market_lock
from market.models import AuditRecord, Interconnector
from market.rules.documents import Occasion
from market.rules.terms import Timescale
from market.services import audit
from market.services.occasions import note_occasion
from market.services.proposals import needs_approval
from midsea.amendments import proposals
from midsea.amendments.common import save_checked, tell_changes
from midsea.amendments.owners import keys_following
from participants.models import Topic

_CHANGED = "interconnector.changed"
# The list of what is missing keeps the market closed until they are there.
_DUE_AT_OPENING = (
    "border_eic",
    "operator_name",
    "operator_eic",
    "operator_address",
    "operator_country",
    "operator_email",
)


@needs_approval(proposals.details)
def change_interconnector(*, actor: Actor, reason: str, now: datetime, **values: object) -> None:
    """Change the Interconnector's fields by name. Invoices keep what they were issued with."""
    actor.require_desk(*Desk)
    reason = require_reason(reason)
    if "opened_at" in values:
        raise InputError("unknown_field", "The opening cannot be edited.", field="opened_at")
    with market_lock(), keys_following():
        cable = Interconnector.objects.first() or Interconnector(id=1)
        may_lack = [name for name in _DUE_AT_OPENING if not (cable.opened_at and name in values)]
        changes = save_checked(cable, values, may_lack=may_lack)
        if not changes:
            return
        if "invoice_prefix" in changes and Invoice.objects.exists():
            message = "Invoices have been numbered with the present prefix."
            raise Conflict("prefix_in_use", message, field="invoice_prefix")
        is_first = not (cable.opened_at or AuditRecord.objects.filter(action=_CHANGED).exists())
        if is_first and "name" in changes:
            # The default border was never this operator's, so it is no part of its history.
            changes = {name: change | {"from": "(default)"} for name, change in changes.items()}
        if "daily_transfers" in changes and not cable.daily_transfers:
            daily = pending_trades([Timescale.DAY_AHEAD, Timescale.INTRADAY], now=now)
            why = "Only long-term rights can now be transferred."
            cancel_trades(actor=actor, found=daily, reason=why, now=now)
        audit.record(
            actor=actor,
            action=_CHANGED,
            subject=cable,
            reason=reason,
            now=now,
            changes=changes,
        )
        if changes.keys() & {"operator_eic", "border_eic"}:
            note_occasion(Occasion.BORDER_CHANGED, "cable", at=now)
        subject = f"The details of {cable} have changed"
        tell_changes(subject, cable, changes, topic=Topic.ORGANISATION, now=now)
