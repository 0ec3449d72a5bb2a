"""Every auction is cleared again. Credit exclusions are taken as recorded; the books check them."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from fractions import Fraction
from itertools import groupby
from typing import Any

from midsea.verification.plain import Row, grouped, in_euros, on_the_clock, rows
from midsea.verification.trading.clearing import Bid, clear
from midsea.verification.trading.findings import Findings, Law
from midsea.verification.trading.records import Records, audited, steps_done
from midsea.verification.trading.sales import WHOLE_PERIOD, Sale

_CLEARED = ("cleared", "provisional", "final")
_NEVER = datetime.max.replace(tzinfo=UTC)
_SET = ("id", "auction_id", "participant_id", "version", "origin", "submitted_at")


def cleared_again(records: Records, findings: Findings, **which: Any) -> list[Sale]:
    """Return these auctions with the results that their bids give, and report any other."""
    of_them = {f"auction__{name}": value for name, value in which.items()}

    def by_auction(table: str, *columns: str) -> dict[int, list[Row]]:
        return grouped(rows(table, *columns, **of_them), "auction_id")

    figures = ("auction_id", "hour", "offered_mw", "requested_mw", "allocated_mw", "price")
    results, bid_sets = (
        by_auction("auctions.HourResult", *figures),
        by_auction("auctions.BidSet", *_SET),
    )
    allocations, reductions = (
        by_auction("auctions.Allocation"),
        by_auction("auctions.ReductionPeriod"),
    )
    returns = grouped(records.returns, "auction_id")

    sales = []
    for auction in rows("auctions.Auction", **which):
        id_ = auction.id
        sales.append(sale := Sale(auction, reductions[id_], returns[id_]))
        with findings.reading(Law.RESULTS, sale.code):
            if auction.status in _CLEARED or (sale.is_cancelled and results[id_]):
                standing = _standing(bid_sets[id_])
                _clear(sale, standing, allocations[id_])
                for firm, bid_set in standing.items():
                    for fault in _faults_of_set(records, sale, bid_set):
                        findings.add(Law.RESULTS, f"{records.name(firm)} in {sale.code}", fault)
                faults = [
                    *_faults_of_units(sale, results[id_]),
                    *_faults_of_winners(records, sale, standing, allocations[id_]),
                ]
                for fault in faults[:1]:
                    findings.add(Law.RESULTS, sale.code, fault)
            elif results[id_] or allocations[id_]:
                findings.add(Law.RESULTS, sale.code, f"it has results, and is {auction.status}")
    _note_when_cleared([sale for sale in sales if sale.returns and sale.results])
    _note_when_published([sale for sale in sales if sale.results])
    return sales


def _standing(versions: list[Row]) -> dict[int, Row]:
    """Return each firm's last set, unless that is empty (Rule D8.4.2)."""
    last = {each.participant_id: each.id for each in sorted(versions, key=lambda v: v.version)}
    sets = rows("auctions.BidSet", *_SET, "rows", id__in=last.values()) if last else []
    return {bid_set.participant_id: bid_set for bid_set in sets if bid_set.rows}


def _clear(sale: Sale, standing: dict[int, Row], allocations: list[Row]) -> None:
    excluded = {
        (allocation.participant_id, *bid)
        for allocation in allocations
        for bid in allocation.excluded_rows
    }
    bids = defaultdict(list)
    for firm, bid_set in standing.items():
        for number, cents, mw in bid_set.rows:
            if (firm, number, cents, mw) not in excluded:
                bids[number].append(Bid(firm, cents, mw))
    reserve_price = Fraction(sale.auction.reserve_price)
    offers = sorted((int(number), mw) for number, mw in sale.auction.offered_by_hour.items())
    for (own, offered_mw), alike in groupby(offers, lambda offer: (bids[offer[0]], offer[1])):
        result = clear(own, offered_mw, reserve_price)
        sale.results.update((number, result) for number, _ in alike)


