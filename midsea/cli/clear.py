"""`midsea clear`: clear a table of bids with the platform's own function, without a database."""

import json
import os
import sys
from argparse import ArgumentParser
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from auctions.files.clearing_tables import Offer, read_auction
from auctions.rules.clearing import clear
from market.errors import InputError
from market.files import tables
from market.files.raw import file_error
from market.rules.money import to_cents
from market.rules.time_units import TimeUnit
from midsea.cli.time_units import add_unit_option, given_unit, unit_hints
from midsea.cli.unit_results import unit_figures

_WINNERS_SHOWN = 12


def main(arguments: Sequence[str]) -> int:
    options = _parser().parse_args(arguments)
    reserve_price = _reserve_price(options.reserve_price)
    offered, given = _offered(options.offered), given_unit(options)
    try:
        books, offers, warnings, unit = read_auction(options.bids, offered, given)
    except InputError as refusal:
        raise InputError.of([*refusal.faults, *([] if given else unit_hints(refusal))]) from None
    hours = {}
    for hour, offer in sorted(offers.items()):
        reserve = offer.reserve_price if reserve_price is None else reserve_price
        result = clear(books[hour], offered_mw=offer.mw, reserve_cents=to_cents(reserve or 0))
        hours[str(hour)] = unit_figures(result, unit)
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if options.json:
        stated = {} if unit is TimeUnit.HOUR else {"mtu_minutes": unit.value}
        print(json.dumps({**stated, "hours": hours, "warnings": warnings}, indent=2))
    else:
        Console().print(_table(hours, unit))
    return 0


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="midsea clear", description="Clear a table of registered bids.")
    parser.add_argument(
        "bids",
        metavar="BIDS",
        help="CSV or XLSX with the columns price and mw; optionally hour or mtu, and participant",
    )
    parser.add_argument(
        "--offered",
        required=True,
        metavar="MW|FILE",
        help="one number for all hours, or a table with the columns hour or mtu, and offered",
    )
    parser.add_argument(
        "--reserve-price",
        metavar="P",
        help="euros per MWh (default: the column reserve_price of the --offered table, or 0)",
    )
    add_unit_option(parser, "the bids' column mtu_minutes, or 60")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    return parser


def _reserve_price(given: str | None) -> Decimal | None:
    try:
        return None if given is None else tables.parse_value(tables.price, given)
    except tables.CellError as error:
        raise file_error("--reserve-price", str(error)) from None


def _offered(given: str) -> Offer | str:
    try:
        return Offer(tables.parse_value(tables.whole_number, given))
    except tables.CellError as error:
        if not os.path.exists(given):
            raise file_error("--offered", f"{error} There is no such file either.") from None
    return given


def _table(hours: Mapping[str, Mapping[str, Any]], unit: TimeUnit) -> Table:
    figures = {
        "offered": "Offered\nMW",
        "requested": "Requested\nMW",
        "allocated": "Allocated\nMW",
        "price": "Price\nEUR/MWh",
        "income": "Income\nEUR",
    }
    table = Table(box=box.SIMPLE_HEAD, collapse_padding=True, pad_edge=False)
    for heading in (unit.noun.capitalize().replace(" ", "\n"), *figures.values()):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Winners\nMW", overflow="fold")
    for hour, result in hours.items():
        winners = [f"{name}: {mw}" for name, mw in result["allocations"].items()]
        if len(winners) > _WINNERS_SHOWN:
            winners = [f"{len(winners)}; see --json"]
        # As Text, a name in square brackets is not taken for markup.
        table.add_row(hour, *(str(result[key]) for key in figures), Text("\n".join(winners)))
    return table
