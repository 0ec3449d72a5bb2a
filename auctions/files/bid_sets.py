"""A Set of Bids as a file gives it, before the rules have checked it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from auctions.files.columns import direction_code
from auctions.models import Auction
from auctions.rules.bids import BidEntry, Entry, MtuEntry, entry_mtus, most_bids
from market.files.drafts import Draft
from market.files.listings import Listing, time_cells, time_columns
from market.files.raw import file_error, quoted
from market.files.tables.slots import Slot
from market.rules.time_units import TimeUnit

_MAX_AUCTIONS = 100


class FiledBids(NamedTuple):
    auction: Auction
    entries: list[Entry]


@dataclass
class BidSets:
    """Collects a file's bids by auction, each with its place."""

    find_auction: Callable[[str], Auction | None]
    # Set when the file was sent for one auction.
    only: Auction | None = None
    # Those in the other direction that it may then hold as well.
    beside: Sequence[Auction] = ()
    # The market's shortest unit, which the file's limits go by.
    finest: TimeUnit = TimeUnit.HOUR
    _counts: Counter[Auction] = field(default_factory=Counter)
    _auctions: dict[str, Auction | None] = field(default_factory=dict)
    _bids: dict[Auction, list[tuple[Entry, str]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.only:
            self.finest = self.only.unit

    def auction(self, code: str) -> Auction | str:
        """Return the auction with this code, or else why the file cannot bid in it."""
        if self.only:
            for each in (self.only, *self.beside):
                if code.casefold() == each.code.casefold():
                    self._auctions[each.code] = each
                    return each
            others = "".join(f", or {each}" for each in self.beside)
            return f"{quoted(code)} is not this auction, {self.only}{others}."
        if code not in self._auctions:
            if len(self._auctions) == _MAX_AUCTIONS:
                return f"the file names more than the limit of {_MAX_AUCTIONS} auctions."
            self._auctions[code] = self.find_auction(code)
        return self._auctions[code] or f"there is no auction {quoted(code)}."

    def implied_code(self, direction: str | None) -> str:
        """Return the code for a row that names no auction, but perhaps a direction."""
        wanted = direction_code(direction or "")
        found = [each for each in self.beside if direction_code(each.direction_id) == wanted]
        return str(found[0] if len(found) == 1 else self.only)

    def add(self, auction: Auction, entry: Entry, place: str) -> None:
        """Note a bid. One of 0 MW is none, but its auction's set is still replaced."""
        bids = self._bids.setdefault(auction, [])
        if entry.mw:
            bids.append((entry, place))
            self._counts[auction] += len(entry_mtus(entry, auction.bid_unit))
        if self._counts[auction] > (most := most_bids(auction.bid_unit)):
            cause = f"a set holds at most {most:,} bids, and {auction} has more."
            raise file_error(place, cause, code="too_many_bids")

    def drafts(self, file: str) -> list[Draft[FiledBids]]:
        if self.only and self._auctions and self.only.code not in self._auctions:
            cause = f"the file is for {', '.join(self._auctions)}, not this auction, {self.only}."
            raise file_error(file, cause, code="unknown_auction")
        drafts = []
        for auction, bids in self._bids.items():
            bids.sort(key=lambda bid: (entry_mtus(bid[0], auction.bid_unit)[0], -bid[0].price))
            places = {
                f"bids[{index}].{part}": place
                for index, (_, place) in enumerate(bids)
                for part in (*BidEntry._fields, "mtu")
            }
            content = FiledBids(auction, [entry for entry, _ in bids])
            drafts.append(Draft(content, f"{file}, auction {auction}", places))
        return drafts


def slot_entries(slot: Slot | None, unit: TimeUnit, price: Decimal, mw: int) -> list[Entry]:
    """Return a bid for at least one whole unit as it would be sent."""
    if slot is None or slot.unit is TimeUnit.HOUR:
        return [BidEntry(slot.number if slot else None, price, mw)]
    return [MtuEntry(mtu, price, mw) for mtu in slot.mtus(unit)]


def bids_by_mtu(auction: Auction, entries: Sequence[Entry]) -> list[tuple[int, Decimal, int]]:
    """Return a bid for each unit that an entry fills, in merit order."""
    unit = auction.bid_unit
    bids = ((mtu, e.price, int(e.mw)) for e in entries for mtu in entry_mtus(e, unit))
    return sorted(bids, key=lambda bid: (bid[0], -bid[1]))


def bid_listing(auction: Auction, entries: Sequence[Entry]) -> Listing:
    """List a set that the rules have passed, with a row for each unit."""
    caption = f"Bids in {auction}" + ("" if entries else ": none")
    columns = ["EUR/MWh", "MW"]
    bids = [(mtu, Decimal(f"{price:.2f}"), mw) for mtu, price, mw in bids_by_mtu(auction, entries)]
    if auction.is_long_term:
        return Listing(caption, ["Hours", *columns], [("All", *bid[1:]) for bid in bids])
    when = {mtu: time_cells(starts_at, auction.unit) for mtu, starts_at in auction.mtus.items()}
    rows = [(*when[mtu], price, mw) for mtu, price, mw in bids]
    return Listing(caption, [*time_columns(auction.unit), *columns], rows)
