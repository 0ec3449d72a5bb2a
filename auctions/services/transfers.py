"""Transferring rights (Rules D6.5 to D6.7): long-term ones, and daily ones if the border allows."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from auctions.gates import gatekeeper
from auctions.models import Auction, TradeOffer, Transfer
from auctions.rules.profiles import (
    Band,
    BandEntry,
    checked_band,
    checked_profile,
    mw_by_start,
    span_of,
)
from auctions.rules.rights import Cause
from auctions.rules.secondary import acceptance_deadline
from auctions.selectors.rights import held_mw
from auctions.selectors.units import bounds_of, rights_unit
from auctions.services.ledger import move_rights
from auctions.services.scheduling import LAPSE_TRANSFER, lapse_step
from auctions.services.trade_checks import (
    as_counterparty,
    require_free_rights,
    require_in_time,
    require_may_trade,
)
from market.actors import TIMETABLE, Actor, Role
from market.db import columns_of
from market.errors import Conflict, InputError
from market.locks import participant_lock
from market.rules.documents import Occasion
from market.rules.money import euro_text, plain_number
from market.rules.periods import Period, local_text
from market.rules.terms import Form
from market.services import audit, steps
from market.services.occasions import note_occasion
from participants.models import Participant, Topic
from participants.services.notices import Message, notify


def notify_transfer(
    *,
    actor: Actor,
    transferor: Participant,
    transferee: Participant,
    source: Auction,
    period: Period | None = None,
    mw: int | Decimal | None = None,
    profile: Sequence[BandEntry] | None = None,
    now: datetime,
) -> Transfer:
    """Propose `mw` throughout `period`, or else a profile.

    The rights stay held, but promised, until the transferee answers.
    """
    actor.require_role(Role.TRADER, transferor.pk)
    require_another(transferor, transferee)
    with participant_lock(transferor.pk, transferee.pk):
        bands = _checked(source, period, mw, profile)
        deadline = require_party(transferor, source, bands, now=now)
        with as_counterparty(transferee):
            require_party(transferee, source, bands, now=now)
        require_free_rights(transferor, source, bands, rule="D6.6.3", now=now)
        transfer = Transfer.objects.create(
            transferor=transferor,
            transferee=transferee,
            source=source,
            notified_at=now,
            accept_until=acceptance_deadline(span_of(bands), now, deadline),
            **Transfer.columns_for(bands),
        )
        steps.schedule([lapse_step(transfer)])
        _tell(actor, transfer, f"It lapses at {local_text(transfer.accept_until)}.", now)
    return transfer


def accept_transfer(*, actor: Actor, transfer: Transfer, now: datetime) -> None:
    actor.require_role(Role.TRADER, transfer.transferee_id)
    with participant_lock(*transfer.party_ids):
        _require_pending(transfer, now)
        require_party(transfer.transferee, transfer.source, transfer.profile, now=now)
        with as_counterparty(transfer.transferor):
            require_party(transfer.transferor, transfer.source, transfer.profile, now=now)
        _require_still_held(transfer)
        carry_out(actor=actor, transfer=transfer, now=now)


def decline_transfer(*, actor: Actor, transfer: Transfer, now: datetime) -> None:
    actor.require_role(Role.TRADER, transfer.transferee_id)
    with participant_lock(*transfer.party_ids):
        _require_pending(transfer, now)
        end_transfer(actor=actor, transfer=transfer, status=Transfer.Status.DECLINED, now=now)


def withdraw_transfer(*, actor: Actor, transfer: Transfer, now: datetime) -> None:
    """Take back a transfer that is not yet accepted (Rule D6.6.10)."""
    actor.require_role(Role.TRADER, transfer.transferor_id)
    with participant_lock(*transfer.party_ids):
        _require_pending(transfer, now)
        end_transfer(actor=actor, transfer=transfer, status=Transfer.Status.WITHDRAWN, now=now)


def lapse_transfer(transfer: Transfer, *, now: datetime) -> None:
    """Rule D6.6.7. For the timetable's step."""
    if transfer.status == Transfer.Status.PENDING:
        end_transfer(
            actor=TIMETABLE,
            transfer=transfer,
            status=Transfer.Status.LAPSED,
            reason="It was not accepted in time.",
            now=now,
        )


