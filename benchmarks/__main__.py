import os
import platform
from argparse import ArgumentParser
from functools import partial
from importlib import import_module
from tempfile import TemporaryDirectory

import django

from benchmarks.databases import migrated_template
from benchmarks.figures import duration, seconds

_NAMES = (
    "clearing",
    "closure",
    "submission",
    "flood",
    "uploads",
    "history",
    "commands",
    "settlement",
)


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks", description="Print a table of figures.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(_NAMES)}")
    names = parser.parse_args().names or _NAMES
    if unknown := set(names) - set(_NAMES):
        parser.error(f"there is no benchmark {min(unknown)}")

    with TemporaryDirectory(prefix="midsea-bench-") as folder:
        # It names the server only: each benchmark makes and drops databases of its own.
        os.environ.setdefault("DATABASE_URL", "postgres://127.0.0.1/postgres")
        os.environ.update(DJANGO_SETTINGS_MODULE="benchmarks.settings", MIDSEA_DATA_DIR=folder)
        django.setup()
        print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
        print("| Work | Measured | Target | |\n| --- | --- | --- | --- |")
        took = {}
        with migrated_template():
            for name in names:
                took[name] = seconds(partial(_print_figures, name))
    parts = ", ".join(f"{name} {duration(elapsed)}" for name, elapsed in took.items())
    print(f"\nIt took {sum(took.values()) / 60:.1f} minutes: {parts}.")


def _print_figures(name: str) -> None:
    for figure in import_module(f"benchmarks.{name}").measure():
        verdict = "met" if figure.is_met else "**missed**"
        print(f"| {figure.work} | {figure.measured} | {figure.target} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
