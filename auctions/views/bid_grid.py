"""The bid grid: hours down and price steps across, or one bid a line in a long-term auction."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeVar

from django.http import QueryDict

from auctions.models import Auction
from auctions.rules.bids import BidEntry, Entry, MtuEntry, entry_mtus, hour_field
from auctions.selectors.recent_prices import RecentPrices, on_the_clock
from market.errors import Fault, InputError
from market.files import tables
from market.files.tables.cells import Parser
from market.rules.money import Exact, to_cents
from market.rules.periods import HOUR
from market.rules.time_units import TimeUnit
from market.templatetags.display import clock_time, hour_label
from market.web.grids import Cell, Hour, Line, part_starts, require_readable

_T = TypeVar("_T")

_USUAL_STEPS = 4
# Two directions of so many fit a laptop's screen.
_STEPS_IN_A_PAIR = 3
_MOST_BIDS_BY_HOUR = 950
# Two fields each, which keeps two grids with all hours open within what a request may have.
_MOST_BIDS_BY_UNIT = 2_000


class Step(NamedTuple):
    price: Cell
    mw: Cell


@dataclass
class BidLine(Line):
    label: str
    # The auction's units that it stands for, and what is offered in each.
    mtus: list[int]
    offer: list[int]
    last_price: Fraction | None
    mean_price: Fraction | None

    @property
    def short_label(self) -> str:
        """Return its start for a phone, with the zone where the long day repeats it."""
        clock, is_split = on_the_clock(self.starts_at), self.is_part or len(self.mtus) > 1
        is_repeated = clock in (on_the_clock(self.starts_at + by) for by in (-HOUR, HOUR))
        return clock_time(self.starts_at) if is_split and is_repeated else f"{clock:%H:%M}"

    @property
    def offered_mw(self) -> int | None:
        return min(self.offer, default=None)

    @property
    def steps(self) -> list[Step]:
        return list(map(Step, self.cells[::2], self.cells[1::2]))

    @property
    def total_mw(self) -> int:
        return sum(_value(cell, tables.whole_number) or 0 for cell in self.cells[1::2] if cell.text)


class BidGrid:
    """One auction's cells. A long-term auction has one line.

    Beside another grid it says its direction in every label, and one of the two has a `prefix`.
    """

    def __init__(
        self,
        auction: Auction,
        recent: RecentPrices,
        *,
        prefix: str = "",
        in_pair: bool = False,
        locked: bool = False,
        label: Callable[[datetime, TimeUnit], str] = hour_label,
    ) -> None:
        self.auction, self.recent, self.unit = auction, recent, auction.bid_unit
        self.prefix, self.in_pair, self.locked = prefix, in_pair, locked
        self.is_hourly = not auction.is_long_term
        self._starts, self._offer, self._label = auction.mtus, auction.offer, label
        self.most_steps = min(
            _MOST_BIDS_BY_HOUR // len(auction.hours), _MOST_BIDS_BY_UNIT // len(self._starts)
        )
        self.step_count = 0
        self.hours = [
            Hour(
                self._line(starts_at, TimeUnit.HOUR),
                [self._line(at, self.unit) for at in part_starts(starts_at, self.unit)],
            )
            for starts_at in auction.hours.values()
        ]
        self._read: list[Step] = []
        self.widen(_STEPS_IN_A_PAIR if in_pair else _USUAL_STEPS)

    @property
    def is_too_large(self) -> bool:
        return self.step_count > self.most_steps

    @property
    def highest_usual_cents(self) -> int:
        return to_cents(self.recent.highest_usual)

    def placed(self, text: str) -> str:
        """Return a sentence about this grid, which says so if there are two."""
        return f"{self.auction.direction_id}, {text[0].lower()}{text[1:]}" if self.in_pair else text

    def widen(self, step_count: int) -> None:
        for line in self._lines() if step_count > self.step_count else ():
            key, name = (line.key, f"{line.name}, bid") if self.is_hourly else ("all", "Bid")
            for number in range(self.step_count + 1, step_count + 1):
                place = self.placed(f"{name} {number}")
                line.cells += (
                    Cell(
                        f"{self.prefix}price-{key}-{number}", f"{place}, price", locked=self.locked
                    ),
                    Cell(f"{self.prefix}mw-{key}-{number}", f"{place}, MW", locked=self.locked),
                )
        self.step_count = max(self.step_count, step_count)

    def add_step(self) -> None:
        self.widen(min(self.step_count + 1, self.most_steps))

    def show(self, entries: Iterable[Entry], mtus: Collection[int] | None = None) -> list[Cell]:
        """Replace what these units hold, by default all, and return their cells.

        A bid without an hour goes into every line.
        """
        by_mtu = self._by_mtu(entries)
        self.widen(min(max(map(len, by_mtu.values()), default=0), self.most_steps + 1))
        cells: list[Cell] = []
        for hour in self.hours:
            for line in hour.units:
                if mtus is None or line.mtus[0] in mtus:
                    texts = (str(text) for e in by_mtu[line.mtus[0]] for text in (e.price, e.mw))
                    for cell in line.cells:
                        cell.text = next(texts, "")
                    cells += line.cells
            hour.settle()
        return cells

    def require_room(self, entries: Iterable[Entry]) -> None:
        if any(len(bids) > self.most_steps for bids in self._by_mtu(entries).values()):
            message = f"Those bids have more than the {self.most_steps} steps that the grid holds."
            raise InputError("too_many_bids", self.placed(message))

    def take(self, data: QueryDict) -> None:
        """Fill in what was typed."""
        name = re.compile(rf"{self.prefix}(?:price|mw)-\w+-([0-9]{{1,4}})")
        steps = (int(found[1]) for key in data if (found := name.fullmatch(key)))
        self.widen(min(max(steps, default=0), self.most_steps))
        for hour in self.hours:
            hour.take(data)

    def line_of(self, cell_name: str) -> BidLine | None:
        found = re.fullmatch(rf"{self.prefix}(?:price|mw)-(\w+)-[0-9]+", cell_name)
        return next((line for line in self._lines() if found and line.key == found[1]), None)

    def entries(self) -> list[Entry]:
        """Return the bids. A step that is empty, or asks for 0 MW, is no bid."""
        entries: list[Entry] = []
        self._read = []
        shown = [line for hour in self.hours for line in hour.shown]
        for line in shown:
            for step in line.steps:
                price, mw = step.price.read(tables.price), step.mw.read(tables.whole_number)
                if step.price.error or step.mw.error or mw == 0:
                    continue
                if price is not None and mw is not None:
                    entries.append(self._entry(line, price, mw))
                    self._read.append(step)
                elif price is not None or mw is not None:
                    (step.mw if mw is None else step.price).refuse("this is missing.")
        require_readable(shown)
        return entries

    def holds(self, entries: Iterable[Entry]) -> bool:
        """Tell whether the grid holds just these bids. It marks no cell."""
        typed: Counter[tuple[object, ...]] = Counter()
        for line in (line for hour in self.hours for line in hour.shown):
            for step in line.steps:
                price, mw = _value(step.price, tables.price), _value(step.mw, tables.whole_number)
                if mw != 0 and (step.price.text.strip() or step.mw.text.strip()):
                    typed.update((mtu, price, mw) for mtu in line.mtus)
        by_mtu = self._by_mtu(entries)
        return typed == Counter((mtu, e.price, e.mw) for mtu in by_mtu for e in by_mtu[mtu])

    def mark(self, faults: Iterable[Fault]) -> list[str]:
        """Note the faults of `entries()` on the cells that they are about, and return them."""
        places: dict[str | None, list[Cell]] = defaultdict(list)
        for index, step in enumerate(self._read):
            places[f"bids[{index}].price"].append(step.price)
            places[f"bids[{index}].mw"].append(step.mw)
            places[f"bids[{index}].mtu"] += step
        for hour in self.hours:
            for line in hour.shown:
                filled = [step.mw for step in line.steps if step.mw.text.strip()]
                places[hour_field(self.auction.named_hour(line.mtus[0]))] += filled
                places |= {f"mtus[{mtu}]": filled for mtu in line.mtus}
        errors = []
        for fault in faults:
            errors.append(self.placed(str(fault)))
            for cell in places[fault.field]:
                cell.error = errors[-1]
        return errors

    def _line(self, starts_at: datetime, unit: TimeUnit) -> BidLine:
        period = unit.period_from(starts_at)
        starts = self.unit.numbered(period) if self.is_hourly else self._starts
        clock = [on_the_clock(at) if self.is_hourly else None for at in starts.values()]
        return BidLine(
            starts_at,
            unit,
            label=self._label(starts_at, unit),
            mtus=list(starts),
            offer=[self._offer[mtu] for mtu in starts if mtu in self._offer],
            last_price=_mean(map(self.recent.last, clock)),
            mean_price=_mean(map(self.recent.mean, clock)),
        )

    def _entry(self, line: BidLine, price: Decimal, mw: int) -> Entry:
        if line.is_part:
            return MtuEntry(line.number, price, mw)
        return BidEntry(line.number if self.is_hourly else None, price, mw)

    def _by_mtu(self, entries: Iterable[Entry]) -> dict[int, list[Entry]]:
        by_mtu: dict[int, list[Entry]] = defaultdict(list)
        for entry in entries:
            is_timeless = isinstance(entry, BidEntry) and entry.hour is None
            for mtu in self._starts if is_timeless else entry_mtus(entry, self.unit):
                by_mtu[mtu].append(entry)
        return by_mtu

    def _lines(self) -> Iterator[BidLine]:
        return (line for hour in self.hours for line in hour.lines)


def _mean(prices: Iterable[Exact | None]) -> Fraction | None:
    known = [Fraction(price) for price in prices if price is not None]
    return sum(known, Fraction(0)) / len(known) if known else None


def _value(cell: Cell, parser: Parser[_T]) -> _T | None:
    """Read a copy, since reading a faulty cell marks it."""
    return replace(cell).read(parser)
