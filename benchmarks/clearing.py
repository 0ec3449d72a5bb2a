"""Clearing the large book, against the same auction as a linear programme."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from auctions.rules.clearing import Clearing, clear
from benchmarks.books import HOURS, OFFERED_MW, PARTICIPANTS, bids_of
from benchmarks.figures import Figure, duration, medians, seconds

_Book = Sequence[tuple[int, int, int]]


def measure() -> Iterator[Figure]:
    books: dict[int, list[tuple[int, int, int]]] = {hour: [] for hour in HOURS}
    for participant in range(PARTICIPANTS):
        for hour, price_cents, mw in bids_of(participant):
            books[hour].append((participant, price_cents, mw))
    rows = np.array([(hour - 1, *bid) for hour, book in books.items() for bid in book])
    hours, _, prices, quantities = rows.T
    limits = csr_array((np.ones(len(rows)), (hours, np.arange(len(rows)))))
    bounds = np.column_stack([np.zeros(len(rows)), quantities])

    def by_rule() -> list[Clearing[int]]:
        return [clear(book, offered_mw=OFFERED_MW) for book in books.values()]

    def by_solver() -> Any:
        offers = [OFFERED_MW] * len(HOURS)
        return linprog(-prices, A_ub=limits, b_ub=offers, bounds=bounds, method="highs")

    accepted = np.rint(by_solver().x)
    for index, (book, result) in enumerate(zip(books.values(), by_rule(), strict=True)):
        _check(book, result, accepted[hours == index])
    ours, solver = medians(lambda: seconds(by_rule), lambda: seconds(by_solver), rounds=5)
    yield Figure(
        "Clearing the large book, against HiGHS",
        f"{solver / ours:.0f} × faster ({duration(ours)} against {duration(solver)})",
        "50 × faster",
        solver / ours >= 50,
    )


def _check(book: _Book, result: Clearing[int], accepted: Sequence[float]) -> None:
    """The solver splits a tie as it likes. In all else the two must agree."""
    price_cents = min(bid[1] for bid, mw in zip(book, accepted, strict=True) if mw)
    assert result.price_cents == price_cents
    tied = {bidder for bidder, price, _ in book if price == price_cents}
    solved = dict.fromkeys(range(PARTICIPANTS), 0)
    for (bidder, _, _), mw in zip(book, accepted, strict=True):
        solved[bidder] += int(mw)
    assert all(result.allocations.get(id_, 0) == solved[id_] for id_ in solved.keys() - tied)
    assert 0 <= sum(solved.values()) - result.allocated_mw < len(tied)
