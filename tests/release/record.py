"""Record a release: `python -m tests.release.record CHECKOUT VERSION`, from the project's root."""

import os
import sys
from importlib import import_module
from pathlib import Path

import django
from django.core.management import call_command


def record(checkout, folder):
    sys.path.insert(0, str(checkout))
    os.environ.pop("DATABASE_URL", None)
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    call_command("migrate", verbosity=0)
    surface, names = (import_module(f"tests.release.{n}") for n in ("surface", "python_names"))
    assert checkout == surface.ROOT
    folder.mkdir(exist_ok=True)
    described = surface.surface(names.documented(checkout, surface.APPS))
    (folder / "surface.txt").write_text(surface.to_text(described))


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve(), Path(__file__).with_name(sys.argv[2]))
