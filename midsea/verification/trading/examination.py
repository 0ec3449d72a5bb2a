"""One pass over the delivery months, which checks all of the market's laws."""

from collections.abc import Iterator
from datetime import date, timedelta

from midsea.verification.plain import DAY, distinct, midnight, month_of, months_later, rows, stored
from midsea.verification.spans import Span
from midsea.verification.trading.announced import LONG_TERM, TIMESCALES
from midsea.verification.trading.background import check_backgrounds
from midsea.verification.trading.cap import check_cap
from midsea.verification.trading.charges import add_charges
from midsea.verification.trading.compensation import Compensation
from midsea.verification.trading.cuts import check_no_cut_is_idle
from midsea.verification.trading.dues import Dues, check_entries, market_entries
from midsea.verification.trading.findings import Findings, Law
from midsea.verification.trading.gates import check_closures, check_gates
from midsea.verification.trading.history import replayed
from midsea.verification.trading.losses import Readings, check_losses
from midsea.verification.trading.month import Month
from midsea.verification.trading.movements import check_movements, check_sources
from midsea.verification.trading.offers import check_daily_offers, check_long_term_offer
from midsea.verification.trading.openings import check_openings
from midsea.verification.trading.records import Records
from midsea.verification.trading.releases import Releases
from midsea.verification.trading.results import cleared_again
from midsea.verification.trading.sales import Sale
from midsea.verification.trading.slot import Slot
from midsea.verification.trading.transfers import check_transfers
from midsea.verification.trading.units import check_announcements, check_units
from midsea.verification.trading.volumes import check_loss_factors

_ROWS_AT_ONCE = 20_000


class Examination:
    def __init__(self) -> None:
        self.records, self.findings, self.dues = Records(), Findings(), Dues()
        self.releases = Releases(self.records)
        self.statements = {each.month: each for each in rows("invoicing.IncomeStatement")}
        self.uiosi_to_come = {step.subject for step in self.records.steps_to_come["pay_uiosi"]}

    def run(self) -> dict[Law, list[str]]:
        findings = self.findings
        long_term: dict[date, list[Sale]] = {month: [] for month in self._months_with_rows()}
        for sale in cleared_again(self.records, findings, timescale=LONG_TERM):
            with findings.reading(Law.RESULTS, sale.code):
                for month in sale.months:
                    long_term.setdefault(month, []).append(sale)
                check_long_term_offer(sale, findings)
                check_openings(self.records, [sale], findings)
                add_charges(sale, self.dues)
        for month, sales in sorted(long_term.items()):
            with findings.reading(Law.RIGHTS, f"{month:%B %Y}"):
                self._examine_month(month, sales)
        self.releases.check(findings)
        check_backgrounds(self.records, findings)
        check_announcements(self.records.units, findings)
        check_transfers(self.records, findings)
        check_loss_factors(self.records, findings)
        return findings.by_law

    def _months_with_rows(self) -> set[date]:
        months = {*self.statements, *distinct("participants.AccountEntry", "delivery_month")}
        for table in (
            "auctions.Auction",
            "auctions.RightsEntry",
            "nominations.FirmNomination",
            "nominations.Cut",
        ):
            months.update(map(month_of, distinct(table, "starts_at")))
        # A period that runs on past its auction's is met in the month in which it ends.
        ends = distinct("auctions.RightsEntry", "ends_at")
        months.update(month_of(at - timedelta.resolution) for at in ends)
        return {month.replace(day=1) for month in months}

    def _examine_month(self, first_day: date, long_term: list[Sale]) -> None:
        records, findings = self.records, self.findings
        compensation = Compensation(self.dues, self.uiosi_to_come)
        for span in _in_portions(first_day):
            self._examine_days(span, long_term, compensation)
        compensation.finish()

        month = {"delivery_month__gte": first_day, "delivery_month__lt": months_later(first_day, 1)}
        entries = market_entries(**month)
        check_entries(records, entries, self.dues.by_month.pop(first_day, {}), findings)
        check_cap(records, self.statements.get(first_day), entries, compensation, findings)

    def _examine_days(self, span: Span, long_term: list[Sale], compensation: Compensation) -> None:
        records, findings = self.records, self.findings
        within = {"starts_at__gte": span.starts_at, "starts_at__lt": span.ends_at}
        daily = cleared_again(records, findings, timescale__in=TIMESCALES[1:], **within)
        for sale in daily:
            with findings.reading(Law.MONEY, sale.code):
                add_charges(sale, self.dues)
        month = Month(records, span, long_term + daily)
        check_units(month, findings)
        check_daily_offers(month, findings)
        check_closures(month, findings)
        check_openings(records, daily, findings)
        for parts in month.alike():
            readings: dict[Slot, Readings] = {}
            for times in parts:
                with findings.reading(Law.RIGHTS, "The ledger", times):
                    slot = Slot(month, times, findings)
                    if check_sources(slot):
                        readings[slot] = self._examine_slot(slot, compensation)
            with findings.reading(Law.RIGHTS, "The ledger", parts[0]):
                check_losses(readings)

    def _examine_slot(self, slot: Slot, compensation: Compensation) -> Readings:
        check_movements(slot)
        check_no_cut_is_idle(slot)
        position, readings = replayed(slot)
        check_gates(slot, position.frozen_mw)
        compensation.add_slot(slot)
        self.releases.add_slot(slot, position.frozen_mw)
        return readings


def _in_portions(first_day: date) -> Iterator[Span]:
    """Cut a busy month into as many runs of days as keep its ledger out of memory."""
    next_month = months_later(first_day, 1)
    month, days = Span(midnight(first_day), midnight(next_month)), (next_month - first_day).days
    count = stored("auctions.RightsEntry", starts_at__range=month).count()
    step = max(days * _ROWS_AT_ONCE // (count + 1), 1)
    return month.cut_at(midnight(first_day + DAY * day) for day in range(0, days, step))
