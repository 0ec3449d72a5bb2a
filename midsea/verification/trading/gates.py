"""At its gate every right becomes a firm nomination or is lost (Rules E3.1.3, E4.2, E5, F6.3)."""

from collections import Counter

from midsea.verification.plain import Row, on_the_clock
from midsea.verification.trading.announced import INTRADAY, LONG_TERM
from midsea.verification.trading.findings import Findings, Law
from midsea.verification.trading.month import Month
from midsea.verification.trading.movements import AT_THE_GATE
from midsea.verification.trading.slot import Holder, Slot


def check_closures(month: Month, findings: Findings) -> None:
    """An auction closes before every gate for its rights, a cancelled one too (Rule D7.6)."""
    for sale in month.sales.values():
        auction = sale.auction
        is_on_calendar = sale.is_long_term and auction.status == "planned"
        if is_on_calendar or auction.status in ("cancelled", "not_held"):
            continue
        for at in month.stretches_in(auction.starts_at, auction.ends_at):
            gate = month.gates.get((auction.timescale, at))
            if gate and gate.closes_at <= auction.closes_at and sale.covers(at):
                fault = (
                    f"it closes on {on_the_clock(auction.closes_at)}, "
                    f"and the gate for its rights on {on_the_clock(gate.closes_at)}"
                )
                findings.add(Law.GATES, sale.code, fault)
                break


def check_gates(slot: Slot, frozen_mw: dict[Holder, int]) -> None:
    for holder in sorted(slot.ledger.keys() | slot.firm_mw.keys()):
        gate, entries = slot.gate(holder.timescale), slot.ledger.get(holder, [])
        for entry in entries:
            if gate and entry.cause == "allocated" and entry.recorded_at >= gate.closes_at:
                slot.report(
                    Law.GATES,
                    f"{slot.named(holder)} from {slot.sales[entry.source_id].code}",
                    f"{entry.mw} MW were sold on {on_the_clock(entry.recorded_at)}, "
                    f"and their gate closed on {on_the_clock(gate.closes_at)}",
                )
        if gate and gate.closed:
            fault = _fault_at_closure(slot, holder, gate, frozen_mw.get(holder))
        else:
            fault = _fault_before_closure(slot, holder, gate)
        if fault:
            slot.report(Law.GATES, slot.named(holder), fault)
        if holder.timescale != LONG_TERM and (fault := _fault_of_transfers(slot, holder, gate)):
            slot.report(Law.GATES, f"{slot.named(holder)}, transfers", fault)


def _fault_of_transfers(slot: Slot, holder: Holder, gate: Row | None) -> str | None:
    """Daily rights move only before their gate, and take with them what was nominated of them."""
    entries = slot.ledger.get(holder, [])
    given = [entry for entry in entries if entry.cause == "transferred" and entry.mw < 0]
    if not given:
        return None
    if gate is None or given[-1].recorded_at >= gate.closes_at:
        return f"it gave {-given[-1].mw} MW on {on_the_clock(given[-1].recorded_at)}, past the gate"
    held_mw = sum(entry.mw for entry in entries if entry.cause not in AT_THE_GATE)
    versions = slot.versions.get(holder)
    if versions and (nominated_mw := slot.nominated_mw(versions[-1])) > held_mw:
        return f"{nominated_mw} MW stand nominated, and it has kept {held_mw} MW"
    return None


def _fault_before_closure(slot: Slot, holder: Holder, gate: Row | None) -> str | None:
    if firm_mw := slot.firm_mw[holder]:
        return f"{firm_mw} MW are firm, and the gate has not closed"
    held_mw = sum(entry.mw for entry in slot.ledger[holder])
    closing = slot.records.steps_to_come["close_gate"]
    if gate and held_mw and not any(step.due_at == gate.closes_at for step in closing):
        return f"it holds {held_mw} MW, and no step will close the gate"
    return None


def _fault_at_closure(slot: Slot, holder: Holder, gate: Row, frozen_mw: int | None) -> str | None:
    held_mw, lost = 0, Counter[str]()
    for entry in slot.ledger.get(holder, ()):
        if entry.cause in AT_THE_GATE:
            lost[entry.cause] -= entry.mw
        else:
            held_mw += entry.mw
    firm_mw = slot.firm_mw[holder]
    if frozen_mw and firm_mw != frozen_mw:
        return f"{firm_mw} MW are firm, and {frozen_mw} MW were frozen against a shortage"
    if firm_mw != (due_mw := min(frozen_mw or _nominated_mw(slot, holder, gate), held_mw)):
        return f"{firm_mw} MW are firm, and {due_mw} MW stood nominated within its rights"
    if (left_mw := held_mw - lost.total()) != firm_mw:
        return f"it holds {left_mw} MW after the gate, and {firm_mw} MW are firm"

    cause = "gate_cancelled" if gate.cancelled else "lapsed"
    if slot.records.was_barred(holder.firm, gate.closes_at):
        cause = "forfeited"
    for other in lost.keys() - {cause}:
        return f"{lost[other]} MW are booked as {other}, and should be {cause}"
    return None


def _nominated_mw(slot: Slot, holder: Holder, gate: Row) -> int:
    """A Default Nomination counts from the gate's opening, however late that step runs."""
    versions = [
        version
        for version in slot.versions.get(holder, ())
        if version.submitted_at < gate.closes_at or version.origin == "default"
    ]
    if not versions or (gate.cancelled and holder.timescale != INTRADAY):  # Rule E3.5
        return 0
    if slot.records.was_barred(holder.firm, gate.closes_at, since=versions[-1].submitted_at):
        return 0
    return slot.nominated_mw(versions[-1])
