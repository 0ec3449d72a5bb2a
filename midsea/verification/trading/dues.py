"""What the account ledger should hold, entry by entry, set against what it does hold."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from midsea.verification.plain import Row, in_euros, months_later, rows, to_the_cent
from midsea.verification.trading.announced import LONG_TERM
from midsea.verification.trading.findings import Findings, Law
from midsea.verification.trading.records import Records

MARKET_KINDS = (
    *("long_term", "day_ahead", "intraday"),
    *("return", "uiosi", "curtailment", "cancelled_gate", "force_majeure", "termination"),
)
_COLUMNS = (
    *("id", "participant_id", "kind", "amount", "cause", "delivery_month", "instalment"),
    *("timescale", "auction_code", "reverses_id", "posted_at", "invoice_line__corrects"),
)


class Item(NamedTuple):
    """What is rounded once, and posted once."""

    month: date
    firm: int
    kind: str
    cause: str
    instalment: int = 0


class Dues:
    """Exact euros by delivery month. A positive sum is owed by the firm."""

    def __init__(self) -> None:
        self.by_month: dict[date, dict[Item, Fraction]] = defaultdict(lambda: defaultdict(Fraction))

    def add(self, item: Item, euros: Fraction) -> None:
        self.by_month[item.month][item] += euros

    def add_instalments(self, item: Item, euros: Fraction, count: int) -> None:
        if not count:
            self.add(item, euros)
            return
        for number, due in enumerate(instalments(euros, count), start=1):
            month = months_later(item.month, number - 1)
            self.add(item._replace(month=month, instalment=number), due)


def instalments(euros: Fraction, count: int) -> list[Fraction]:
    """Return equal parts in whole cents, the last taking the remainder (Rule C2.3.1)."""
    total = Fraction(to_the_cent(euros))
    part = Fraction(int(total * 100 / count), 100)
    return [part] * (count - 1) + [total - part * (count - 1)]


def market_entries(*more_columns: str, **where: Any) -> list[Row]:
    columns = *_COLUMNS, *more_columns
    return rows("participants.AccountEntry", *columns, kind__in=MARKET_KINDS, **where)


def is_claim(entry: Row) -> bool:
    return (entry.kind, entry.timescale) == ("curtailment", LONG_TERM)


def item_of(entry: Row) -> Item:
    return Item(
        entry.delivery_month, entry.participant_id, entry.kind, entry.cause, entry.instalment
    )


def check_entries(
    records: Records, entries: list[Row], due: dict[Item, Fraction], findings: Findings
) -> None:
    """Check a month. Claims and refunds have laws of their own, and corrections are Finance's."""
    by_id = {entry.id: entry for entry in entries}
    booked: dict[Item, Decimal] = defaultdict(Decimal)
    for entry in entries:
        firm, code = entry.participant_id, entry.auction_code
        if entry.invoice_line__corrects or is_claim(entry):
            continue
        if entry.reverses_id and not _mirrors(entry, by_id.get(entry.reverses_id)):
            fault = f"{in_euros(entry.amount)} is not the opposite of the entry that it reverses"
            findings.add(Law.MONEY, f"{records.name(firm)}, {entry.cause}", fault)
        if code in records.cancelled_codes:
            booked[Item(entry.delivery_month, firm, entry.kind, f"cancelled {code}")] += (
                entry.amount
            )
        elif not _follows_from_release(records, entry):
            booked[item_of(entry)] += entry.amount
    compare(records, Law.MONEY, booked, due, findings)


def compare(
    records: Records,
    law: Law,
    booked: dict[Item, Decimal],
    due: dict[Item, Fraction],
    findings: Findings,
) -> None:
    for item in sorted(booked.keys() | due.keys()):
        euros, due_euros = booked.get(item, 0), to_the_cent(due.get(item, 0))
        if euros != due_euros:
            findings.add(
                law,
                f"{records.name(item.firm)}, {item.cause} in {item.month:%B %Y}",
                f"{in_euros(euros)} is booked as {item.kind}, and {in_euros(due_euros)} is due",
            )


def _mirrors(reversal: Row, entry: Row | None) -> bool:
    same = ("participant_id", "kind", "auction_code")
    return bool(
        entry
        and reversal.amount == -entry.amount
        and all(getattr(reversal, name) == getattr(entry, name) for name in same)
    )


def _follows_from_release(records: Records, entry: Row) -> bool:
    is_refund = entry.kind == "termination" or entry.reverses_id
    return bool(is_refund and records.release_of(entry.participant_id, entry.posted_at))
