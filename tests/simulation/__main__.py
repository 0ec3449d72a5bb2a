"""`make simulate`: as many market days as asked, on all cores."""

import gc
import logging
import multiprocessing
import os
import sys
from argparse import ArgumentParser
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from importlib import import_module
from itertools import count, repeat
from pathlib import Path
from tempfile import TemporaryDirectory

from midsea.cli.scratch import set_up_in_memory

_SHORTEST_RUN_DAYS = 28


def main():
    parser = ArgumentParser(prog="make simulate", description="Play seeded random markets.")
    add = parser.add_argument
    add("--days", type=int, default=200, help="the least number of market days (200)")
    add("--seed", type=int, default=0, help="the first seed (0)")
    add("--jobs", type=int, default=os.cpu_count(), help="processes (one for each core)")
    add("--pairs", type=int, default=3, metavar="N", help="pair every Nth seed, or 0 for none (3)")
    add("--shrink", type=int, default=300, metavar="SECONDS", help="for each failure (300)")
    add("--out", type=Path, default=Path("simulation-failures"), help="the folder for failures")
    add("--file", type=Path, help="try and shrink this scenario instead of seeds")
    options = parser.parse_args()
    if options.jobs < 1 or options.days < 1 or options.pairs < 0:
        parser.error("--days and --jobs start at 1, and --pairs at 0")

    with TemporaryDirectory(prefix="midsea-simulation-") as folder:
        set_up_in_memory(Path(folder))
        # A failed step is reported below, and `midsea play` shows its traceback.
        logging.disable()
        # This uses the models, so it loads only once Django is set up.
        batch = import_module("tests.simulation.batch")
        # Queries leave many cycles, and each full collection would walk all of Django.
        gc.freeze()
        gc.set_threshold(20_000)
        # Each forked worker has its own copy of the database in memory.
        with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("fork")) as pool:
            if options.file:
                tally = batch.Tally(cases=batch.cases_in(options.file))
            else:
                tally = _run_seeds(batch, pool, options)
            cases = tally.smallest_cases() if options.shrink else []
            for case in pool.map(batch.shrunk, cases, repeat(options.shrink)):
                _show(case, options.out)
    if not options.file:
        print(tally)
    return 1 if tally.cases else 0


def _run_seeds(batch, pool, options):
    tally, seeds, running = batch.Tally(), count(options.seed), {}

    def wants_more():
        # Runs that fail at once have no market day, and must not go on for ever.
        done = max(tally.market_days, tally.runs)
        return (
            len(running) < options.jobs and done + _SHORTEST_RUN_DAYS * len(running) < options.days
        )

    while running or wants_more():
        while wants_more():
            seed = next(seeds)
            paired = bool(options.pairs) and seed % options.pairs == 0
            running[pool.submit(batch.try_seed, seed, paired=paired)] = seed
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            seed, own = running.pop(future), future.result()
            tally.add(own)
            print(f"Seed {seed}: {own.market_days} days, {tally.market_days:,} in all", flush=True)
            for case in own.cases:
                _show(case, options.out)
    return tally


def _show(case, folder):
    events = len(case.script.events)
    print(f"  {case.failure}\n    {events} events: {case.write(folder)}", flush=True)


if __name__ == "__main__":
    sys.exit(main())
