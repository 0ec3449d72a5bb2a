"""What makes a Set of Bids valid (Rules D5.3, D8.4 and D9.4)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache, partial
from itertools import repeat
from typing import NamedTuple

from market.errors import Fault, InputError
from market.rules.money import from_cents
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit

MAX_PRICE = Decimal(1_000_000)
MAX_MW = 100_000
# In an hourly auction. See `most_bids`.
MAX_BIDS = 5_000
# A long-term auction clears once, for its whole period. Its bids are kept under this hour.
WHOLE_PERIOD = 1

_ZERO, _CENT, _HUNDRED = Decimal(0), Decimal("0.01"), Decimal(100)
_SECTIONS = {Timescale.LONG_TERM: "D5", Timescale.DAY_AHEAD: "D8", Timescale.INTRADAY: "D9"}


class BidEntry(NamedTuple):
    """A bid as a participant sends it, for all units of an hour. A long-term bid has no hour."""

    hour: int | None
    price: Decimal
    mw: int | Decimal


@dataclass(frozen=True, slots=True)
class MtuEntry:
    """A bid sent for one unit. It is no tuple, so that it never equals an hour's bid."""

    mtu: int
    price: Decimal
    mw: int | Decimal


Entry = BidEntry | MtuEntry


class Bid(NamedTuple):
    """A bid that has been checked. Here and in stored rows, `hour` counts the auction's units."""

    hour: int
    price_cents: int
    mw: int

    @property
    def price(self) -> Decimal:
        return from_cents(self.price_cents)


def auction_rule(timescale: Timescale, paragraph: str) -> str:
    """Return the number of a rule that each timescale has, given by its day-ahead paragraph."""
    if timescale is Timescale.LONG_TERM:
        # Section D5 has no "General" rule, so it runs one behind D8.
        first, dot, rest = paragraph.partition(".")
        paragraph = f"{int(first) - 1}{dot}{rest}"
    return f"{_SECTIONS[timescale]}.{paragraph}"


def is_valid_price(price: Decimal) -> bool:
    return price.is_finite() and _ZERO <= price <= MAX_PRICE and price == price.quantize(_CENT)


def is_whole_mw(mw: int | Decimal, *, least: int) -> bool:
    if isinstance(mw, int):
        return least <= mw <= MAX_MW
    return mw.is_finite() and least <= mw <= MAX_MW and mw == int(mw)


def most_bids(unit: TimeUnit) -> int:
    """Return how many bids a set holds, where a bid for an hour counts once in each unit."""
    return MAX_BIDS * unit.per_hour


def entry_mtus(entry: Entry, unit: TimeUnit) -> Sequence[int]:
    """Return the units that an entry is for."""
    if isinstance(entry, MtuEntry):
        return (entry.mtu,)
    return (WHOLE_PERIOD,) if entry.hour is None else unit.mtus_of(entry.hour)


def checked_bids(
    entries: Sequence[Entry],
    *,
    offer: Mapping[int, int],
    timescale: Timescale,
    unit: TimeUnit = TimeUnit.HOUR,
) -> list[Bid]:
    """Return the bids in merit order within each unit, or refuse with every fault."""
    long_term = timescale is Timescale.LONG_TERM
    unit = TimeUnit.HOUR if long_term else unit
    _require_few_enough(entries, unit)
    rule = auction_rule(timescale, "4.1")
    faults: list[Fault] = []
    # Each unit's megawatts by price in cents, and the units that each `mtu` or `hour` stands for.
    asked: dict[int, dict[int, int]] = {mtu: {} for mtu in offer}
    of_mtu = {} if long_term else {mtu: [asked[mtu]] for mtu in offer}
    of_hour: dict[int | None, list[dict[int, int]]] = {}
    for mtu in offer:
        of_hour.setdefault(None if long_term else unit.hour_of(mtu), []).append(asked[mtu])

    def fault(index: int, field: str, code: str, message: str) -> None:
        place = f"Bid {index + 1}" if code == "invalid_hour" else entry_place(entries[index], unit)
        faults.append(Fault(code, f"{place}: {message}.", f"bids[{index}].{field}", rule))

    for index, entry in enumerate(entries):
        price, mw = entry.price, entry.mw
        units = of_mtu.get(entry.mtu) if isinstance(entry, MtuEntry) else of_hour.get(entry.hour)
        if not units:
            message = _wrong_time(entry, offer, unit, long_term)
            fault(index, "mtu" if isinstance(entry, MtuEntry) else "hour", "invalid_hour", message)
        if (cents := _cents(price) if price.is_finite() else None) is None:
            message = f"the price {price} must be from 0 to {MAX_PRICE:,}, with at most 2 decimals"
            fault(index, "price", "invalid_price", message)
        if not (0 < mw <= MAX_MW if type(mw) is int else is_whole_mw(mw, least=1)):
            message = f"the quantity {mw} must be whole megawatts, from 1 to {MAX_MW:,}"
            fault(index, "mw", "invalid_quantity", message)
        elif units and cents is not None:
            is_repeat = False
            for by_price in units:
                if cents in by_price:
                    is_repeat = True
                else:
                    by_price[cents] = int(mw)
            if is_repeat:
                message = f"two bids have the price {from_cents(cents)}"
                fault(index, "price", "duplicate_price", message)
    faults.extend(_over_offer(asked, offer, timescale, unit, entries))
    InputError.raise_for(faults)
    bids: list[Bid] = []
    for mtu, by_price in sorted(asked.items()):
        prices = sorted(by_price, reverse=True)
        bids += as_bids(zip(repeat(mtu), prices, map(by_price.__getitem__, prices)))
    return bids


