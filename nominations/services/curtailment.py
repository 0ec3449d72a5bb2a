"""Curtailing rights in a Capacity Shortage (Rule E8). The caller holds the market lock."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

from auctions.models import Return, Transfer
from auctions.rules.rights import Cause, Holdings
from auctions.selectors.excess import ExcessOffer
from auctions.selectors.rights import (
    holdings,
    pending_transfers,
    returned_bands,
    revocable_returns,
)
from auctions.services.ledger import take_rights
from auctions.services.returns import cancel_return
from auctions.services.transfers import end_transfer
from market.actors import Actor
from market.db import columns_of, overlapping
from market.models import Direction
from market.rules.periods import MTU, Period, day_of, month_of, runs
from market.rules.terms import Form, Timescale
from market.services import audit
from nominations.models import Curtailment, Cut, FrozenHour
from nominations.rules.curtailment import curtail_pro_rata
from nominations.selectors.gates import gates_for
from nominations.selectors.shortage import Shortage, entered_intraday_mw, shortages
from nominations.services.compensation import compensate_and_tell
from nominations.services.gate_closure import close_overdue_gates
from nominations.services.nominating import cut_to_rights

# Megawatts lost, by timescale, holder and hour.
_Losses = dict[Timescale, dict[int, dict[datetime, int]]]


@dataclass
class CurtailmentOutcome:
    curtailment: Curtailment | None = None
    cuts: list[Cut] = field(default_factory=list)
    shortfalls: list[tuple[Period, int]] = field(default_factory=list)
    cancelled_returns: list[Return] = field(default_factory=list)
    cancelled_transfers: list[Transfer] = field(default_factory=list)
    excess_offers: list[ExcessOffer] = field(default_factory=list)


def curtail_as_needed(
    *,
    actor: Actor,
    direction: Direction,
    period: Period,
    reason: str,
    now: datetime,
    retest: bool = False,
) -> CurtailmentOutcome:
    """Test every hour that the period touches, and cut rights until it fits or none are left.

    A retest that finds nothing to cut records nothing, as the shortfall is known already.
    """
    period = period.widened()
    close_overdue_gates(period, now=now)
    outcome = CurtailmentOutcome(cancelled_returns=_cancel_returns(direction, period, now))
    short = shortages(direction, period)
    if not short:
        return outcome

    span = Period(min(short), max(short) + MTU)
    held = _unfirm_holdings(direction, span)
    losses, shortfall_mw = _losses(held, short, entered_intraday_mw(direction.code, span))
    if retest and not any(losses.values()):
        return outcome
    outcome.shortfalls = [(part, mw) for part, mw in runs(shortfall_mw.items()) if mw]
    outcome.curtailment = curtailment = Curtailment.objects.create(
        direction=direction,
        reason=reason,
        made_at=now,
        shortfalls=[
            [part.starts_at.isoformat(), part.ends_at.isoformat(), mw]
            for part, mw in outcome.shortfalls
        ],
        **columns_of(span),
    )
    for timescale, lost_mw in losses.items():
        take_rights(
            lost_mw,
            held=held[timescale],
            direction_id=direction.code,
            timescale=timescale,
            cause=Cause.CURTAILED,
            reference=curtailment.reference,
            now=now,
        )
    outcome.cuts = Cut.objects.bulk_create(_cuts(curtailment, held, losses))
    outcome.cancelled_transfers = _cancel_transfers(actor, curtailment, losses, now)
    _freeze(direction, held[Timescale.INTRADAY], short)
    cut_to_rights(
        actor=actor, days=span.days(), direction_id=direction.code, reason=reason, now=now
    )
    compensate_and_tell(curtailment, outcome.cuts, now=now)
    audit.record(
        actor=actor, action="rights.curtailed", subject=curtailment, reason=reason, now=now
    )
    return outcome


def freeze_against_flow(direction: Direction, period: Period, *, now: datetime) -> None:
    """Freeze what counts as firm in a shortage, so that the other direction can rely on it."""
    period = period.widened()
    close_overdue_gates(period, now=now)
    short = {hour: s for hour, s in shortages(direction, period).items() if s.against_flow}
    if short:
        _freeze(direction, _unfirm_holdings(direction, period)[Timescale.INTRADAY], short)


def _cancel_returns(direction: Direction, period: Period, now: datetime) -> list[Return]:
    """Give back the returns that would be sold into a shortage (Rule E8.4.5)."""
    bands = {
        returned: returned_bands(returned.auction, returned.mw)
        for returned in revocable_returns(direction.code, period, now=now)
    }
    if not bands:
        return []
    short = shortages(direction, period, extra=[band for own in bands.values() for band in own])
    cancelled = [
        returned
        for returned, own in bands.items()
        if any(hour in short for part, form, _ in own for hour in form.hours(part.clipped(period)))
    ]
    for returned in cancelled:
        cancel_return(returned, reason="Its hours are curtailed.", now=now)
    return cancelled


def _unfirm_holdings(direction: Direction, span: Period) -> dict[Timescale, Holdings]:
    firm = {
        (gate.timescale, hour)
        for gate in gates_for(span).filter(closed=True)
        for hour in gate.period.hours()
    }
    return {
        timescale: {
            holder_id: {hour: held for hour, held in hours.items() if (timescale, hour) not in firm}
            for holder_id, hours in holdings(
                direction_id=direction.code, timescale=timescale, period=span
            ).items()
        }
        for timescale in Timescale
    }


def _losses(
    held: Mapping[Timescale, Holdings],
    short: Mapping[datetime, Shortage],
    entered_mw: Mapping[datetime, Mapping[int, int]],
) -> tuple[_Losses, dict[datetime, int]]:
    losses: _Losses = {timescale: defaultdict(dict) for timescale in Timescale}
    shortfall_mw = {}
    for hour, shortage in short.items():
        held_mw = {
            (timescale, holder_id): hours[hour].mw
            for timescale, holders in held.items()
            for holder_id, hours in holders.items()
            if hour in hours
        }
        spared = entered_mw.get(hour, {}) if shortage.against_flow else {}
        frozen_mw = {(Timescale.INTRADAY, holder_id): mw for holder_id, mw in spared.items()}
        result = curtail_pro_rata(held_mw, shortage.quantity_mw, frozen_mw=frozen_mw)
        shortfall_mw[hour] = result.shortfall_mw
        for (timescale, holder_id), kept_mw in result.kept_mw.items():
            if lost_mw := held_mw[timescale, holder_id] - kept_mw:
                losses[timescale][holder_id][hour] = lost_mw
    return losses, shortfall_mw


def _cuts(
    curtailment: Curtailment, held: Mapping[Timescale, Holdings], losses: _Losses
) -> Iterator[Cut]:
    for timescale, holders in losses.items():
        for holder_id, hours in holders.items():
            own = held[timescale][holder_id]
            figures = (
                (hour, (mw, own[hour].mw - mw, own[hour].price, _book_of(timescale, hour)))
                for hour, mw in hours.items()
            )
            for period, (lost_mw, kept_mw, price, _) in runs(figures):
                yield Cut(
                    curtailment=curtailment,
                    holder_id=holder_id,
                    timescale=timescale,
                    lost_mw=lost_mw,
                    kept_mw=kept_mw,
                    exact_price=str(price),
                    **columns_of(period),
                )


def _book_of(timescale: Timescale, hour: datetime) -> date:
    """Long-term cuts are compensated by the month, and daily ones by the day's auction."""
    return month_of(day_of(hour)) if timescale is Timescale.LONG_TERM else day_of(hour)


