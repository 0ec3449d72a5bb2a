"""Runs the README's commands as they are printed, in a copy of the checkout."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path
from urllib.request import urlopen

import pytest

ROOT = Path(__file__).parents[1]
MAKE, INSTALL, COMMANDS = re.findall(
    r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL
)
DEMO, TEST = MAKE.splitlines()
# What each of the commands must print.
SHOWN = ["7000.00", "07:00 CET  600", "14130.00", "name: Fable Link"]

needs_make = pytest.mark.skipif(not shutil.which("make"), reason="needs make on PATH")


def environment(**more):
    """A reader's shell, which has none of the tests' settings."""
    ours = ("MIDSEA_", "DJANGO_", "DATABASE_", "REDIS_", "PYTEST_", "PYTHONPATH", "MAKE")
    return {name: text for name, text in os.environ.items() if not name.startswith(ours)} | more


def run(script, folder, **more):
    done = subprocess.run(
        ["sh", "-ec", script], cwd=folder, env=environment(**more), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def checkout(tmp_path):
    local = shutil.ignore_patterns(".*", "__pycache__", "midsea-data", "midsea-demo")
    return shutil.copytree(ROOT, tmp_path / "midsea", ignore=local)


@pytest.mark.parametrize(("command", "shown"), list(zip(COMMANDS.splitlines(), SHOWN, strict=True)))
def test_a_command_prints_its_result(tmp_path, command, shown):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    assert shown in run(command, tmp_path, PATH=path, PYTHONPATH=str(ROOT))


@pytest.mark.slow
def test_the_installed_command_runs_them_too(checkout):
    printed = run(INSTALL + COMMANDS, checkout)
    assert [shown for shown in SHOWN if shown not in printed] == []


@needs_make
@pytest.mark.slow
def test_make_demo_installs_and_serves(checkout):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen(
        ["sh", "-ec", DEMO],
        cwd=checkout,
        env=environment(PORT=str(port)),
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as demo:
        try:
            assert any("Ctrl-C" in line for line in demo.stdout)
            with urlopen(f"http://127.0.0.1:{port}/") as page:
                assert b"Midsea" in page.read()
        finally:
            os.killpg(demo.pid, signal.SIGTERM)


@needs_make
@pytest.mark.slow
def test_make_test_runs_pytest(checkout):
    """It cannot run all of itself, so it gets one file, and the environment that is in use."""
    (checkout / ".venv-test").mkdir()
    (checkout / ".venv-test/bin").symlink_to(Path(sys.executable).parent)
    (checkout / ".venv-test/installed").touch()
    assert " passed" in run(TEST, checkout, ARGS="tests/test_docs.py")
