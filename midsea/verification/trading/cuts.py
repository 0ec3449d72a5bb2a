"""One curtailment in one hour, set against what the shortage and the holdings give."""

from collections import Counter
from fractions import Fraction

from midsea.verification.plain import Row, in_euros
from midsea.verification.trading.findings import Law
from midsea.verification.trading.hour import Holder, Hour, holder_of
from midsea.verification.trading.position import Position
from midsea.verification.trading.prices import average_price
from midsea.verification.trading.shortage import Losses, Shortage


def check_losses(
    curtailment: Row, readings: list[Shortage], act: list[Row], return_cuts: Counter[str]
) -> None:
    """It must be right for one of the readings. The first is reported if none fits."""
    if any(shortage.losses() == _lost(shortage, act, return_cuts) for shortage in readings):
        _check_returns_were_on_offer(readings[0].position.hour, curtailment, return_cuts)
        return
    shortage = readings[0]
    hour, due, lost = shortage.position.hour, shortage.losses(), _lost(shortage, act, return_cuts)
    for loser in sorted(lost.keys() | due.keys(), key=str):
        if lost.get(loser, 0) != due.get(loser, 0):
            hour.report(
                Law.CURTAILMENT,
                f"{_named(hour, loser)}, curtailment {curtailment.id}",
                f"it lost {lost.get(loser, 0)} MW, and should lose {due.get(loser, 0)} MW of a "
                f"shortage of {shortage.quantity_mw} MW among {shortage.rights_mw} MW",
            )


def check_spread(position: Position, act: list[Row]) -> None:
    """A loss is spread over a holder's source auctions, to within a megawatt (Rule D6.5)."""
    hour, lost = position.hour, _by_holder(act)
    taken = {(holder_of(entry), entry.source_id): -entry.mw for entry in act}
    for holder, lost_mw in lost.items():
        held_mw = position.held_mw(holder)
        for source, mw in position.lots[holder].items() if held_mw else ():
            part = Fraction(lost_mw * mw, held_mw)
            if abs((taken_mw := taken.get((holder, source), 0)) - part) >= 1:
                hour.report(
                    Law.CURTAILMENT,
                    f"{hour.named(holder)} from {hour.sales[source].code}, {act[0].reference}",
                    f"{taken_mw} MW are cut, and its part is {round(part)} MW",
                )


def check_cuts(position: Position, curtailment: Row, act: list[Row]) -> None:
    """Holders were told what they lost and kept, and at which price (Rule E8.3.2)."""
    hour = position.hour
    stored = [c for c in hour.month.cuts[hour.starts_at] if c.curtailment_id == curtailment.id]
    for holder, lost_mw in _by_holder(act).items():
        price = average_price(hour, position.entries[holder])
        due = lost_mw, position.held_mw(holder) - lost_mw, price
        told = [
            (cut.lost_mw, cut.kept_mw, Fraction(cut.exact_price))
            for cut in stored
            if (cut.holder_id, cut.timescale) == holder[:2]
        ]
        if told != [due]:
            hour.report(
                Law.CURTAILMENT,
                f"{hour.named(holder)}, notice of curtailment {curtailment.id}",
                f"it says {' and '.join(_told(*each) for each in told) or 'nothing'}, "
                f"and the ledger gives {_told(*due)}",
            )


def check_no_cut_is_idle(hour: Hour) -> None:
    booked = {(entry.holder_id, entry.timescale, entry.reference) for entry in hour.entries}
    for cut in hour.month.cuts[hour.starts_at]:
        reference = f"curtailment {cut.curtailment_id}"
        if (cut.holder_id, cut.timescale, reference) not in booked:
            hour.report(
                Law.CURTAILMENT,
                f"{hour.records.name(cut.holder_id)}, notice of {reference}",
                f"it says {cut.lost_mw} MW lost, and the ledger has none",
            )


def _lost(shortage: Shortage, act: list[Row], return_cuts: Counter[str]) -> Losses:
    """What a sold return lost counts for nothing, unless its auction is cancelled later."""
    hour, lost = shortage.position.hour, Losses(_by_holder(act).items())
    for reference, mw in return_cuts.items():
        returned = hour.returns.get(reference)
        is_sold = returned and returned.status == "auctioned" and reference not in shortage.on_offer
        if not is_sold:
            lost[reference] = mw
    return lost


def _check_returns_were_on_offer(hour: Hour, curtailment: Row, return_cuts: Counter[str]) -> None:
    for reference, mw in return_cuts.items():
        sale = hour.sales[hour.returns[reference].auction_id]
        if curtailment.made_at < sale.auction.specified_at:
            fault = f"it lost {mw} MW before the final specification, and should have gone back"
            hour.report(Law.CURTAILMENT, _named(hour, reference), fault)


def _by_holder(act: list[Row]) -> Counter[Holder]:
    lost: Counter[Holder] = Counter()
    for entry in act:
        lost[holder_of(entry)] -= entry.mw
    return lost


def _named(hour: Hour, loser: Holder | str) -> str:
    if isinstance(loser, Holder):
        return hour.named(loser)
    returned = hour.returns.get(loser)
    return f"{hour.records.name(returned.participant_id)}, {loser}" if returned else loser


def _told(lost_mw: int, kept_mw: int, price: Fraction) -> str:
    return f"{lost_mw} MW lost and {kept_mw} MW kept at {in_euros(price)}"
