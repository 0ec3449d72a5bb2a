"""After a termination for Force Majeure or the operator's breach, later hours cost nothing net.

A later hour is one whose gate was still to close (Rules F5.4 and F6.9).
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from midsea.verification.plain import Row, in_euros, rows
from midsea.verification.trading.announced import LONG_TERM
from midsea.verification.trading.dues import market_entries
from midsea.verification.trading.findings import Findings, Law
from midsea.verification.trading.records import Records
from midsea.verification.trading.slot import Holder, Slot, holder_of

_CENT = Fraction(1, 100)
_INVOICE = ("invoice_line__invoice_id", "invoice_line__invoice__month", "unbilled__released")


@dataclass
class _Stake:
    """A firm's later hours from one auction."""

    # Their price, less what Force Majeure, daily curtailment and returns have made good.
    unrecovered: Fraction = Fraction(0)
    # What returns earned above their cost, which goes if their credits are released.
    gains: Fraction = Fraction(0)
    sold_returns: set[str] = field(default_factory=set)
    months_with_earlier_hours: set[date] = field(default_factory=set)

    def add(self, slot: Slot, entry: Row, release: Row) -> None:
        price, mwh = slot.sales[entry.source_id].price(slot.starts_at), entry.mw * slot.hours
        is_compensated = entry.timescale != LONG_TERM or not release.refunds_cuts
        if (
            entry.cause in ("allocated", "transferred")
            or entry.reference.startswith("force majeure ")
            or (entry.cause == "curtailed" and is_compensated)
        ):
            self.unrecovered += mwh * price
        elif entry.cause == "returned":
            # While it is on offer, it is taken to earn what it cost.
            # A Reduction Period can cover the hours of one that was cancelled before.
            returned, earned = slot.returns.get(entry.reference), price
            if returned and returned.status == "auctioned":
                earned = slot.sales[returned.auction_id].proceeds(returned) / returned.mw
                self.sold_returns.add(entry.reference)
            self.unrecovered += mwh * min(price, earned)
            self.gains -= mwh * max(earned - price, 0)


class Releases:
    def __init__(self, records: Records) -> None:
        self._records = records
        self._runs = {run.month: run.ran_at for run in rows("invoicing.InvoiceRun")}
        held = rows("invoicing.HeldInvoice", "participant_id", "run__month", "ended_at")
        self._held_until = {(each.participant_id, each.run__month): each.ended_at for each in held}
        # By the termination's id, then by the source auction's code.
        self._stakes: dict[int, dict[str, _Stake]] = defaultdict(lambda: defaultdict(_Stake))
        self._source_of_return: dict[str, str] = {}

    def add_slot(self, slot: Slot, frozen_mw: dict[Holder, int]) -> None:
        # What is frozen is used and paid for, whether it was won or came by transfer.
        still_used_mw = dict(frozen_mw)
        for entry in slot.entries if self._records.terminations else ():
            release = self._records.release_of(entry.holder_id, entry.recorded_at)
            sale = slot.sales[entry.source_id]
            if release is None or sale.is_cancelled:
                continue
            stake = self._stakes[release.id][sale.code]
            if entry.cause == "returned":
                self._source_of_return[entry.reference] = sale.code
            if slot.is_to_come(entry.timescale, release.ended_at):
                stake.add(slot, entry, release)
                used_mwh = still_used_mw.pop(holder_of(entry), 0) * slot.hours
                stake.unrecovered -= used_mwh * sale.price(slot.starts_at)
            else:
                stake.months_with_earlier_hours.add(slot.month.first_day)

    def check(self, findings: Findings) -> None:
        records = self._records
        for release in records.terminations:
            if records.release_of(release.participant_id, release.ended_at) is not release:
                continue
            by_source, stakes = self._entries_by_source(release), self._stakes[release.id]
            for code in sorted(by_source.keys() | stakes.keys()):
                subject = f"{records.name(release.participant_id)}, rights from {code}"
                with findings.reading(Law.TERMINATION, subject):
                    for fault in (
                        *_faults_of_refund(release, stakes[code], by_source[code]),
                        *self._faults_of_instalments(release, stakes[code], by_source[code]),
                    ):
                        findings.add(Law.TERMINATION, subject, fault)

    def _entries_by_source(self, release: Row) -> dict[str, list[Row]]:
        records, firm = self._records, release.participant_id
        entries = market_entries(*_INVOICE, participant_id=firm, invoice_line__corrects=None)
        causes = {entry.id: entry.cause for entry in entries}
        by_source = defaultdict(list)
        for entry in entries:
            stands = entry.auction_code not in records.cancelled_codes
            if stands and records.release_of(firm, entry.posted_at) is release:
                cause = causes.get(entry.reverses_id, entry.cause)
                by_source[self._source_of_return.get(cause, entry.auction_code)].append(entry)
        return by_source

    def _faults_of_instalments(
        self, release: Row, stake: _Stake, entries: list[Row]
    ) -> Iterator[str]:
        """A released instalment never reaches an invoice, unless that undoes it too."""
        reversals = {entry.reverses_id: entry for entry in entries if entry.reverses_id}
        charges = [e for e in entries if e.kind == "long_term" and e.amount > 0 and e.instalment]
        standing = [charge for charge in charges if charge.id not in reversals]
        for charge in charges:
            month = charge.invoice_line__invoice__month
            ran_at = self._runs.get(month)
            issued_at = ran_at and self._held_until.get((release.participant_id, month), ran_at)
            if issued_at and issued_at <= release.ended_at:
                continue
            what = f"the instalment of {in_euros(charge.amount)} for {charge.delivery_month:%B %Y}"
            if reversal := reversals.get(charge.id):
                if (
                    issued_at
                    and reversal.invoice_line__invoice_id != charge.invoice_line__invoice_id
                ):
                    yield f"{what} was released, and is on an invoice"
            elif charge.unbilled__released:
                yield f"{what} is marked as released, and has no reversal"
            elif release.ground == "force_majeure":
                yield f"{what} stands, and Force Majeure releases it"
            elif issued_at and charge is standing[-1]:
                refund = -sum(
                    e.amount for e in entries if e.kind == "termination" and e.posted_at < issued_at
                )
                is_later = charge.delivery_month not in stake.months_with_earlier_hours
                if is_later and refund >= charge.amount:
                    yield f"{what} is on an invoice, and a refund of {in_euros(refund)} covered it"


def _faults_of_refund(release: Row, stake: _Stake, entries: list[Row]) -> Iterator[str]:
    released = Fraction(-sum(entry.amount for entry in entries if entry.reverses_id))
    refunded = released - sum(
        Fraction(e.amount) for e in entries if e.kind == "termination" and not e.reverses_id
    )
    least = most = stake.unrecovered
    if release.ground == "force_majeure":
        # Every uninvoiced instalment goes, with its month's credits, and none is claimed back.
        least, most = least - stake.gains, max(most, released)
    # Each return's proceeds were rounded to the cent.
    slack = _CENT * len(stake.sold_returns)
    if not least - slack <= refunded <= most + slack:
        yield (
            f"{in_euros(refunded)} is released or refunded, and its later hours cost it "
            f"{in_euros(stake.unrecovered)}"
        )