def _cancel_transfers(
    actor: Actor, curtailment: Curtailment, losses: _Losses, now: datetime
) -> list[Transfer]:
    """Rule E8.4.4."""
    pending = pending_transfers(now).filter(
        overlapping(curtailment.period), source__direction_id=curtailment.direction_id
    )
    lost = losses[Timescale.LONG_TERM]
    cancelled = [
        transfer
        for transfer in pending.select_related("source", "transferor", "transferee").order_by("id")
        if _touches(transfer, list(lost.get(transfer.transferor_id, ())))
    ]
    for transfer in cancelled:
        end_transfer(
            actor=actor,
            transfer=transfer,
            status=Transfer.Status.CANCELLED,
            reason="Its hours are curtailed.",
            now=now,
        )
    return cancelled


def _touches(transfer: Transfer, hours: Sequence[datetime]) -> bool:
    return not set(Form(transfer.source.form).hours(transfer.period)).isdisjoint(hours)


def _freeze(direction: Direction, intraday: Holdings, short: Mapping[datetime, Shortage]) -> None:
    FrozenHour.objects.bulk_create(
        (
            FrozenHour(direction=direction, starts_at=hour, against_flow=shortage.against_flow)
            for hour, shortage in short.items()
            if any(hour in hours for hours in intraday.values())
        ),
        ignore_conflicts=True,
    )
