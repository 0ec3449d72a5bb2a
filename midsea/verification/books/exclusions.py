"""At each closure exactly the bids over the Credit Limit are excluded (D5.6, D8.7, D9.7)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from midsea.verification.books.collateral import Holding, holdings
from midsea.verification.books.history import NEVER, Moment
from midsea.verification.books.ledger import Books
from midsea.verification.books.limits import Obligations, Span, Timeline, valid_collateral
from midsea.verification.plain import Row, day_of, grouped, in_euros, rows, to_the_cent
from midsea.verification.spans import MINUTE, length_of, span_of

_SETS_AT_ONCE = 100
_MONTHS = {"annual": 12, "seasonal": 6, "quarterly": 3}
# An auction's code, then the unit's number, the price in cents and the megawatts.
_Bid = tuple[str, int, int, int]


def all_auctions() -> dict[int, "_Auction"]:
    columns = (
        *("id", "code", "timescale", "product", "form", "mtu_minutes", "own_offer_mw"),
        *("starts_at", "ends_at", "closes_at", "published_at"),
    )
    reductions = grouped(rows("auctions.ReductionPeriod"), "auction_id")
    return {row.id: _Auction(row, reductions[row.id]) for row in rows("auctions.Auction", *columns)}


def check(books: Books) -> Iterator[str]:
    auctions = all_auctions()
    # Auctions that close together are one pool, checked before the first of them is cleared.
    pools: dict[tuple[datetime, datetime], list[int]] = defaultdict(list)
    cleared = [(a, r) for a in auctions.values() if (r := books.history.closures.get(a.code))]
    for auction, record in cleared:
        pools[auction.row.closes_at, record.recorded_at].append(record.id)
    for auction, record in cleared:
        first = min(pools[auction.row.closes_at, record.recorded_at])
        auction.closure = first, record.recorded_at
    collateral = holdings()
    invoices = grouped(books.invoices.values(), "participant_id")
    entries = grouped(books.entries.values(), "participant_id")
    # One firm at a time, so that not all bids are in memory at once.
    for firm in rows("participants.Participant", "id", "name"):
        obligations = Obligations(books, invoices[firm.id], entries[firm.id])
        held = [holding for holding in collateral if holding.participant_id == firm.id]
        bidder = _Bidder(books, firm.id, auctions, obligations, held)
        yield from (f"{firm.name}, {fault}." for fault in bidder.faults())


class _Auction:
    def __init__(self, row: Row, reductions: list[Row]) -> None:
        self.row, self.code, self._reductions = row, row.code, reductions
        # The first audit record of its pool's closure, and its instant.
        self.closure: tuple[int, datetime] | None = None

    @cached_property
    def _minutes_by_capacity(self) -> dict[int | None, int]:
        """Return for how long a bid counts, by the reduced capacity if there is one."""
        if self.row.timescale != "long-term":
            return {None: self.row.mtu_minutes}
        minutes: dict[int | None, int] = defaultdict(int)
        for part in span_of(self.row).cut_at(e for r in self._reductions for e in span_of(r)):
            at = part.starts_at
            offers = [r.offered_mw for r in self._reductions if r.starts_at <= at < r.ends_at]
            capacity = min(*offers, self.row.own_offer_mw) if offers else None
            minutes[capacity] += length_of(part.parts_in(self.row.form)) // MINUTE
        return minutes

    def obligation(self, bids: Iterable[Iterable[int]]) -> Fraction:
        """Return the most that bids can cost, before tax: in each unit, at its dearest price."""
        by_unit = defaultdict(list)
        for number, price, mw in bids:
            by_unit[number].append((price, mw))
        cent_minutes = 0
        for own in by_unit.values():
            for capacity, minutes in self._minutes_by_capacity.items():
                won = dearest = 0
                for price, mw in sorted(own, reverse=True):
                    won += mw
                    dearest = max(
                        dearest, price * (won if capacity is None else min(won, capacity))
                    )
                cent_minutes += minutes * dearest
        # Only two instalments need security.
        return Fraction(cent_minutes * 2, 100 * 60 * _MONTHS.get(self.row.product, 2))


class _Bidder:
    def __init__(
        self,
        books: Books,
        firm: int,
        auctions: dict[int, _Auction],
        obligations: Obligations,
        collateral: list[Holding],
    ) -> None:
        self.history, self.firm, self.auctions = books.history, firm, auctions
        self.obligations, self.collateral = obligations, collateral
        columns = ("id", "auction_id", "version", "submitted_at")
        self.sets = {row.id: row for row in rows("auctions.BidSet", *columns, participant_id=firm)}
        self.open_bids = Timeline(self._open_spans())
        # Before tax, by the set's id. The bids themselves are too many to keep.
        self._owed: dict[int, Fraction] = {}

    def faults(self) -> Iterator[str]:
        pools: dict[tuple[int, datetime], dict[_Auction, Row]] = defaultdict(dict)
        columns = ("auction_id", "bid_set_id", "excluded_rows", "credit_figures")
        for result in rows("auctions.Allocation", *columns, participant_id=self.firm):
            auction = self.auctions.get(result.auction_id)
            if auction and auction.closure and result.bid_set_id in self.sets:
                pools[auction.closure][auction] = result
            else:
                name = auction.code if auction else f"auction {result.auction_id}"
                yield f"{name}: its bids or the record of its closure are missing"
        self._reckon([result.bid_set_id for pool in pools.values() for result in pool.values()])
        for (record_id, now), pool in sorted(pools.items()):
            yield from self._pool_faults(record_id, now, pool)

    def _reckon(self, set_ids: list[int]) -> Fraction:
        """Return the most that these sets can cost, before tax."""
        new = [id_ for id_ in set_ids if id_ not in self._owed]
        for first in range(0, len(new), _SETS_AT_ONCE):
            for each in _bid_sets(new[first : first + _SETS_AT_ONCE]):
                self._owed[each.id] = self.auctions[each.auction_id].obligation(each.rows)
        return sum((self._owed[id_] for id_ in set_ids), Fraction(0))

    def _pool_faults(
        self, record_id: int, now: datetime, pool: dict[_Auction, Row]
    ) -> Iterator[str]:
        percent = self.history.tax_percent(self.firm, day_of(now), before=record_id)
        if percent is None:
            return
        tax = 1 + Fraction(percent) / 100
        lowest, highest = self._limits(record_id, now, pool, tax)
        readings = [lowest] if lowest == highest else [lowest, highest]
        for auction, result in pool.items():
            if "limit" not in result.credit_figures:
                continue
            stated, right = Decimal(result.credit_figures["limit"]), lowest[auction.code]
            if not to_the_cent(right) <= stated <= to_the_cent(highest[auction.code]):
                yield (
                    f"{auction.code}: its Credit Limit was taken as {in_euros(stated)}, "
                    f"and its movements give {in_euros(right)}"
                )
            elif lowest != highest:
                readings.append({c: each + Fraction(stated) - right for c, each in lowest.items()})
        excluded = {(a.code, *bid) for a, result in pool.items() for bid in result.excluded_rows}
        owed = tax * self._reckon([result.bid_set_id for result in pool.values()])
        if all(_over_the_limit(pool, owed, limits, tax) != excluded for limits in readings):
            right_ones = _over_the_limit(pool, owed, lowest, tax)
            yield (
                f"{' and '.join(sorted(lowest))}: {len(excluded)} bids were excluded, and an "
                f"obligation of {in_euros(owed)} against a Credit Limit of "
                f"{in_euros(min(lowest.values()))} excludes {len(right_ones)}"
                f"{' others' if len(right_ones) == len(excluded) else ''}"
            )

    def _limits(
        self, record_id: int, now: datetime, pool: dict[_Auction, Row], tax: Fraction
    ) -> list[dict[str, Fraction]]:
        """Return the lowest and the highest reading. A guarantee may outlast only some auctions."""
        held = {}
        for auction in pool:
            closes_on = day_of(auction.row.closes_at)
            last_day = max(day_of(auction.row.ends_at - timedelta.resolution), closes_on)
            held[auction.code] = valid_collateral(self.collateral, record_id, closes_on, last_day)
        readings = []
        for debts, sets in zip(
            self.obligations.at(record_id, tax), self.open_bids.at(record_id), strict=True
        ):
            elsewhere = self._reckon(
                [s.id for s in sets if _counts_beside(self.auctions[s.auction_id], record_id, now)]
            )
            readings.append({c: Fraction(e) - debts - tax * elsewhere for c, e in held.items()})
        return readings

    def _open_spans(self) -> Iterator[Span]:
        """Yield each version of a set, until the next one or the end of its auction."""
        columns = ("id", "subject", "details__version")
        submissions = rows(
            "market.AuditRecord", *columns, chain=self.firm, action__startswith="bids."
        )
        recorded = {(each.subject, each.details__version): each.id for each in submissions}
        for auction_id, versions in grouped(self.sets.values(), "auction_id").items():
            if (auction := self.auctions.get(auction_id)) is None:
                continue
            until = NEVER
            if cancellation := self.history.cancellations.get(auction.code):
                until = Moment(cancellation.id, cancellation.id)
            elif auction.closure:
                until = self.history.after(max(auction.closure[1], auction.row.published_at))
            for bid_set in sorted(versions, key=lambda each: each.version, reverse=True):
                id_ = recorded.get((auction.code, bid_set.version))
                since = (
                    Moment(id_, id_)
                    if id_
                    else self.history.moment(self.firm, bid_set.submitted_at)
                )
                yield Span(since, until, bid_set)
                until = since


def _bid_sets(ids: list[int]) -> list[Row]:
    return rows("auctions.BidSet", "id", "auction_id", "rows", id__in=ids)


def _counts_beside(auction: _Auction, record_id: int, now: datetime) -> bool:
    """Bids in another auction count until its results are published (Rule C3.7.11)."""
    if not auction.closure or auction.closure[0] > record_id:
        return True
    return auction.closure[0] != record_id and now < auction.row.published_at


def _over_the_limit(
    pool: dict[_Auction, Row], owed: Fraction, limits: dict[str, Fraction], tax: Fraction
) -> set[_Bid]:
    """Exclude by lowest price, then latest unit, then last code, until the obligation fits."""
    if owed <= min(limits.values()):
        return set()
    auctions = {auction.code: auction for auction in pool}
    codes = {result.bid_set_id: auction.code for auction, result in pool.items()}
    bids = [(codes[each.id], *bid) for each in _bid_sets(list(codes)) for bid in each.rows]
    kept = defaultdict(list)
    for code, number, price, mw in bids:
        kept[code, number].append((number, price, mw))
    days = {a.code: day_of(a.row.starts_at) for a in pool if a.row.timescale != "long-term"}
    # A long-term bid ranks with the first unit of the earliest day.
    days = dict.fromkeys(auctions, min(days.values(), default=date.min)) | days
    minutes = {auction.code: auction.row.mtu_minutes for auction in pool}
    bids.sort(key=lambda b: (-b[2], days[b[0]], (b[1] - 1) * minutes[b[0]], b[0]), reverse=True)
    excluded = set()
    for code, number, price, mw in bids:
        if owed > limits[code]:
            owed -= tax * auctions[code].obligation(kept[code, number])
            kept[code, number].remove((number, price, mw))
            owed += tax * auctions[code].obligation(kept[code, number])
            excluded.add((code, number, price, mw))
    return excluded
