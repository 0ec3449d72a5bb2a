"""What each auction should have offered at its closure (Rules D5.2.4, D8.1.4 and D9.1)."""

from datetime import datetime
from decimal import Decimal
from itertools import product

from midsea.verification.spans import Span, span_of
from midsea.verification.trading.announced import TIMESCALES
from midsea.verification.trading.capability import Capability
from midsea.verification.trading.findings import Findings, Law, unit_on_the_clock
from midsea.verification.trading.month import Month
from midsea.verification.trading.records import steps_done
from midsea.verification.trading.sales import WHOLE_PERIOD, Sale


def check_long_term_offer(sale: Sale, findings: Findings) -> None:
    auction = sale.auction
    if auction.offered_by_hour and not sale.is_cancelled:
        offered_mw = auction.offered_by_hour[str(WHOLE_PERIOD)]
        due_mw = _restricted(sale, WHOLE_PERIOD, auction.own_offer_mw + sale.returned_mw)
        if offered_mw != due_mw:
            fault = f"it offers {offered_mw} MW, and its own offer and returns give {due_mw} MW"
            findings.add(Law.OFFERS, sale.code, fault)


def check_daily_offers(month: Month, findings: Findings) -> None:
    sales = {
        sale.code: sale
        for sale in month.sales.values()
        # An auction that was cancelled before its closure sold nothing.
        if not sale.is_long_term and (sale.results or not sale.is_cancelled)
    }
    ran_at = steps_done("specify_auction", sales)
    for code, sale in sales.items():
        with findings.reading(Law.OFFERS, code):
            if fault := _fault(month, sale, ran_at.get(code) or sale.auction.specified_at):
                findings.add(Law.OFFERS, code, fault)


def _fault(month: Month, sale: Sale, specified_at: datetime) -> str | None:
    auction = sale.auction
    if auction.status == "planned" and not auction.offered_by_hour:
        return None
    spans = _spans_on_offer(month, sale, specified_at)
    free: dict[datetime, set[int]] = {}
    units = span_of(auction).in_units(sale.unit)
    for number, unit in enumerate(units, start=sale.first_number):
        at = unit.starts_at
        if (alike := at if month.is_broken(at) else month.stretch_at(at)) not in free:
            free[alike] = _free_mw(month, sale, unit, spans)
        left = {_restricted(sale, number, mw) for mw in free[alike]}
        if (offered_mw := auction.offered_by_hour[str(number)]) not in left:
            when = unit_on_the_clock(at, sale.unit)
            return f"it offers {offered_mw} MW at {when}, and {min(left)} MW were left"
    if any(auction.offered_by_hour.values()) == (auction.status == "not_held"):
        mwh = Decimal(sum(auction.offered_by_hour.values()) * auction.mtu_minutes) / 60
        return f"it offers {mwh} MWh, and is {auction.status}"
    return None


def _free_mw(month: Month, sale: Sale, unit: Span, spans: list[Span]) -> set[int]:
    """Return the least that was free in any part of a unit, in each reading.

    Earlier timescales have no shorter units, so only the capability can differ within it.
    """
    direction, stretch = sale.auction.direction_id, month.stretch_at(unit.starts_at)
    earlier = TIMESCALES[: TIMESCALES.index(sale.auction.timescale)]
    flow_mw = sum(
        firm.mw if firm.direction_id == direction else -firm.mw
        for firm in month.firm[stretch]
        if firm.timescale in earlier
    )
    capability = Capability(month.records, direction, unit, month.changes[stretch])
    lows = product(*(capability.lows_between(*span) for span in spans))
    return {max(min(mws) - flow_mw, 0) for mws in lows}


def _spans_on_offer(month: Month, sale: Sale, since: datetime) -> list[Span]:
    """An outage that came and went between a missed closure and a deferral lowers nothing."""
    spans = []
    for deferral in month.records.deferrals[sale.code]:
        if max(since, deferral.was_closing) <= deferral.recorded_at:
            spans.append(Span(since, deferral.was_closing))
            since = deferral.recorded_at
    return [*spans, Span(since, sale.auction.closes_at)]


def _restricted(sale: Sale, number: int, mw: int) -> int:
    return int(min(mw, sale.auction.restricted_by_hour.get(str(number), mw)))
