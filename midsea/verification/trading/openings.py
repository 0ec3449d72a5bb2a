"""No auction is held with less than half of its Bidding Period (Rules D7.7, D8.13.3, D9.13.3)."""

from collections.abc import Iterator
from datetime import datetime

from midsea.verification.plain import DAY, day_of, midnight, on_the_clock, rows
from midsea.verification.trading.announced import INTRADAY
from midsea.verification.trading.findings import Findings, Law
from midsea.verification.trading.records import Records, steps_done
from midsea.verification.trading.sales import Sale


def check_openings(records: Records, sales: list[Sale], findings: Findings) -> None:
    for sale in sales:
        with findings.reading(Law.RESULTS, sale.code):
            for fault in (
                *_faults_of_opening(sale),
                *_faults_of_deferrals(records, sale),
                *_faults_of_cancellation(records, sale),
            ):
                findings.add(Law.RESULTS, sale.code, fault)


def _halfway(opens_at: datetime, closes_at: datetime) -> datetime:
    return opens_at + (closes_at - opens_at) / 2


def _faults_of_opening(sale: Sale) -> Iterator[str]:
    auction = sale.auction
    opened_at, closes_at = auction.opened_at, auction.closes_at
    if not opened_at or opened_at <= _halfway(auction.opens_at, closes_at):
        return
    [cable] = rows("market.Interconnector", "opened_at")
    opens_at = max(auction.opens_at, cable.opened_at)
    specified_at = steps_done("specify_auction", [sale.code])[sale.code] or opened_at
    in_time = max(opens_at, specified_at), _halfway(opens_at, closes_at)
    # A bid shows that it was open by the clock. Any auction's will do, since one that shared
    # this window may have been moved since.
    if opened_at > in_time[1] and not rows("auctions.BidSet", "id", submitted_at__range=in_time):
        yield f"it opened on {on_the_clock(opened_at)}, with less than half of its time left"


def _faults_of_deferrals(records: Records, sale: Sale) -> Iterator[str]:
    for each in records.deferrals[sale.code]:
        if each.actor != "timetable":
            continue
        deferred = f"the timetable deferred it on {on_the_clock(each.recorded_at)}"
        if sale.auction.timescale == INTRADAY:
            yield f"{deferred}, and intraday has no fallback"
        elif each.recorded_at <= _halfway(each.was_opening, each.was_closing):
            yield f"{deferred}, with half of its time left"
        elif each.closes_at - each.recorded_at != each.was_closing - each.was_opening:
            yield f"{deferred}, and not for a whole Bidding Period"


def _faults_of_cancellation(records: Records, sale: Sale) -> Iterator[str]:
    auction, at = sale.auction, records.cancelled_unopened_at.get(sale.code)
    if at is None:
        return
    cancelled = f"the timetable cancelled it on {on_the_clock(at)}"
    if at <= _halfway(auction.opens_at, auction.closes_at):
        yield f"{cancelled}, with half of its time left"
    elif auction.timescale != INTRADAY and _had_room(sale, at):
        yield f"{cancelled}, and a whole Bidding Period would have fitted before its gate"


def _had_room(sale: Sale, at: datetime) -> bool:
    """Whether a deferral surely fitted. A gate that was changed no longer shows its old times."""
    auction, first_hour = sale.auction, next(sale.parts()).starts_at
    delay = at - auction.opens_at
    closes_at = auction.closes_at + delay
    within = {"ends_at__gt": first_hour, "starts_at__lt": auction.ends_at}
    gates = rows("nominations.Gate", timescale=auction.timescale, **within)
    first = next((gate for gate in gates if gate.starts_at <= first_hour), None)
    if first is None:
        # It is still to be planned, and will open on D-2.
        return bool(closes_at <= midnight(day_of(first_hour) - 2 * DAY))
    if first.reason or closes_at > min(gate.opens_at for gate in gates):
        return False
    # The day-ahead gate waits for final results, for up to half of its time (Rule E2.4).
    return sale.is_long_term or bool(
        auction.final_at + delay <= _halfway(first.opens_at, first.closes_at)
    )
