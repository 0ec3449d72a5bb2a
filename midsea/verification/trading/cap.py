"""The monthly cap on long-term curtailment compensation, and its sharing (Rules E8.5.3, E8.5.4)."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import floor
from typing import TypeVar

from midsea.verification.plain import Row, in_euros, midnight, months_later, rows, to_the_cent
from midsea.verification.trading.compensation import Compensation
from midsea.verification.trading.dues import Item, compare, is_claim, item_of, market_entries
from midsea.verification.trading.findings import Findings, Law
from midsea.verification.trading.records import Records, audited

_Party = TypeVar("_Party")


def check_cap(
    records: Records,
    statement: Row | None,
    entries: list[Row],
    compensation: Compensation,
    findings: Findings,
) -> None:
    """Until its month is closed, no claim is paid."""
    booked: dict[Item, Decimal] = defaultdict(Decimal)
    for entry in entries:
        if is_claim(entry) and not entry.invoice_line__corrects:
            booked[item_of(entry)] += entry.amount
    due = _payable(records, statement, entries, compensation, findings) if statement else {}
    compare(records, Law.CAP, booked, due, findings)
    if statement:
        in_full = {item: compensation.claims[item] for item in compensation.due_in_full}
        paid = {item: booked[item] for item in in_full}
        compare(records, Law.TERMINATION, paid, in_full, findings)


def _payable(
    records: Records,
    statement: Row,
    entries: list[Row],
    compensation: Compensation,
    findings: Findings,
) -> dict[Item, Fraction]:
    elsewhere = {entry.id for entry in _refunds_of_the_month_before(statement.month)}
    counted = [entry for entry in entries if entry.id not in elsewhere]
    counted += _refunds_of_the_month_before(months_later(statement.month, 1))
    then = [e.amount for e in counted if e.id <= statement.last_entry_id and not is_claim(e)]
    cap = Fraction(max(sum(then), 0))
    claims: dict[int, dict[Item, Fraction]] = defaultdict(dict)
    curtailment_of = compensation.curtailment_of
    for item in sorted(
        compensation.claims, key=lambda item: (records.name(item.firm), curtailment_of[item].id)
    ):
        if curtailment_of[item].made_at <= statement.closed_at:
            claims[item.firm][item] = Fraction(-to_the_cent(compensation.claims[item]))
    by_firm = {firm: sum(own.values(), Fraction(0)) for firm, own in claims.items()}
    claimed = sum(by_firm.values(), Fraction(0))

    # Release 0.1.0 left refunds out of the cap, which cost nothing where neither figure binds.
    if claimed <= cap < statement.cap and _is_from_before_the_upgrade(statement):
        cap = Fraction(statement.cap)
    for name, stated, euros in (("cap", statement.cap, cap), ("claim", statement.claimed, claimed)):
        if stated != euros:
            fault = f"the {name} is {in_euros(stated)}, and the ledgers give {in_euros(euros)}"
            findings.add(Law.CAP, f"{statement.month:%B %Y}", fault)
    return {
        item: -euros
        for firm, share in _shared(min(cap, claimed), by_firm).items()
        for item, euros in _shared(share, claims[firm]).items()
    }


def _is_from_before_the_upgrade(statement: Row) -> bool:
    table = "invoicing_incomestatement"
    records = audited("rows.sealed_at_upgrade", details__seals__has_key=table)
    return any(id_ == statement.id for each in records for id_, *_ in each.details["seals"][table])


def _refunds_of_the_month_before(month: date) -> list[Row]:
    """A product shorter than a month is income of the month in which it starts."""
    start = midnight(month)
    running = rows("auctions.Auction", "code", "product", starts_at__lt=start, ends_at__gt=start)
    codes = [
        each.code for each in running if each.product not in ("annual", "seasonal", "quarterly")
    ]
    entries = market_entries(delivery_month=month, auction_code__in=codes)
    return [entry for entry in entries if entry.kind in ("force_majeure", "termination")]


def _shared(euros: Fraction, weights: dict[_Party, Fraction]) -> dict[_Party, Fraction]:
    """Share to the cent. Spare cents go to the largest remainders, and among equals the first."""
    if not euros:
        return {}
    exact = {party: 100 * euros * each / sum(weights.values()) for party, each in weights.items()}
    cents = {party: floor(share) for party, share in exact.items()}
    spare = int(100 * euros) - sum(cents.values())
    for party in sorted(exact, key=lambda party: cents[party] - exact[party])[:spare]:
        cents[party] += 1
    return {party: Fraction(share, 100) for party, share in cents.items()}
