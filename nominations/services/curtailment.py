"""Curtailing rights in a Capacity Shortage (Rule E8). The caller holds the market lock."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from auctions.models import Auction, Return, ReturnCut, Transfer
from auctions.rules.rights import Cause, Holdings, unit_totals
from auctions.selectors.excess import ExcessOffer
from auctions.selectors.rights import (
    holdings_in,
    irrevocable_returns,
    published_rights_entries,
    returned_bands,
    revocable_returns,
    uncut_bands,
)
from auctions.services.ledger import take_rights
from auctions.services.returns import cancel_return
from market.actors import Actor
from market.db import columns_of
from market.models import Direction
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.rules.unit_calendar import Grid
from market.selectors import unit_calendar
from nominations.models import Curtailment, Cut
from nominations.rules.curtailment import curtail_pro_rata
from nominations.selectors.gates import closed_starts
from nominations.selectors.nominations import frozen_nominations
from nominations.selectors.shortage import Shortage, shortages
from nominations.services.cuts import record_cuts
from nominations.services.freezing import freeze_against_flow, freeze_curtailed
from nominations.services.return_cuts import cut_returns


@dataclass
class CurtailmentOutcome:
    curtailment: Curtailment | None = None
    cuts: list[Cut] = field(default_factory=list)
    shortfalls: list[tuple[Period, int]] = field(default_factory=list)
    cancelled_returns: list[Return] = field(default_factory=list)
    cancelled_transfers: list[Transfer] = field(default_factory=list)
    excess_offers: list[ExcessOffer] = field(default_factory=list)
    return_cuts: list[ReturnCut] = field(default_factory=list)
    lowered_offers: list[Auction] = field(default_factory=list)
    # Their rights are tested when their results are published.
    awaiting_results: list[Auction] = field(default_factory=list)


@dataclass
class _Losses:
    """Megawatts by step of the grid."""

    of_holders: dict[Timescale, dict[int, dict[datetime, int]]]
    of_returns: dict[Return, dict[datetime, int]]
    shortfall_mw: dict[datetime, int]

    @property
    def starts(self) -> set[datetime]:
        """Return the steps that are short, or in which anything is lost."""
        held = (lost for holders in self.of_holders.values() for lost in holders.values())
        return set(self.shortfall_mw).union(*held, *self.of_returns.values())


def curtail_as_needed(
    *,
    actor: Actor,
    direction: Direction,
    period: Period,
    reason: str,
    now: datetime,
    retest: bool = False,
) -> CurtailmentOutcome:
    """Test every unit that the period touches, and cut rights until it fits or none are left.

    A retest that finds nothing to cut records nothing, as the shortfall is known already.
    """
    units = unit_calendar()
    period, grid = units.widen(period), units.grid(period)
    freeze_against_flow(direction, period, now=now)
    returns = irrevocable_returns(direction.code, period, now=now)
    on_offer = [
        band for r in returns if r.status == Return.Status.ACCEPTED for band in uncut_bands(r)
    ]
    outcome = CurtailmentOutcome(
        cancelled_returns=_cancel_returns(direction, period, grid, on_offer, now)
    )
    short = shortages(direction, period, grid, extra=on_offer)
    if not short:
        return outcome

    # A holder loses throughout its own unit, and long-term units are the longest.
    span = units.widen(grid.step.span(short), Timescale.LONG_TERM)
    held = _unfirm_holdings(direction, span, grid.step)
    returned_mw = {
        returned: unit_totals(uncut_bands(returned), span, grid.step) for returned in returns
    }
    losses = _losses(held, returned_mw, short, frozen_nominations(direction.code, span), grid)
    if retest and not any([*losses.of_holders.values(), losses.of_returns]):
        return outcome
    outcome.shortfalls = [run for run in grid.step.runs(losses.shortfall_mw.items()) if run[1]]
    outcome.curtailment = curtailment = Curtailment.objects.create(
        direction=direction,
        reason=reason,
        made_at=now,
        shortfalls=[
            [part.starts_at.isoformat(), part.ends_at.isoformat(), mw]
            for part, mw in outcome.shortfalls
        ],
        **columns_of(grid.step.span(losses.starts)),
    )
    for timescale, lost_mw in losses.of_holders.items():
        take_rights(
            lost_mw,
            held=held[timescale],
            direction_id=direction.code,
            timescale=timescale,
            cause=Cause.CURTAILED,
            reference=curtailment.reference,
            now=now,
            unit=grid.step,
        )
    freeze_curtailed(direction, held[Timescale.INTRADAY], short, grid)
    outcome.return_cuts = cut_returns(curtailment, losses.of_returns, grid.step)
    outcome.cuts, outcome.cancelled_transfers = record_cuts(
        actor, curtailment, held, losses.of_holders, grid.step
    )
    return outcome


def _cancel_returns(
    direction: Direction,
    period: Period,
    grid: Grid,
    on_offer: list[tuple[Period, Form, int]],
    now: datetime,
) -> list[Return]:
    """Give back the returns that would be sold into a shortage (Rule E8.4.5)."""
    bands = {
        returned: returned_bands(returned.auction, returned.mw)
        for returned in revocable_returns(direction.code, period, now=now)
    }
    if not bands:
        return []
    extra = [*on_offer, *(band for own in bands.values() for band in own)]
    short = shortages(direction, period, grid, extra=extra)
    cancelled = [
        returned
        for returned, own in bands.items()
        if any(at in part and form.covers(at) for part, form, _ in own for at in short)
    ]
    for returned in cancelled:
        cancel_return(returned, reason="Its hours are curtailed.", now=now)
    return cancelled


def _unfirm_holdings(
    direction: Direction, span: Period, step: TimeUnit
) -> dict[Timescale, Holdings]:
    firm = closed_starts(span, step)
    entries = published_rights_entries().filter(direction=direction)
    return {
        timescale: {
            holder_id: {at: held for at, held in by_start.items() if (timescale, at) not in firm}
            for holder_id, by_start in holdings_in(
                entries.filter(timescale=timescale), span, step
            ).items()
        }
        for timescale in Timescale
    }


def _losses(
    held: Mapping[Timescale, Holdings],
    returned_mw: Mapping[Return, Mapping[datetime, int]],
    short: Mapping[datetime, Shortage],
    frozen_mw: Mapping[datetime, Mapping[int, int]],
    grid: Grid,
) -> _Losses:
    frozen_mw = grid.spread(frozen_mw, Timescale.INTRADAY)
    losses = _Losses(
        {timescale: defaultdict(dict) for timescale in Timescale}, defaultdict(dict), {}
    )
    for at, shortage in short.items():
        own_mw = {
            (timescale, holder_id): by_start[at].mw
            for timescale, holders in held.items()
            for holder_id, by_start in holders.items()
            if at in by_start
        }
        # A return on offer stands on top of its returner's rights, and is rounded with them.
        with_returns, beneath_mw = Counter(own_mw), {}
        for returned, by_start in returned_mw.items():
            if returned.status == Return.Status.ACCEPTED:
                holder = Timescale.LONG_TERM, returned.participant_id
                beneath_mw[returned] = with_returns[holder]
                with_returns[holder] += by_start[at]
        spared = {(Timescale.INTRADAY, id_): mw for id_, mw in frozen_mw.get(at, {}).items()}
        result = curtail_pro_rata(with_returns, shortage.quantity_mw, frozen_mw=spared)
        losses.shortfall_mw[at] = result.shortfall_mw
        for (timescale, holder_id), mw in own_mw.items():
            if lost_mw := result.loss_of(mw - spared.get((timescale, holder_id), 0)):
                losses.of_holders[timescale][holder_id][at] = lost_mw
        # One that is sold counts as its winners' rights, and loses its share in case it comes back.
        for returned, by_start in returned_mw.items():
            mw = beneath_mw.get(returned, 0)
            if lost_mw := result.loss_of(mw + by_start[at]) - result.loss_of(mw):
                losses.of_returns[returned][at] = lost_mw
    # Each keeps its lowest figure throughout its own unit.
    for timescale, holders in losses.of_holders.items():
        for lost in holders.values():
            lost.update(grid.levelled(lost, max, timescale))
    for lost in losses.of_returns.values():
        lost.update(grid.levelled(lost, max, Timescale.LONG_TERM))
    return losses