def _faults_of_set(records: Records, sale: Sale, bid_set: Row) -> Iterator[str]:
    auction, unit, sent_at = sale.auction, sale.unit_name, bid_set.submitted_at
    # A Default Bid counts from the opening, however late that step runs.
    is_late = sent_at >= auction.closes_at and bid_set.origin != "default"
    if sent_at < auction.opens_at or is_late:
        yield f"its set of {on_the_clock(sent_at)} lies outside the Bidding Period"
    if records.was_barred(bid_set.participant_id, auction.closes_at, since=sent_at):
        yield "its set should have lapsed when it was suspended or terminated"
    by_unit = defaultdict(list)
    for number, cents, mw in bid_set.rows:
        by_unit[number].append((cents, mw))
    for number, bids in by_unit.items():
        asked_mw = sum(mw for _, mw in bids)
        offered_mw = auction.offered_by_hour.get(str(number), 0)
        if asked_mw > offered_mw:
            yield f"it asks for {asked_mw} MW in {unit} {number}, and {offered_mw} MW are offered"
            return
        if len(dict(bids)) < len(bids) or any(cents < 0 or mw < 1 for cents, mw in bids):
            yield f"{unit} {number} repeats a price, or has a bid below €0 or 1 MW"
            return


def _faults_of_units(sale: Sale, stored: list[Row]) -> Iterator[str]:
    auction, unit, first = sale.auction, sale.unit_name, sale.first_number
    count = (
        WHOLE_PERIOD if sale.is_long_term else (auction.ends_at - auction.starts_at) // sale.unit
    )
    numbers = sorted(result.hour for result in stored)
    if len(stored) != count or not numbers == sorted(sale.results) == [
        *range(first, first + count)
    ]:
        yield f"it has {len(stored)} results and {len(sale.results)} offers for {count} {unit}s"
        return
    for result in stored:
        due = sale.results[result.hour]
        for name, mw, due_mw in (
            ("offer", result.offered_mw, due.offered_mw),
            ("request", result.requested_mw, due.requested_mw),
            ("allocation", result.allocated_mw, sum(due.won_mw.values())),
        ):
            if mw != due_mw:
                yield f"the {name} in {unit} {result.hour} is {mw} MW, and should be {due_mw} MW"
        if Fraction(result.price) != due.price:
            yield (
                f"the price in {unit} {result.hour} is {in_euros(result.price)}, "
                f"and the bids give {in_euros(due.price)}"
            )


def _faults_of_winners(
    records: Records, sale: Sale, standing: dict[int, Row], allocations: list[Row]
) -> Iterator[str]:
    used = {allocation.participant_id: allocation.bid_set_id for allocation in allocations}
    for firm in sorted(used.keys() | standing.keys()):
        if firm not in standing or used.get(firm) != standing[firm].id:
            yield f"it was not cleared with the set of {records.name(firm)} that stands"
    for allocation in allocations:
        firm = allocation.participant_id
        for number, due in sale.results.items():
            mw, due_mw = allocation.won_by_hour.get(str(number), 0), due.won_mw.get(firm, 0)
            if mw != due_mw:
                name, unit = records.name(firm), sale.unit_name
                yield f"{name} won {mw} MW in {unit} {number}, and the bids give it {due_mw} MW"


def _note_when_cleared(sales: list[Sale]) -> None:
    """Returns are on offer until the closure has run, which is later after downtime."""
    by_code = {sale.code: sale for sale in sales}
    for sale in sales:
        sale.cleared_at = sale.auction.closes_at
    for record in audited("auction.cleared", subject__in=by_code):
        by_code[record.subject].cleared_at = record.recorded_at


def _note_when_published(sales: list[Sale]) -> None:
    waiting = {s.code: s for s in sales if s.auction.published_at > s.auction.closes_at}
    ran_at = steps_done("publish_results", waiting)
    for code, sale in waiting.items():
        sale.secret_until = ran_at.get(code) or _NEVER
