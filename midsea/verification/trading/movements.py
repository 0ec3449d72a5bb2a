"""Each row of the rights ledger answers to a record, and each record has its rows."""

from collections import Counter
from datetime import timedelta

from midsea.verification.plain import Row, in_euros, on_the_clock
from midsea.verification.trading.announced import LONG_TERM
from midsea.verification.trading.findings import Law
from midsea.verification.trading.slot import Slot, holder_of

AT_THE_GATE = ("lapsed", "forfeited", "gate_cancelled")
# A write reads the clock first, so it can show a time before the step that it waited for.
_WAIT_FOR_A_LOCK = timedelta(minutes=1)
# A firm, the source auction's id, a cause and a reference.
_Trades = Counter[tuple[int, int, str, str]]


def check_sources(slot: Slot) -> bool:
    """Tell whether every row comes from an auction of this time, without which none can be read."""
    readable = True
    for entry in slot.entries:
        sale = slot.sales.get(entry.source_id)
        kind = entry.timescale, entry.direction_id
        if sale is None or kind != (sale.auction.timescale, sale.auction.direction_id):
            readable = False
            _report(slot, entry, "come from an auction that did not sell them")
        elif entry.price != (price := sale.price(slot.starts_at)):
            _report(slot, entry, f"are priced {in_euros(entry.price)}, and cost {in_euros(price)}")
    return readable


def check_movements(slot: Slot) -> None:
    """Curtailments and gates have laws of their own."""
    booked: _Trades = Counter()
    for entry in slot.entries:
        sale = slot.sales[entry.source_id]
        if entry.cause in ("allocated", "returned", "transferred"):
            booked[entry.holder_id, entry.source_id, entry.cause, entry.reference] += entry.mw
        elif not _is_explained(slot, entry):
            _report(slot, entry, "have no record that explains them")
        # Release 0.1.0, which noted no opening, curtailed at once.
        elif (
            entry.cause == "curtailed"
            and sale.auction.opened_at
            and sale.is_secret(entry.recorded_at + _WAIT_FOR_A_LOCK)
        ):
            _report(slot, entry, "were curtailed before their results were published")
        if sale.is_cancelled:
            booked[entry.holder_id, entry.source_id, "left", "cancelled"] += entry.mw

    due = _trades(slot)
    for key in sorted(booked.keys() | due.keys()):
        if booked[key] != due[key]:
            firm, source, cause, reference = key
            what = f"{cause} ({reference})" if reference else cause
            code = slot.sales[source].code if source in slot.sales else f"auction {source}"
            slot.report(
                Law.RIGHTS,
                f"{slot.records.name(firm)}, rights {what} from {code}",
                f"the ledger has {booked[key]} MW, and the records give {due[key]} MW",
            )
    _check_returns(slot)


def _trades(slot: Slot) -> _Trades:
    due: _Trades = Counter()
    for source, sale in slot.sales.items():
        for firm, mw in sale.sold_mw(slot.starts_at).items():
            due[firm, source, "allocated", ""] += mw
    for reference, returned in slot.returns.items():
        if returned.status != "cancelled":
            due[returned.participant_id, returned.source_id, "returned", reference] -= returned.mw
    for transfer in slot.month.transfers[slot.starts_at]:
        if transfer.source_id in slot.sales:
            rest = transfer.source_id, "transferred", f"transfer {transfer.id}"
            due[transfer.transferor_id, *rest] -= transfer.mw
            due[transfer.transferee_id, *rest] += transfer.mw
    return due


def _check_returns(slot: Slot) -> None:
    for reference, returned in slot.returns.items():
        sale = slot.sales[returned.auction_id]
        due = "cancelled" if sale.is_cancelled else "auctioned" if sale.results else "accepted"
        if returned.status not in (due, "cancelled"):
            subject = f"{slot.records.name(returned.participant_id)}, {reference} into {sale.code}"
            slot.report(Law.RIGHTS, subject, f"it is {returned.status}, and should be {due}")


def _is_explained(slot: Slot, entry: Row) -> bool:
    if entry.cause == "cancelled":
        return slot.sales[entry.source_id].is_cancelled
    if entry.mw > 0:  # Rule E8.4.2
        return False
    if entry.cause == "curtailed":
        curtailment = slot.month.curtailments.get(entry.reference)
        return bool(curtailment and curtailment.direction_id == entry.direction_id)
    if entry.cause in AT_THE_GATE:
        gate = slot.gate(entry.timescale)
        # A return that came back after its gate also names the auction that it was in.
        return bool(gate and gate.closed and entry.reference.split(",")[0] == f"gate {gate.id}")
    return entry.cause == "withdrawn" and entry.reference in _withdrawals(slot, entry)


def _withdrawals(slot: Slot, entry: Row) -> list[str]:
    """Return what could take these rights back (Rules F5.3 and F6.11)."""
    references = [
        f"force majeure {notice.id}"
        for notice in slot.records.force_majeures[entry.holder_id]
        if entry.timescale == LONG_TERM
        and any(slot.covered_by(notice))
        and notice.accepted_at == entry.recorded_at
        and slot.is_to_come(LONG_TERM, notice.accepted_at)
    ]
    ended = slot.records.termination_of(entry.holder_id, entry.recorded_at)
    if (
        ended
        and ended.ended_at <= entry.recorded_at
        and slot.is_to_come(entry.timescale, ended.ended_at)
    ):
        references.append(f"termination {ended.id}")
    return references


def _report(slot: Slot, entry: Row, fault: str) -> None:
    when = on_the_clock(entry.recorded_at)
    subject = f"{slot.named(holder_of(entry))}, {entry.cause} on {when}"
    slot.report(Law.RIGHTS, subject, f"{entry.mw} MW {fault}")
