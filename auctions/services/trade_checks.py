"""What returns, transfers and offers ask of those who make them (Rules D6.2.3 and D6.6)."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from auctions.gates import gatekeeper
from auctions.models import Auction
from auctions.rules.profiles import Band, mw_by_start, span_of
from auctions.rules.secondary import transfer_deadline
from auctions.selectors.rights import free_mw
from auctions.selectors.secondary import transferable_timescales
from auctions.selectors.units import rights_unit
from market.errors import Conflict, InputError, NotAllowed, Refusal
from market.rules.money import euro_text
from market.rules.periods import local_text
from market.rules.terms import Form, Timescale
from participants.models import Participant
from participants.rules.eligibility import Activity
from participants.selectors.credit import credit_position
from participants.selectors.eligibility import require_eligible


def require_may_trade(participant: Participant, *, now: datetime) -> None:
    require_eligible(participant, Activity.TRADE_RIGHTS, Timescale.LONG_TERM, now=now)


@contextmanager
def as_counterparty(participant: Participant) -> Iterator[None]:
    """Check the other side. Why it cannot take part is its own business (Rule F2)."""
    try:
        yield
    except Refusal:
        message = f"{participant} cannot take part in a transfer."
        raise Conflict("counterparty_not_eligible", message, rule="D6.6.3") from None


def require_free_rights(
    holder: Participant, source: Auction, profile: Sequence[Band], *, rule: str, now: datetime
) -> None:
    """Refuse unless the holder's debts are secured and it has these final rights free."""
    source.refresh_from_db()
    if source.status != Auction.Status.FINAL:
        message = f"{source} has no final results."
        raise Conflict("rights_not_final", message, field="source", rule=rule)
    headroom = credit_position(holder.pk, now=now).headroom
    if headroom < 0:
        message = f"Your invoices and charges exceed your collateral by {euro_text(-headroom)}."
        raise NotAllowed("obligations_not_secured", message, rule=rule)
    unit = rights_unit(source, span_of(profile))
    free = free_mw(holder.pk, source, span_of(profile), now=now)
    for at, mw in mw_by_start(profile, Form(source.form), unit).items():
        if free[at] < mw:
            raise InputError(
                "rights_not_held",
                f"In the {unit.noun} from {local_text(at)} you have {free[at]} MW from "
                f"{source} that are not promised elsewhere, and this needs {mw} MW.",
                field="mw",
                rule=rule,
            )


def require_in_time(
    participant: Participant, source: Auction, profile: Sequence[Band], *, now: datetime
) -> datetime:
    """Return until when the participant can give or get rights for all of these hours."""
    period, timescale, unit = span_of(profile), Timescale(source.timescale), source.unit
    if source.is_long_term:
        if now >= (deadline := transfer_deadline(period)):
            raise _too_late(f"The deadline for this period was {local_text(deadline)}.", "D6.6.2")
        return deadline
    if timescale not in transferable_timescales():
        message = "On this border only long-term rights can be transferred, until 12:00 on D-2."
        raise _too_late(message, "D6.5.1", field="source")
    at_gates = gatekeeper().units(
        participant.pk,
        direction_id=source.direction_id,
        timescale=timescale,
        period=period,
        unit=unit,
        now=now,
    )
    closures = []
    for start in mw_by_start(profile, Form.BASE, unit):
        if (closes_at := at_gates[start].closes_at) is None:
            why = at_gates[start].why_closed
            message = f"The {unit.noun} from {local_text(start)} cannot be transferred: {why}."
            raise _too_late(message)
        closures.append(closes_at)
    return min(closures)


def _too_late(message: str, rule: str | None = None, *, field: str = "starts_at") -> Conflict:
    return Conflict("transfer_too_late", message, field=field, rule=rule)
