"""A participant's guards against its own mistakes. They are Midsea's, and no Access Rule's."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from auctions.rules.bids import Entry, entry_mtus, entry_place, total_places
from market.errors import Fault
from market.rules.money import euro_text
from market.rules.time_units import TimeUnit

MAX_OBLIGATION = Decimal(10**12)

_TIMES_THE_HIGHEST = 3
_NEVER_UNUSUAL = Decimal(50)
# With no price to go by, a lower bar would question a dear but ordinary day.
_USUAL_WITHOUT_HISTORY = Decimal(200)


@dataclass(frozen=True)
class Limits:
    """The most that a participant lets itself bid. None is no limit."""

    # Of any one bid.
    price: Decimal | None = None
    # Of all bids for one time unit of one auction.
    mw: int | None = None
    # The maximum payment obligation in one auction, with tax.
    obligation: Decimal | None = None

    def __bool__(self) -> bool:
        return (self.price, self.mw, self.obligation) != (None, None, None)

    def faults(self, entries: Sequence[Entry], obligation: Decimal, unit: TimeUnit) -> list[Fault]:
        """Return how a valid set, which could cost so much, goes above the limits."""
        return [
            *self.price_faults(entries, unit),
            *self.mw_faults(entries, unit),
            *self.obligation_faults(obligation),
        ]

    def price_faults(self, entries: Iterable[Entry], unit: TimeUnit) -> Iterator[Fault]:
        for index, entry in enumerate(entries):
            if self.price is not None and entry.price > self.price:
                yield Fault(
                    "over_price_limit",
                    f"{entry_place(entry, unit)}: the price {euro_text(entry.price)} is above your "
                    f"organisation's limit of {euro_text(self.price)}.",
                    f"bids[{index}].price",
                )

    def mw_faults(self, entries: Sequence[Entry], unit: TimeUnit) -> Iterator[Fault]:
        if self.mw is None:
            return
        asked_mw: Counter[int] = Counter()
        for entry in entries:
            for mtu in entry_mtus(entry, unit):
                asked_mw[mtu] += int(entry.mw)
        over = (mtu for mtu, mw in asked_mw.items() if mw > self.mw)
        for mtu, place, field in total_places(over, entries, unit):
            yield Fault(
                "over_mw_limit",
                f"{place}: the bids total {asked_mw[mtu]} MW, above your organisation's "
                f"limit of {self.mw} MW.",
                field,
            )

    def obligation_faults(self, obligation: Decimal, where: str = "") -> Iterator[Fault]:
        if self.obligation is not None and obligation > self.obligation:
            yield Fault(
                "over_obligation_limit",
                f"These bids could cost {euro_text(obligation)}{where}, above your "
                f"organisation's limit of {euro_text(self.obligation)} for one auction.",
                "bids",
            )


def summary(faults: Iterable[Fault]) -> str:
    """Give a fault of the bids once for its kind, since many hours often have it alike."""
    firsts: dict[object, Fault] = {}
    for fault in faults:
        firsts.setdefault(fault.code if fault.field else fault, fault)
    return " ".join(map(str, firsts.values()))


def highest_usual_price(highest_recent: Decimal | None) -> Decimal:
    """Return the price above which a bid may well be a slip, given the highest Marginal Price."""
    if highest_recent is None:
        return _USUAL_WITHOUT_HISTORY
    return max(_NEVER_UNUSUAL, _TIMES_THE_HIGHEST * highest_recent)
