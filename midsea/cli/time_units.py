"""The option `--mtu-minutes`, which `midsea clear` and `midsea read` share."""

import re
from argparse import ArgumentParser, Namespace

from market.errors import Fault, InputError
from market.rules.time_units import TimeUnit

_HINT = Fault("other_unit", "This is read in hours. For shorter units, use --mtu-minutes 15 or 30.")
_ABOUT_PARTS = re.compile(
    r"(?i)varies within|may not be hour|on the hour|no hour (?:2[6-9]|[3-9][0-9])"
    r"|column '[^']*(?:mtu|quarter|period|start)[^']*' has"
)


def add_unit_option(parser: ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--mtu-minutes",
        type=int,
        choices=[unit.value for unit in TimeUnit],
        help=f"the market time unit, which a column mtu counts (default: {default})",
    )


def given_unit(options: Namespace) -> TimeUnit | None:
    return TimeUnit(options.mtu_minutes) if options.mtu_minutes else None


def unit_hints(refusal: InputError) -> list[Fault]:
    """Name the option if a file was refused for what look like parts of hours."""
    return [_HINT] if any(_ABOUT_PARTS.search(fault.message) for fault in refusal.faults) else []
