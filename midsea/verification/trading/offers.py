"""What each auction should have offered at its closure (Rules D5.2.4, D8.1.4 and D9.1)."""

from datetime import datetime

from midsea.verification.plain import hours_between, on_the_clock, rows
from midsea.verification.trading.capability import Capability
from midsea.verification.trading.findings import Findings, Law
from midsea.verification.trading.month import Month
from midsea.verification.trading.records import TIMESCALES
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
    steps = rows("market.Step", "subject", "done_at", kind="specify_auction", subject__in=sales)
    ran_at = {step.subject: step.done_at for step in steps}
    for code, sale in sales.items():
        with findings.reading(Law.OFFERS, code):
            if fault := _fault(month, sale, ran_at.get(code) or sale.auction.specified_at):
                findings.add(Law.OFFERS, code, fault)


def _fault(month: Month, sale: Sale, specified_at: datetime) -> str | None:
    auction = sale.auction
    if auction.status == "planned" and not auction.offered_by_hour:
        return None
    earlier = TIMESCALES[: TIMESCALES.index(auction.timescale)]
    hours = hours_between(month.first_day, auction.starts_at, auction.ends_at)
    for number, hour in enumerate(hours, start=sale.number(auction.starts_at)):
        flow_mw = sum(
            firm.mw if firm.direction_id == auction.direction_id else -firm.mw
            for firm in month.firm[hour]
            if firm.timescale in earlier
        )
        capability = Capability(month.records, auction.direction_id, hour, month.changes[hour])
        left = {
            _restricted(sale, number, max(mw - flow_mw, 0))
            for mw in capability.lows_between(specified_at, auction.closes_at)
        }
        if (offered_mw := auction.offered_by_hour[str(number)]) not in left:
            return (
                f"it offers {offered_mw} MW at {on_the_clock(hour)}, and {min(left)} MW were left"
            )
    if any(auction.offered_by_hour.values()) == (auction.status == "not_held"):
        return f"it offers {sum(auction.offered_by_hour.values())} MWh, and is {auction.status}"
    return None


def _restricted(sale: Sale, number: int, mw: int) -> int:
    return int(min(mw, sale.auction.restricted_by_hour.get(str(number), mw)))
