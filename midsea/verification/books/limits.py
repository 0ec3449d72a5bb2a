"""A firm's Credit Limit as it stood at a closure, rebuilt from its movements (Rule C3.7).

Each thing counts from one moment in the audit trail to another. Where the trail cannot tell on
which side of a closure a moment lies, there is a lowest and a highest reading.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from itertools import groupby, pairwise

from midsea.verification.books.billing import is_secured
from midsea.verification.books.collateral import Holding
from midsea.verification.books.history import NEVER, Moment
from midsea.verification.books.ledger import NOTHING, Books, total
from midsea.verification.books.payments import instalments_on, secured_by
from midsea.verification.plain import DAY, Row

_SECURED_INSTALMENTS = 2
_VALID_AFTER_DELIVERY = 60 * DAY


@dataclass(frozen=True)
class Span:
    since: Moment
    until: Moment
    item: Row


class Timeline:
    """Says which things count at each closure. Ask in the order of the trail."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._to_come = sorted(spans, key=lambda span: span.since.earliest, reverse=True)
        self._begun: list[Span] = []

    def at(self, record_id: int) -> tuple[list[Row], list[Row]]:
        """Return what may have counted just before a record, and what surely did."""
        while self._to_come and self._to_come[-1].since.earliest < record_id:
            self._begun.append(self._to_come.pop())
        self._begun = [span for span in self._begun if record_id <= span.until.latest]
        sure = (s for s in self._begun if s.since.latest < record_id <= s.until.earliest)
        return [span.item for span in self._begun], [span.item for span in sure]


class Obligations:
    """One firm's unpaid invoices and charges."""

    def __init__(self, books: Books, invoices: list[Row], entries: list[Row]) -> None:
        self._invoices = Timeline(span for each in invoices for span in _unpaid(books, each))
        self._charges = Timeline(_charge(books, e) for e in entries if is_secured(books, e))

    def at(self, record_id: int, now: datetime, tax: Fraction) -> tuple[Fraction, Fraction]:
        """Return the most and the least that was outstanding, with tax."""
        (any_invoices, sure_invoices) = self._invoices.at(record_id)
        (any_charges, sure_charges) = self._charges.at(record_id)
        return (
            Fraction(total(any_invoices)) + _uninvoiced(any_charges, sure_invoices, now, tax),
            Fraction(total(sure_invoices)) + _uninvoiced(sure_charges, any_invoices, now, tax),
        )


def valid_collateral(
    holdings: list[Holding], record_id: int, closes_on: date, last_delivery: date
) -> Decimal:
    """Return the cash, and the guarantees that are old, long and good enough (Rule C3.3)."""
    collateral = NOTHING
    for holding in holdings:
        moved = holding.movements[: sum(record.id < record_id for record in holding.recorded)]
        if not holding.guarantee:
            collateral += total(moved)
            continue
        expires_on, substitute_by = holding.terms(before=record_id)
        is_long_enough = expires_on and last_delivery + _VALID_AFTER_DELIVERY <= expires_on
        if is_long_enough and closes_on <= (substitute_by or closes_on):
            counting = (m for m in moved if m.amount < 0 or m.counts_from <= closes_on)
            collateral += max(total(counting), NOTHING)
    return collateral


def _unpaid(books: Books, invoice: Row) -> Iterator[Span]:
    firm, balance = invoice.participant_id, invoice.total
    changes = [(books.history.moment(firm, books.issued_at(invoice)), balance)]
    for match in books.matches_on[invoice.id]:
        balance -= match.amount
        changes.append((books.history.moment(firm, match.matched_at), balance))
    instalments = instalments_on(books, invoice)
    for (since, balance), (until, _) in pairwise([*changes, (NEVER, NOTHING)]):
        if secured := secured_by(invoice, balance):
            yield Span(since, until, Row(amount=secured, instalments=instalments))


def _charge(books: Books, entry: Row) -> Span:
    firm, history = entry.participant_id, books.history
    closure = history.closures.get(entry.auction_code)
    if closure and entry.cause == f"auction {entry.auction_code}":
        since = Moment(closure.id, closure.id)
    else:
        since = history.moment(firm, entry.posted_at)
    ends = [NEVER]
    if invoice := books.invoice_of.get(entry.id):
        ends.append(history.moment(firm, books.issued_at(invoice)))
    if reversal := books.reversals.get(entry.id):
        ends.append(history.moment(firm, reversal.posted_at))
    return Span(since, min(ends), entry)


def _uninvoiced(charges: list[Row], invoices: list[Row], now: datetime, tax: Fraction) -> Fraction:
    """Of a product only the next two unpaid instalments count, and invoiced ones come first."""
    # Until its result is published, the bids count instead of a charge (Rule C3.7.11).
    published = [entry for entry in charges if entry.published_at <= now]
    counting = [entry for entry in published if not entry.instalment]
    invoiced = sum((invoice.instalments for invoice in invoices), Counter[str]())
    instalments = sorted((e for e in published if e.instalment), key=lambda e: (e.cause, e.id))
    for product, own in groupby(instalments, key=lambda entry: entry.cause):
        counting += list(own)[: max(_SECURED_INSTALMENTS - invoiced[product], 0)]
    taxed = total(entry for entry in counting if entry.taxable)
    return Fraction(taxed) * tax + Fraction(total(counting) - taxed)
