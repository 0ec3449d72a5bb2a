"""No set was registered above the limits that its firm had given itself at that moment."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from midsea.verification.books.exclusions import all_auctions
from midsea.verification.books.ledger import Books
from midsea.verification.plain import Row, day_of, grouped, rows, streamed, to_the_cent

_LIMITS_SET = "bid_limits.set"
# Trimming and lapsing only take bids away, from a set that may be older than the limits.
_SUBMISSIONS = ("bids.web", "bids.api", "bids.file", "bids.default", "bids.operator")


def check(books: Books) -> Iterator[str]:
    by_firm = grouped(rows("auctions.BidLimits"), "participant_id")
    auctions = all_auctions() if by_firm else {}
    for firm in rows("participants.Participant", "id", "name", id__in=by_firm):
        limits_of = dict(_limits_by_set(firm.id, by_firm[firm.id]))
        columns = ("auction_id", "version", "submitted_at", "rows")
        for bid_set in streamed("auctions.BidSet", *columns, participant_id=firm.id):
            auction = auctions[bid_set.auction_id]
            if not (found := limits_of.get((auction.code, bid_set.version))):
                continue
            record_id, limits = found
            day = day_of(bid_set.submitted_at)
            percent = books.history.tax_percent(firm.id, day, before=record_id) or 0
            cost = auction.obligation(bid_set.rows) * (1 + Fraction(percent) / 100)
            # Staff read findings, and the auction may still be open: so no figures.
            for name in _exceeded(limits, bid_set.rows, cost):
                yield (
                    f"{firm.name}, {auction.code}: version {bid_set.version} of its bids is above "
                    f"its {name} limit, as set in version {limits.version} of its limits."
                )


def _limits_by_set(firm: int, versions: list[Row]) -> Iterator[tuple[object, tuple[int, Row]]]:
    """Follow the firm's own chain, which orders its writes even within one instant."""
    by_version, limits = {each.version: each for each in versions}, None
    columns = ("id", "action", "subject", "details__version")
    actions = (_LIMITS_SET, *_SUBMISSIONS)
    for record in rows("market.AuditRecord", *columns, chain=firm, action__in=actions):
        if record.action == _LIMITS_SET:
            limits = by_version[record.details__version]
        elif limits:
            yield (record.subject, record.details__version), (record.id, limits)


def _exceeded(limits: Row, bids: list[list[int]], cost: Fraction) -> Iterator[str]:
    asked_mw: Counter[int] = Counter()
    for number, _, mw in bids:
        asked_mw[number] += mw
    for name, most, reached in (
        ("price", limits.price, Fraction(max((cents for _, cents, _ in bids), default=0), 100)),
        ("megawatt", limits.mw, max(asked_mw.values(), default=0)),
        ("obligation", limits.obligation, Fraction(to_the_cent(cost))),
    ):
        if most is not None and reached > Fraction(most):
            yield name
