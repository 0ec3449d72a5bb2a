"""What returns and transfers both ask of the holder (Rules D6.2.3 and D6.6.3)."""

from collections.abc import Iterable
from datetime import datetime

from auctions.models import Auction
from auctions.selectors.rights import unpromised_mw
from market.errors import Conflict, InputError, NotAllowed
from market.rules.money import euro_text
from market.rules.periods import Period, local_text
from market.rules.terms import Form, Timescale
from participants.models import Participant
from participants.rules.eligibility import Activity
from participants.selectors.credit import credit_position
from participants.selectors.eligibility import require_eligible


def require_may_trade(participant: Participant, *, now: datetime) -> None:
    require_eligible(participant, Activity.TRADE_RIGHTS, Timescale.LONG_TERM, now=now)


def require_rights_to_promise(
    holder: Participant,
    source: Auction,
    periods: Iterable[Period],
    mw: int,
    *,
    rule: str,
    now: datetime,
) -> None:
    """Refuse unless the holder's debts are secured and it has these final rights free."""
    source.refresh_from_db()
    if not source.is_long_term or source.status != Auction.Status.FINAL:
        message = f"{source} is not a long-term auction with final results."
        raise Conflict("rights_not_final", message, field="source", rule=rule)
    headroom = credit_position(holder.pk, now=now).headroom
    if headroom < 0:
        message = f"Your invoices and charges exceed your collateral by {euro_text(-headroom)}."
        raise NotAllowed("obligations_not_secured", message, rule=rule)
    for period in periods:
        free_mw = unpromised_mw(holder.pk, source, period, now=now)
        for hour in Form(source.form).hours(period):
            if free_mw[hour] < mw:
                raise InputError(
                    "rights_not_held",
                    f"In the hour from {local_text(hour)} you have {free_mw[hour]} MW from "
                    f"{source} that are not promised elsewhere, and this needs {mw} MW.",
                    field="mw",
                    rule=rule,
                )
