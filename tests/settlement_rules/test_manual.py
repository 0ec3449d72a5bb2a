import doctest
import re
from pathlib import Path

import pytest

from midsea.cli import main

MANUAL = Path(__file__).parents[2] / "docs" / "settlement.md"
SESSIONS = re.findall(r"```console\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)


def words(text):
    return [line.split() for line in text.splitlines()]


@pytest.mark.parametrize("session", SESSIONS, ids=lambda session: session.split()[2])
def test_an_example_prints_what_the_manual_shows(session, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    *files, (command, shown) = re.findall(r"\$ (.*)\n([^$]*)", session)
    for cat, content in files:
        Path(cat.removeprefix("cat ")).write_text(content)
    assert main(command.split()[1:]) == 0
    printed = words(capsys.readouterr().out)
    assert [line for line in printed if line in words(shown)] == words(shown) != []


def test_the_python_example_runs():
    results = doctest.testfile(str(MANUAL), module_relative=False, encoding="utf-8")
    assert results.attempted
    assert not results.failed