def carry_out(*, actor: Actor, transfer: Transfer, now: datetime) -> None:
    """Move the rights of a transfer that is agreed and checked. The caller holds the lock."""
    sides = ((transfer.transferor_id, -1), (transfer.transferee_id, 1))
    move_rights(
        [(id_, period, sign * mw) for id_, sign in sides for period, mw in transfer.profile],
        source=transfer.source,
        cause=Cause.TRANSFERRED,
        reference=f"transfer {transfer.pk}",
        now=now,
    )
    end_transfer(actor=actor, transfer=transfer, status=Transfer.Status.ACCEPTED, now=now)
    note_occasion(Occasion.TRANSFER_ACCEPTED, transfer.pk, at=now)
    if not transfer.source.is_long_term:
        gatekeeper().follow(transfer, now=now)


def end_transfer(
    *, actor: Actor, transfer: Transfer, status: Transfer.Status, now: datetime, reason: str = ""
) -> None:
    """Close a pending transfer and tell both sides (Rule D6.6.8). The caller holds the lock."""
    transfer.status, transfer.status_reason, transfer.ended_at = status, reason, now
    transfer.save()
    steps.unschedule([LAPSE_TRANSFER], subject=transfer.pk)
    _tell(actor, transfer, reason, now)


def require_another(transferor: Participant, transferee: Participant) -> None:
    if transferor == transferee:
        message = "Name another participant."
        raise InputError("transfer_to_self", message, field="transferee", rule="D6.5.1")


def require_party(
    participant: Participant, source: Auction, profile: Sequence[Band], *, now: datetime
) -> datetime:
    """Refuse unless it can be either side of this transfer, and return until when."""
    deadline = require_in_time(participant, source, profile, now=now)
    require_may_trade(participant, now=now)
    return deadline


def _checked(
    source: Auction,
    period: Period | None,
    mw: int | Decimal | None,
    profile: Sequence[BandEntry] | None,
) -> list[Band]:
    if profile is None and period is not None and mw is not None:
        return [checked_band(period, mw, bounds_of(source))]
    if profile is not None and period is None and mw is None:
        return checked_profile(profile, bounds_of(source))
    message = "Give either a period with its megawatts, or a profile."
    raise InputError("invalid", message, field="profile", rule="D6.6.1")


def _require_pending(transfer: Transfer, now: datetime) -> None:
    transfer.refresh_from_db()
    if transfer.status not in (Transfer.Status.PENDING, Transfer.Status.LAPSED):
        raise Conflict("transfer_not_pending", f"The transfer is {transfer.status}.", rule="D6.6.8")
    if transfer.status == Transfer.Status.LAPSED or now >= transfer.accept_until:
        message = f"The transfer lapsed at {local_text(transfer.accept_until)}."
        raise Conflict("transfer_not_pending", message, rule="D6.6.6")


def _require_still_held(transfer: Transfer) -> None:
    """The rights are free from the deadline, which can pass while an answer waits for the lock."""
    source, period = transfer.source, transfer.period
    held = held_mw(transfer.transferor_id, source, period)
    moved = mw_by_start(transfer.profile, Form(source.form), rights_unit(source, period))
    if any(held[at] < mw for at, mw in moved.items()):
        message = f"{transfer.transferor} no longer holds these rights."
        raise Conflict("rights_not_held", message, rule="D6.6.3")


def _tell(actor: Actor, transfer: Transfer, note: str, now: datetime) -> None:
    mwh = plain_number(transfer.mwh)
    data: dict[str, object] = {
        "transfer": transfer.pk,
        "status": transfer.status,
        "source": transfer.source.code,
        "mw": transfer.least_mw,
        "mwh": mwh,
        **columns_of(transfer.period),
    }
    lines = [f"Rights from {transfer.source}, {transfer.period}: {mwh:,} MWh.", note]
    if transfer.offer:
        data |= {"offer": transfer.offer.pk, "amount": transfer.amount}
        lines.append(_terms(transfer, transfer.offer))
    audit.record(
        actor=actor,
        action=f"transfer.{transfer.status}",
        subject=transfer,
        participant_id=actor.participant_id or transfer.transferor_id,
        reason=note,
        now=now,
        **data,
    )
    data["profile"] = [{**columns_of(period), "mw": mw} for period, mw in transfer.profile]
    subject, body = f"{transfer}: {transfer.status}", " ".join(filter(None, lines))
    messages = (Message(id_, Topic.TRANSFERS, subject, body, data) for id_ in transfer.party_ids)
    notify(messages, now=now)


def _terms(transfer: Transfer, offer: TradeOffer) -> str:
    return (
        f"By offer {offer.pk} on the noticeboard, at {euro_text(offer.price)} per MWh, "
        f"{transfer.transferee} owes {transfer.transferor} {euro_text(transfer.amount or 0)} "
        "before any tax. The two firms settle that between them."
    )
