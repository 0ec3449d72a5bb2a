"""Starting up, in processes of their own, since settings are read once."""

import json
import os
import secrets
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import environ
import pytest
import yaml
from django.core.exceptions import ImproperlyConfigured

from midsea.runtime import environment

ROOT = Path(__file__).parents[2]
# No database answers at this address, and nothing here sends mail.
FIT = {
    "MIDSEA_URL": "https://capacity.example",
    "MIDSEA_SECRET_KEY": secrets.token_urlsafe(50),
    "DATABASE_URL": f"postgres://midsea@/unused?host={Path(__file__).parent}",
    "EMAIL_URL": "smtp+tls://user:password@127.0.0.1:587",
}


def midsea(folder, *arguments, **variables):
    variables |= {"PATH": os.environ["PATH"], "MIDSEA_DATA_DIR": str(folder)}
    command = [sys.executable, "-m", "midsea", *arguments]
    return subprocess.run(command, env=variables, cwd=ROOT, capture_output=True, text=True)


@pytest.mark.slow
def test_production_passes_the_deployment_check_and_keeps_no_key_on_disk(tmp_path):
    result = midsea(tmp_path, "check", "--deploy", "--fail-level", "WARNING", **FIT)
    assert result.returncode == 0, result.stderr
    assert "the database does not answer" in result.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_production_requires_the_second_factor_and_logs_json(tmp_path):
    code = "import logging as l, django.conf as c; l.info(c.settings.TWO_FACTOR_REQUIRED)"
    result = midsea(tmp_path, "shell", "--no-imports", "-c", code, **FIT)
    assert json.loads(result.stderr.splitlines()[-1])["message"] == "True"


@pytest.mark.slow
def test_production_requires_approvals(tmp_path):
    code = "import django.conf as c; print(c.settings.APPROVALS_REQUIRED)"
    assert midsea(tmp_path, "shell", "--no-imports", "-c", code, **FIT).stdout.strip() == "True"


def test_an_address_of_its_own_means_production_which_names_all_that_it_lacks(tmp_path):
    result = midsea(tmp_path, "check", MIDSEA_URL="https://capacity.example")
    assert result.returncode == 2
    named = [line.split()[1] for line in result.stderr.splitlines()[1:]]
    assert named == ["MIDSEA_SECRET_KEY", "DATABASE_URL", "EMAIL_URL"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("MIDSEA_SECRET_KEY", "short"),
        ("MIDSEA_SECRET_KEY", "x" * 60),
        ("MIDSEA_TRAINING", "1"),
        ("MIDSEA_APPROVALS", "0"),
        ("MIDSEA_URL", "http://capacity.example"),
        ("DATABASE_URL", "sqlite:///midsea.sqlite3"),
        ("EMAIL_URL", "consolemail://"),
    ],
)
def test_production_refuses_an_unfit_setting(monkeypatch, name, value):
    for variable in (FIT | {name: value}).items():
        monkeypatch.setenv(*variable)
    with pytest.raises(ImproperlyConfigured, match=f":\n- {name} [^\n]*$"):
        environment.require_fit_for_production(environ.Env())


def test_starters_agree_on_one_private_key(tmp_path):
    folder = tmp_path / "new" / "data"
    environment.make_data_folder(folder)
    with ThreadPoolExecutor(8) as pool:
        [key] = set(pool.map(environment.stored_secret_key, [folder] * 8))
    [file] = folder.iterdir()
    assert [stat.S_IMODE(path.stat().st_mode) for path in (folder, file)] == [0o700, 0o600]
    assert key != environment.stored_secret_key(tmp_path)


def test_a_database_whose_locking_is_unknown_is_refused(tmp_path):
    with pytest.raises(ImproperlyConfigured, match="DATABASE_URL"):
        environment.database("mysql://127.0.0.1/midsea", tmp_path)


def test_compose_runs_the_procfiles_commands():
    processes = dict(line.split(": ") for line in (ROOT / "Procfile").read_text().splitlines())
    services = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
    web = json.loads((ROOT / "Dockerfile").read_text().rpartition("CMD ")[2])
    assert {name: services[name].get("command", " ".join(web)) for name in processes} == processes
