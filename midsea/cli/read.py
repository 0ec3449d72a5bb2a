"""`midsea read`: what the platform would take from files. Nothing is stored."""

import json
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from market.errors import Fault, InputError
from market.files.listings import Listing
from market.files.raw import printable
from midsea.cli.scratch import set_up_in_memory
from midsea.cli.time_units import add_unit_option, given_unit, unit_hints

# Each is a module of `midsea.read`, given here with the key of its list in the JSON.
_KINDS = {"bids": "bids", "nominations": "nominations", "statement": "payments"}
_OF_THE_BORDER = {"unknown_auction", "unknown_area"}
_HINT = Fault("other_border", "This is read for the default border. Name another with --border.")


def main(arguments: Sequence[str]) -> int:
    parser = ArgumentParser(prog="midsea read", description="Show what files mean to the platform.")
    parser.add_argument("kind", choices=list(_KINDS))
    parser.add_argument(
        "files", metavar="FILE", nargs="+", help="CSV, XLSX or ENTSO-E XML; or camt.053 statements"
    )
    parser.add_argument("--border", metavar="FILE", help="a border file, or a shipped one's name")
    add_unit_option(parser, "the border's, or 60")
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    options = parser.parse_args(arguments)
    unit = given_unit(options)

    with TemporaryDirectory(prefix="midsea-read-") as folder:
        # The readers need a border and its timetable, and load only once Django is set up.
        set_up_in_memory(Path(folder))
        if options.border:
            import_module("midsea.setup.scratch").assume_border(options.border)
        try:
            reader = import_module(f"midsea.read.{options.kind}")
            contents = reader.read(options.files, has_border=bool(options.border), unit=unit)
        except InputError as refusal:
            hints = [] if unit else unit_hints(refusal)
            if not options.border and _OF_THE_BORDER & {fault.code for fault in refusal.faults}:
                hints.append(_HINT)
            raise InputError.of([*refusal.faults, *hints]) from None

    key = _KINDS[options.kind]
    if options.json:
        print(json.dumps({key: contents.records, "warnings": contents.warnings}, indent=2))
        return 0
    blocks = ["\n".join(_lines(listing)) for listing in contents.listings] or [f"No {key}."]
    if contents.warnings:
        blocks.append("\n".join(f"Warning: {printable(each)}" for each in contents.warnings))
    print("\n\n".join(blocks))
    return 0


def _lines(listing: Listing) -> Iterator[str]:
    """Lay a table out plainly: rich would take a minute over the largest file."""
    yield printable(listing.caption)
    if not listing.rows:
        return
    rows = [listing.columns, *([printable(str(cell)) for cell in row] for row in listing.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    pads = [str.rjust if isinstance(cell, int | Decimal) else str.ljust for cell in listing.rows[0]]
    for row in rows:
        cells = zip(pads, row, widths, strict=True)
        yield "  ".join(pad(cell, width) for pad, cell, width in cells).rstrip()