def as_bids(rows: Iterable[Iterable[int]]) -> list[Bid]:
    """Return rows of three figures as bids, in half the time that calling `Bid` takes."""
    return list(map(partial(tuple.__new__, Bid), rows))


def as_entries(bids: Iterable[Bid], unit: TimeUnit) -> list[Entry]:
    """Return a daily auction's bids as they would be sent: by hour wherever that says the same."""
    entries: list[Entry] = []
    for same in _alike(bids, unit):
        if len(same) == unit.per_hour:
            entries.append(BidEntry(unit.hour_of(same[0].hour), same[0].price, same[0].mw))
        else:
            entries += (MtuEntry(bid.hour, bid.price, bid.mw) for bid in same)
    return entries


def counted_once(bids: list[Bid], unit: TimeUnit) -> list[Bid]:
    """Return one bid for each row of `as_entries`, so that an hour's bid is not counted by unit."""
    if unit is TimeUnit.HOUR:
        return bids
    return [
        bid
        for same in _alike(bids, unit)
        for bid in (same[:1] if len(same) == unit.per_hour else same)
    ]


def trimmed(bids: Iterable[Bid], offer: Mapping[int, int]) -> list[Bid]:
    """Drop whole bids, lowest price first, until each unit fits (Rules D8.4.4, D8.6.3)."""
    asked_mw: Counter[int] = Counter()
    kept = []
    for bid in sorted(bids, key=lambda bid: (bid.hour, -bid.price_cents)):
        asked_mw[bid.hour] += bid.mw
        if asked_mw[bid.hour] <= offer[bid.hour]:
            kept.append(bid)
    return kept


def hour_place(hour: int | None) -> str:
    """Return how a fault's message names an hour."""
    return "All hours" if hour is None else f"Hour {hour}"


def hour_field(hour: int | None) -> str:
    """Return the field of a fault in an hour's total."""
    return "bids" if hour is None else f"hours[{hour}]"


def entry_place(entry: Entry, unit: TimeUnit) -> str:
    return unit.named(entry.mtu) if isinstance(entry, MtuEntry) else hour_place(entry.hour)


def total_places(
    mtus: Iterable[int], entries: Sequence[Entry], unit: TimeUnit
) -> Iterator[tuple[int, str, str]]:
    """Yield units whose total is at fault, each with its place and field as the sender knows them.

    An hour that was sent whole is named once, by the first of its units that is given here.
    """
    split = {unit.hour_of(entry.mtu) for entry in entries if isinstance(entry, MtuEntry)}
    is_timeless = all(isinstance(entry, BidEntry) and entry.hour is None for entry in entries)
    named = set()
    for mtu in mtus:
        hour = None if is_timeless else unit.hour_of(mtu)
        if hour in split and unit is not TimeUnit.HOUR:
            yield mtu, unit.named(mtu), f"mtus[{mtu}]"
        elif hour not in named:
            named.add(hour)
            yield mtu, hour_place(hour), hour_field(hour)


def _alike(bids: Iterable[Bid], unit: TimeUnit) -> Iterable[list[Bid]]:
    """Group an hour's equal bids, one from each unit. A bid curve repeats a bid side by side."""
    alike: dict[tuple[int, int, int, int], list[Bid]] = defaultdict(list)
    last, repeat = None, 0
    for bid in bids:
        last, repeat = bid, repeat + 1 if bid == last else 0
        alike[unit.hour_of(bid.hour), -bid.price_cents, -bid.mw, repeat].append(bid)
    return map(alike.__getitem__, sorted(alike))


@lru_cache(maxsize=2**14)
def _cents(price: Decimal) -> int | None:
    return int(price * _HUNDRED) if is_valid_price(price) else None


def _require_few_enough(entries: Sequence[Entry], unit: TimeUnit) -> None:
    most = most_bids(unit)
    if len(entries) > MAX_BIDS and sum(len(entry_mtus(e, unit)) for e in entries) > most:
        message = f"A set holds at most {most:,} bids."
        if unit is not TimeUnit.HOUR:
            message += f" A bid for an hour counts as {unit.per_hour}."
        raise InputError("too_many_bids", message, field="bids")


def _wrong_time(entry: Entry, offer: Mapping[int, int], unit: TimeUnit, long_term: bool) -> str:
    if long_term:
        return "a long-term bid covers all hours and names none"
    first, last = min(offer), max(offer)
    if isinstance(entry, MtuEntry):
        noun = unit.noun
        return f"it names {noun} {entry.mtu}, and this auction covers {noun}s {first} to {last}"
    named = "names no hour" if entry.hour is None else f"names hour {entry.hour}"
    covered = f"{unit.hour_of(first)} to {unit.hour_of(last)}"
    return f"it {named}, and this auction covers hours {covered}"


def _over_offer(
    asked: Mapping[int, Mapping[int, int]],
    offer: Mapping[int, int],
    timescale: Timescale,
    unit: TimeUnit,
    entries: Sequence[Entry],
) -> Iterator[Fault]:
    asked_mw = {mtu: sum(by_price.values()) for mtu, by_price in asked.items()}
    if not (over := [mtu for mtu, mw in asked_mw.items() if mw > offer[mtu]]):
        return
    over.sort(key=lambda mtu: (unit.hour_of(mtu), offer[mtu]))
    for mtu, place, field in total_places(over, entries, unit):
        yield Fault(
            "over_offered_capacity",
            f"{place}: the bids total {asked_mw[mtu]} MW, and {offer[mtu]} MW are offered.",
            field,
            "D9.4" if timescale is Timescale.INTRADAY else auction_rule(timescale, "4.3"),
        )
