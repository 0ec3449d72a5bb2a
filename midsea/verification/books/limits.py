"""A firm's Credit Limit as it stood at a closure, rebuilt from its movements (Rule C3.7).

Each thing counts from one moment in the audit trail to another. Where the trail cannot tell on
which side of a closure a moment lies, there is a lowest and a highest reading.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, groupby, pairwise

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


class _Tally:
    """Adds up the amounts that count at a closure, without going through them each time."""

    def __init__(self, spans: list[Span]) -> None:
        self._readings = (
            _running((s.since.earliest, s.until.latest, s.item.amount) for s in spans),
            _running((s.since.latest, s.until.earliest, s.item.amount) for s in spans),
        )

    def at(self, record_id: int) -> list[Decimal]:
        """Return what may have counted just before a record, and what surely did."""
        return [sums[bisect_left(ids, record_id)] for ids, sums in self._readings]


def _running(spans: Iterable[tuple[float, float, Decimal]]) -> tuple[list[float], list[Decimal]]:
    """Return the records after which a sum changes, and the sum before each and at the end."""
    steps = sorted(
        step
        for since, until, amount in spans
        if since < until
        for step in ((since, amount), (until, -amount))
    )
    return [id_ for id_, _ in steps], [*accumulate((by for _, by in steps), initial=NOTHING)]


class Obligations:
    """One firm's unpaid invoices and charges."""

    def __init__(self, books: Books, invoices: list[Row], entries: list[Row]) -> None:
        self._invoices = Timeline(span for each in invoices for span in _unpaid(books, each))
        charges = [_charge(books, entry) for entry in entries if is_secured(books, entry)]
        self._instalments = Timeline(span for span in charges if span.item.instalment)
        whole = [span for span in charges if not span.item.instalment]
        self._taxed = _Tally([span for span in whole if span.item.taxable])
        self._untaxed = _Tally([span for span in whole if not span.item.taxable])

    def at(self, record_id: int, tax: Fraction) -> Iterator[Fraction]:
        """Yield the most and the least that was outstanding, with tax."""
        invoices = self._invoices.at(record_id)
        for unpaid, invoiced, instalments, taxed, untaxed in zip(
            invoices,
            reversed(invoices),
            self._instalments.at(record_id),
            self._taxed.at(record_id),
            self._untaxed.at(record_id),
            strict=True,
        ):
            secured = list(_next_instalments(instalments, invoiced))
            with_tax = taxed + total(entry for entry in secured if entry.taxable)
            without = untaxed + total(entry for entry in secured if not entry.taxable)
            yield Fraction(with_tax) * tax + Fraction(without + total(unpaid))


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
    # Until its result is published, the bids count instead of a charge (Rule C3.7.11).
    published, _ = history.after(entry.published_at - timedelta.resolution)
    since = Moment(max(since.earliest, published), max(since.latest, published))
    ends = [NEVER]
    if invoice := books.invoice_of.get(entry.id):
        ends.append(history.moment(firm, books.issued_at(invoice)))
    if reversal := books.reversals.get(entry.id):
        ends.append(history.moment(firm, reversal.posted_at))
    return Span(since, min(ends), entry)


def _next_instalments(instalments: list[Row], invoices: list[Row]) -> Iterator[Row]:
    """Of a product only the next two unpaid instalments count, and invoiced ones come first."""
    in_order = sorted(instalments, key=lambda entry: (entry.cause, entry.id))
    for product, own in groupby(in_order, key=lambda entry: entry.cause):
        invoiced = sum(invoice.instalments[product] for invoice in invoices)
        yield from list(own)[: max(_SECURED_INSTALMENTS - invoiced, 0)]
