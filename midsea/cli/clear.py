"""`midsea clear`: clear a table of bids with the platform's own function, without a database."""

import json
import os
from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from auctions.files.columns import HOUR_NUMBER, MW, OFFERED, PARTICIPANT, PRICE, RESERVE_PRICE
from auctions.rules.clearing import clear
from market import tables
from market.raw_files import MIB, file_error, quoted
from market.rules.money import to_cents
from midsea.cli.hourly_results import hour_figures

_LIMITS = tables.Limits(file_bytes=200 * MIB, rows=2_000_000, unpacked_bytes=500 * MIB)
_WINNERS_SHOWN = 12

_Book = list[tuple[str, int, int]]


class _Offer(NamedTuple):
    mw: int
    reserve_price: Decimal | None = None


def main(arguments: Sequence[str]) -> int:
    options = _parser().parse_args(arguments)
    reserve_price = _reserve_price(options.reserve_price)
    offered = _offered(options.offered)
    books = _read_books(options.bids, offered)
    offers = dict.fromkeys(books or [1], offered) if isinstance(offered, _Offer) else offered
    hours = {}
    for hour, offer in sorted(offers.items()):
        reserve = offer.reserve_price if reserve_price is None else reserve_price
        result = clear(books[hour], offered_mw=offer.mw, reserve_cents=to_cents(reserve or 0))
        hours[str(hour)] = hour_figures(result)
    if options.json:
        print(json.dumps({"hours": hours}, indent=2))
    else:
        Console().print(_table(hours))
    return 0


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="midsea clear", description="Clear a table of registered bids.")
    parser.add_argument(
        "bids",
        metavar="BIDS",
        help="CSV or XLSX with the columns price and mw, and optionally hour and participant",
    )
    parser.add_argument(
        "--offered",
        required=True,
        metavar="MW|FILE",
        help="one number for all hours, or a table with the columns hour and offered",
    )
    parser.add_argument(
        "--reserve-price",
        metavar="P",
        help="euros per MWh (default: the column reserve_price of the --offered table, or 0)",
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    return parser


def _reserve_price(given: str | None) -> Decimal | None:
    try:
        return None if given is None else tables.parse_value(tables.price, given)
    except tables.CellError as error:
        raise file_error("--reserve-price", str(error)) from None


def _offered(given: str) -> _Offer | dict[int, _Offer]:
    try:
        return _Offer(tables.parse_value(tables.whole_number, given))
    except tables.CellError as error:
        if not os.path.exists(given):
            raise file_error("--offered", f"{error} There is no such file either.") from None
    offers: dict[int, _Offer] = {}
    with tables.checked_table(
        given, [HOUR_NUMBER, OFFERED, RESERVE_PRICE], limits=_LIMITS
    ) as table:
        for row in table:
            hour, offer = row.get(HOUR_NUMBER) or 1, _Offer(row[OFFERED], row.get(RESERVE_PRICE))
            # A published bid curve repeats the offer on each of the hour's rows.
            if offers.setdefault(hour, offer) != offer:
                table.add_fault(row.number, OFFERED, f"an earlier row differs for hour {hour}.")
    if not offers:
        raise file_error(table.name, "the table has no rows.")
    if not table.has(HOUR_NUMBER):
        raise file_error(table.name, f"there is no column {quoted(HOUR_NUMBER.name)}.")
    return offers


def _read_books(path: str, offered: _Offer | dict[int, _Offer]) -> dict[int, _Book]:
    books: dict[int, _Book] = defaultdict(list)
    # For each hour without an offer, one row that names it.
    not_offered: dict[int, int] = {}
    with tables.checked_table(path, [HOUR_NUMBER, PARTICIPANT, PRICE, MW], limits=_LIMITS) as table:
        for number, (named, bidder, price, mw) in zip(table.row_numbers, table.values, strict=True):
            hour = named or 1
            if mw == 0:
                continue
            if mw is None or price is None:
                table.add_fault(number, MW if mw is None else PRICE, "the cell is empty.")
            elif isinstance(offered, _Offer) or hour in offered:
                books[hour].append((bidder or f"row {number}", to_cents(price), mw))
            else:
                not_offered.setdefault(hour, number)
        for row in table.faulty_rows:
            hour = row.get(HOUR_NUMBER) or 1
            if not (isinstance(offered, _Offer) or hour in offered or HOUR_NUMBER in row.unread):
                not_offered.setdefault(hour, row.number)
        for hour, number in not_offered.items():
            table.add_fault(number, HOUR_NUMBER, f"the --offered table has no hour {hour}.")
    return books


def _table(hours: Mapping[str, Mapping[str, Any]]) -> Table:
    figures = {
        "offered": "Offered\nMW",
        "requested": "Requested\nMW",
        "allocated": "Allocated\nMW",
        "price": "Price\nEUR/MWh",
        "income": "Income\nEUR",
    }
    table = Table(box=box.SIMPLE_HEAD, collapse_padding=True, pad_edge=False)
    for heading in ("Hour", *figures.values()):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Winners\nMW", overflow="fold")
    for hour, result in hours.items():
        winners = [f"{name}: {mw}" for name, mw in result["allocations"].items()]
        if len(winners) > _WINNERS_SHOWN:
            winners = [f"{len(winners)}; see --json"]
        # As Text, a name in square brackets is not taken for markup.
        table.add_row(hour, *(str(result[key]) for key in figures), Text("\n".join(winners)))
    return table
