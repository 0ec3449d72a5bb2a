"""Record a release: `python -m tests.release.record CHECKOUT VERSION`, from the project's root.

The checkout's own code describes its surface, writes a database and answers from it.
"""

import os
import sys
from importlib import import_module
from pathlib import Path

import django
import time_machine
from django.core.management import call_command
from django.test.utils import setup_test_environment

from tests.release import python_names, rows


def record(checkout, folder):
    sys.path.insert(0, str(checkout))
    os.environ.pop("DATABASE_URL", None)
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    setup_test_environment()
    call_command("migrate", verbosity=0)
    # These use the checkout's models, so they load only once Django is set up.
    answers, market, questions, surface = (
        import_module(f"tests.release.{name}")
        for name in ("answers", "market", "questions", "surface")
    )
    assert checkout == surface.ROOT, f"{checkout} is no checkout of Midsea."
    folder.mkdir(exist_ok=True)
    described = surface.surface(python_names.documented(checkout, surface.APPS))
    (folder / "surface.txt").write_text(surface.to_text(described))

    with time_machine.travel(0, tick=False) as clock:
        kept = market.build(clock)
        kept |= {"questions": questions.choose(kept["keys"]), "afterwards": questions.AFTERWARDS}
        rows.write(folder / "database.json.xz", rows.dump() | {"kept": kept})
        rows.write(folder / "answers.json.xz", answers.observe(kept, clock))


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve(), Path(__file__).with_name(sys.argv[2]))
