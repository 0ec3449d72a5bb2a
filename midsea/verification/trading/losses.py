"""Who lost what to a curtailment, set against what the shortage gives (Rule E8.4).

A holder keeps its lowest figure throughout each of its own units, so the parts of an hour are
judged together, in the units that were announced when the curtailment was made.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from midsea.verification.plain import Row
from midsea.verification.spans import unit_start
from midsea.verification.trading.announced import LONG_TERM, Units
from midsea.verification.trading.cuts import lost_by_holder
from midsea.verification.trading.findings import Law
from midsea.verification.trading.shortage import Losses, Shortage
from midsea.verification.trading.slot import Holder, Slot


class Reading(NamedTuple):
    """A curtailment in one slot, if it came at one point of its instant."""

    lost: Losses
    # What this slot's own shortage takes.
    due: Losses
    cause: str


# By the curtailment's reference.
Readings = dict[str, list[Reading]]
_UNTOUCHED = Reading({}, {}, "")


def readings_of(
    shortages: list[Shortage], act: list[Row], return_cuts: Counter[str]
) -> list[Reading]:
    readings: list[Reading] = []
    for each in shortages:
        cause = f"a shortage of {each.quantity_mw} MW among {each.rights_mw} MW"
        reading = Reading(_lost(each, act, return_cuts), each.losses(), cause)
        if all(reading[:2] != other[:2] for other in readings):
            readings.append(reading)
    return readings


def check_losses(parts: dict[Slot, Readings]) -> None:
    """Each curtailment must be right in one reading. The first is reported if none fits."""
    slots = list(parts)
    for reference in dict.fromkeys(each for own in parts.values() for each in own):
        curtailment = slots[0].month.curtailments[reference]
        announced = slots[0].records.units.during(curtailment.made_at, slots[0].day)
        choices = [parts[slot].get(reference, [_UNTOUCHED]) for slot in slots]
        faults = (
            list(_faults(slots, readings, units))
            for units in reversed(announced)
            for readings in product(*choices)
        )
        first = next(faults)
        if first and all(faults):
            for slot, loser, fault in first:
                slot.report(Law.CURTAILMENT, f"{_named(slot, loser)}, {reference}", fault)
        else:
            for slot in slots:
                _check_returns_were_on_offer(slot, curtailment)


def _faults(
    slots: list[Slot], readings: Sequence[Reading], units: Units
) -> Iterator[tuple[Slot, Holder | str, str]]:
    losers = {loser for reading in readings for loser in (*reading.lost, *reading.due)}
    for slot, own in zip(slots, readings, strict=True):
        for loser in sorted(losers, key=str):
            unit = units[loser.timescale if isinstance(loser, Holder) else LONG_TERM]
            _, worst = max(
                (reading.due.get(loser, 0), index)
                for index, (other, reading) in enumerate(zip(slots, readings, strict=True))
                if unit_start(other.starts_at, unit) == unit_start(slot.starts_at, unit)
            )
            lost_mw, due_mw = own.lost.get(loser, 0), readings[worst].due.get(loser, 0)
            if lost_mw != due_mw:
                is_own = due_mw == own.due.get(loser, 0)
                cause = own.cause if is_own else f"{readings[worst].cause} at {slots[worst].times}"
                yield slot, loser, f"it lost {lost_mw} MW, and should lose {due_mw} MW of {cause}"


def _lost(shortage: Shortage, act: list[Row], return_cuts: Counter[str]) -> Losses:
    """What a sold return lost counts for nothing, unless its auction is cancelled later."""
    slot, lost = shortage.position.slot, Losses(lost_by_holder(act).items())
    for reference, mw in return_cuts.items():
        returned = slot.returns.get(reference)
        is_sold = returned and returned.status == "auctioned" and reference not in shortage.on_offer
        if not is_sold:
            lost[reference] = mw
    return lost


def _check_returns_were_on_offer(slot: Slot, curtailment: Row) -> None:
    for cut in slot.month.return_cuts[slot.starts_at]:
        if cut.reference != f"curtailment {curtailment.id}":
            continue
        returned = f"return {cut.returned_id}"
        if curtailment.made_at < slot.sales[slot.returns[returned].auction_id].auction.specified_at:
            fault = "before the final specification, and should have gone back"
            slot.report(
                Law.CURTAILMENT, _named(slot, returned), f"it lost {cut.lost_mw} MW {fault}"
            )


def _named(slot: Slot, loser: Holder | str) -> str:
    if isinstance(loser, Holder):
        return slot.named(loser)
    returned = slot.returns.get(loser)
    return f"{slot.records.name(returned.participant_id)}, {loser}" if returned else loser
