"""How a holder's loss to one curtailment is spread over its rights, and told to it."""

from collections import Counter
from fractions import Fraction

from midsea.verification.plain import Row, in_euros
from midsea.verification.trading.findings import Law
from midsea.verification.trading.position import Position
from midsea.verification.trading.prices import average_price
from midsea.verification.trading.slot import Holder, Slot, holder_of


def check_spread(position: Position, act: list[Row]) -> None:
    """A loss is spread over a holder's source auctions, to within a megawatt (Rule D6.5)."""
    slot, lost = position.slot, lost_by_holder(act)
    taken = {(holder_of(entry), entry.source_id): -entry.mw for entry in act}
    for holder, lost_mw in lost.items():
        held_mw = position.held_mw(holder)
        for source, mw in position.lots[holder].items() if held_mw else ():
            part = Fraction(lost_mw * mw, held_mw)
            if abs((taken_mw := taken.get((holder, source), 0)) - part) >= 1:
                slot.report(
                    Law.CURTAILMENT,
                    f"{slot.named(holder)} from {slot.sales[source].code}, {act[0].reference}",
                    f"{taken_mw} MW are cut, and its part is {round(part)} MW",
                )


def check_cuts(position: Position, curtailment: Row, act: list[Row]) -> None:
    """Holders were told what they lost and kept, and at which price (Rule E8.3.2)."""
    slot = position.slot
    stored = [c for c in slot.month.cuts[slot.starts_at] if c.curtailment_id == curtailment.id]
    for holder, lost_mw in lost_by_holder(act).items():
        price = average_price(slot, position.entries[holder])
        due = lost_mw, position.held_mw(holder) - lost_mw, price
        told = [
            (cut.lost_mw, cut.kept_mw, Fraction(cut.exact_price))
            for cut in stored
            if (cut.holder_id, cut.timescale) == holder[:2]
        ]
        if told != [due]:
            slot.report(
                Law.CURTAILMENT,
                f"{slot.named(holder)}, notice of curtailment {curtailment.id}",
                f"it says {' and '.join(_told(*each) for each in told) or 'nothing'}, "
                f"and the ledger gives {_told(*due)}",
            )


def check_no_cut_is_idle(slot: Slot) -> None:
    booked = {(entry.holder_id, entry.timescale, entry.reference) for entry in slot.entries}
    for cut in slot.month.cuts[slot.starts_at]:
        reference = f"curtailment {cut.curtailment_id}"
        if (cut.holder_id, cut.timescale, reference) not in booked:
            slot.report(
                Law.CURTAILMENT,
                f"{slot.records.name(cut.holder_id)}, notice of {reference}",
                f"it says {cut.lost_mw} MW lost, and the ledger has none",
            )


def lost_by_holder(act: list[Row]) -> Counter[Holder]:
    lost: Counter[Holder] = Counter()
    for entry in act:
        lost[holder_of(entry)] -= entry.mw
    return lost


def _told(lost_mw: int, kept_mw: int, price: Fraction) -> str:
    return f"{lost_mw} MW lost and {kept_mw} MW kept at {in_euros(price)}"
