"""Runs the commands in the API's guides, and holds the answers to those that they show."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.api import key_for
from tests.markets import set_units
from tests.trading.desks import Console, Desk, Market, sell_april

PAGE = Path(__file__).parents[2] / "docs/api.md"
STEP = re.compile(r"^#+ (\d\d:\d\d) |^```sh\n([^`]+)```\n```json\n([^`]+)```", re.MULTILINE)
ANYTHING = "…"


def shortened(answer, shown):
    """Keep of an answer what the guide shows: the same names, and the first items of a list."""
    if isinstance(shown, dict):
        return {name: shortened(answer[name], part) for name, part in shown.items()}
    if isinstance(shown, list) and shown:
        return [shortened(item, part) for item, part in zip(answer, shown, strict=False)]
    return ANYTHING if shown == ANYTHING else answer


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl on PATH")
@pytest.mark.parametrize("section", ["A trader's day", "Time units", "An operator's morning"])
@pytest.mark.slow
def test_the_guides_commands_give_the_answers_that_it_shows(
    live_server, transactional_db, time_machine, section
):
    guide = PAGE.read_text(encoding="utf-8").split(f"\n## {section}\n")[1].split("\n## ")[0]
    if section == "Time units":
        set_units(60, 15, 15)
    alder, birch = Desk("Alder"), Desk("Birch")
    sell_april(time_machine, alder)
    market = Market(time_machine).start("2027-03-03 09:00")
    birch.bid((1, "2.00", 500), auction="NL-GB-DA-20270304")
    environment = {
        "PATH": os.environ["PATH"],
        "MIDSEA": live_server.url,
        "KEY": key_for((Console() if "operator" in section else alder).user),
        "FIRM": alder.participant.eic,
        "OTHER": birch.participant.eic,
    }
    set_up = re.search(r"```sh\n([^`]+)```", guide)[1]
    commands_run = 0

    for time, command, shown in STEP.findall(guide):
        if time:
            market.run_until(f"2027-03-03 {time}")
            continue
        answer = subprocess.check_output(["sh", "-ec", set_up + command], env=environment)
        assert shortened(json.loads(answer), json.loads(shown)) == json.loads(shown), answer
        commands_run += 1

    assert commands_run == guide.count("\ncurl ")
