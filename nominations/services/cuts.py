"""What follows when holders lose rights to a curtailment. The caller holds the market lock."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime

from auctions.models import Transfer
from auctions.rules.rights import Holdings
from auctions.services.pending_trades import PendingTrade, cancel_trades, pending_trades
from market.actors import Actor
from market.db import columns_of
from market.rules.periods import day_of, month_of
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.services import audit
from nominations.models import Curtailment, Cut
from nominations.services.compensation import compensate_and_tell
from nominations.services.nominating import cut_to_rights

# Megawatts lost, by timescale, holder and unit.
Losses = Mapping[Timescale, Mapping[int, Mapping[datetime, int]]]


def record_cuts(
    actor: Actor,
    curtailment: Curtailment,
    held: Mapping[Timescale, Holdings],
    losses: Losses,
    unit: TimeUnit,
) -> tuple[list[Cut], list[Transfer]]:
    """Return the cuts, and the transfers that they cancel. The ledger has the losses already."""
    now, reason = curtailment.made_at, curtailment.reason
    cuts = Cut.objects.bulk_create(_cuts(curtailment, held, losses, unit))
    cancelled = _cancel_transfers(actor, curtailment, losses, unit, now)
    days, direction_id = curtailment.period.days(), curtailment.direction_id
    cut_to_rights(actor=actor, days=days, direction_id=direction_id, reason=reason, now=now)
    compensate_and_tell(curtailment, cuts, now=now)
    audit.record(
        actor=actor, action="rights.curtailed", subject=curtailment, reason=reason, now=now
    )
    return cuts, cancelled


def _cuts(
    curtailment: Curtailment, held: Mapping[Timescale, Holdings], losses: Losses, unit: TimeUnit
) -> Iterator[Cut]:
    for timescale, holders in losses.items():
        for holder_id, by_start in holders.items():
            own = held[timescale][holder_id]
            figures = (
                (at, (mw, own[at].mw - mw, own[at].price, _book_of(timescale, at)))
                for at, mw in sorted(by_start.items())
            )
            for period, (lost_mw, kept_mw, price, _) in unit.runs(figures):
                yield Cut(
                    curtailment=curtailment,
                    holder_id=holder_id,
                    timescale=timescale,
                    lost_mw=lost_mw,
                    kept_mw=kept_mw,
                    exact_price=str(price),
                    **columns_of(period),
                )


def _book_of(timescale: Timescale, at: datetime) -> date:
    """Long-term cuts are compensated by the month, and daily ones by the day's auction."""
    return month_of(day_of(at)) if timescale is Timescale.LONG_TERM else day_of(at)


def _cancel_transfers(
    actor: Actor, curtailment: Curtailment, losses: Losses, unit: TimeUnit, now: datetime
) -> list[Transfer]:
    """Rule E8.4.4. An offer to sell is a transfer that waits for its transferee."""

    def is_curtailed(trade: PendingTrade) -> bool:
        source = trade.source
        if source is None or source.direction_id != curtailment.direction_id:
            return False
        giver = trade.transferor if isinstance(trade, Transfer) else trade.participant
        lost = losses[Timescale(source.timescale)].get(giver.pk, {})
        return any(at in lost for part in trade.parts for at in unit.starts(unit.widen(part)))

    found = list(filter(is_curtailed, pending_trades(losses.keys(), curtailment.period, now=now)))
    cancel_trades(actor=actor, found=found, reason="Its hours are curtailed.", now=now)
    return [each for each in found if isinstance(each, Transfer)]
