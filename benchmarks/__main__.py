import os
import platform
from argparse import ArgumentParser
from importlib import import_module
from tempfile import TemporaryDirectory

import django

_NAMES = ("clearing", "closure", "submission", "uploads", "history", "commands", "settlement")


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
        for name in names:
            for figure in import_module(f"benchmarks.{name}").measure():
                verdict = "met" if figure.is_met else "**missed**"
                print(f"| {figure.work} | {figure.measured} | {figure.target} | {verdict} |")


if __name__ == "__main__":
    main()
