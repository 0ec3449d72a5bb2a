import json
from pathlib import Path

import pytest

from midsea.cli import main


@pytest.fixture
def settle(tmp_path, monkeypatch, capsys):
    """Run `midsea settle` on files given by role. Return its JSON, or else its complaints."""
    monkeypatch.chdir(tmp_path)

    def run(kind, first, *more, status=0, as_json=True, **files):
        name = "case.yaml" if kind == "congestion" and "borders" not in files else "main.csv"
        Path(name).write_bytes(first if isinstance(first, bytes) else first.encode())
        arguments = ["settle", kind, name, *more, *["--json"] * as_json]
        for role, content in files.items():
            Path(f"{role}.csv").write_bytes(content.encode())
            arguments += [f"--{role}", f"{role}.csv"]
        found = main(arguments)
        out, err = capsys.readouterr()
        assert found == status, err
        if status:
            assert status == 1 or not out
            return err
        return json.loads(out) if as_json else out

    return run
