"""What a participant holds in a time unit, and at which price, read from the rights ledger."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from market.rules.money import apportion
from market.rules.periods import Period
from market.rules.terms import Form, Term
from market.rules.time_units import TimeUnit


class Cause(Term):
    ALLOCATED = "allocated"
    RETURNED = "returned"
    TRANSFERRED = "transferred"
    CANCELLED = "cancelled"
    CURTAILED = "curtailed"
    # Taken back from a participant that is terminated or claims Force Majeure.
    WITHDRAWN = "withdrawn"
    # The last three happen at a gate: not nominated, suspended, or no gate to nominate in.
    LAPSED = "lapsed"
    FORFEITED = "forfeited"
    GATE_CANCELLED = "gate_cancelled"


AT_THE_GATE = (Cause.LAPSED, Cause.FORFEITED, Cause.GATE_CANCELLED)
# These take from all of a holder's rights alike, so they leave its average price as it is.
_PRO_RATA = frozenset([Cause.CURTAILED, Cause.WITHDRAWN, *AT_THE_GATE])


class Movement(NamedTuple):
    """One row of the ledger."""

    holder_id: int
    source_id: int
    period: Period
    form: Form
    mw: int
    price: Decimal
    cause: Cause


class Lot(NamedTuple):
    """The part of a holding that one auction sold."""

    mw: int
    price: Decimal
    form: Form


@dataclass(frozen=True)
class Holding:
    mw: int
    # The Weighted Average Marginal Price; for daily rights, the Unit Price.
    price: Fraction
    lots: Mapping[int, Lot]

    def take(self, mw: int) -> dict[int, Lot]:
        """Spread a loss over the source auctions, in whole megawatts."""
        if not 0 <= mw <= self.mw:
            raise ValueError(f"Cannot take {mw} MW from {self.mw} MW")
        shares = apportion(mw, {source_id: lot.mw for source_id, lot in self.lots.items()})
        return {id_: self.lots[id_]._replace(mw=share) for id_, share in shares.items() if share}


# By holder, then by the start of the unit, in order. Units with nothing held are left out.
Holdings = dict[int, dict[datetime, Holding]]


def holdings_from(movements: Sequence[Movement], period: Period, unit: TimeUnit) -> Holdings:
    """Replay movements, given oldest first."""
    touching: dict[int, dict[datetime, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, movement in enumerate(movements):
        hours = touching[movement.holder_id]
        for hour in movement.form.starts(movement.period.clipped(period), unit):
            hours[hour].append(index)

    replayed: dict[tuple[int, ...], Holding] = {}
    holdings: Holdings = {}
    for holder_id, hours in touching.items():
        for hour in sorted(hours):
            indexes = tuple(hours[hour])
            if indexes not in replayed:
                replayed[indexes] = _replay([movements[index] for index in indexes])
            if replayed[indexes].mw:
                holdings.setdefault(holder_id, {})[hour] = replayed[indexes]
    return holdings


def unit_totals(
    bands: Iterable[tuple[Period, Form, int]], period: Period, unit: TimeUnit
) -> dict[datetime, int]:
    """Add up signed megawatts for each unit of a period."""
    merged: dict[tuple[Period, Form], int] = defaultdict(int)
    for band, form, mw in bands:
        merged[band.clipped(period), form] += mw
    totals = dict.fromkeys(unit.starts(period), 0)
    for (band, form), mw in merged.items():
        for starts_at in form.starts(band, unit):
            totals[starts_at] += mw
    return totals


def _replay(movements: Sequence[Movement]) -> Holding:
    # Lots are whole megawatts. Weights are what the lots would be if losses were never rounded.
    lots: dict[int, Lot] = {}
    weights: dict[int, Fraction] = defaultdict(Fraction)
    total_mw = 0
    cancelled = {movement.source_id for movement in movements if movement.cause is Cause.CANCELLED}
    standing = (movement for movement in movements if movement.source_id not in cancelled)
    # Between two losses only the net change counts, so that what is undone leaves no mark.
    for pro_rata, run in groupby(standing, lambda movement: movement.cause in _PRO_RATA):
        for movement in run:
            id_ = movement.source_id
            lot_mw = lots[id_].mw if id_ in lots else 0
            lots[id_] = Lot(lot_mw + movement.mw, movement.price, movement.form)
            weights[id_] += 0 if pro_rata else movement.mw
        # A lot that was rounded up can give away more than its weight.
        whole = sum(weight for weight in weights.values() if weight > 0)
        total_mw = sum(lot.mw for lot in lots.values())
        for id_, weight in weights.items():
            weights[id_] = weight * total_mw / whole if weight > 0 else Fraction(0)
    value = sum(weight * Fraction(lots[id_].price) for id_, weight in weights.items())
    return Holding(
        mw=total_mw,
        price=Fraction(value) / total_mw if total_mw else Fraction(0),
        lots={id_: lot for id_, lot in lots.items() if lot.mw},
    )
