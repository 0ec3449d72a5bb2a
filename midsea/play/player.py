from typing import Any

from django.db import transaction

from market.errors import Refusal
from midsea import timetable
from midsea.play.events import EVENTS
from midsea.play.report import report
from midsea.play.scenario import Scenario
from midsea.play.stage import Stage
from participants.services.training import admit_fictional_participant


def play(scenario: Scenario) -> dict[str, Any]:
    """Play a scenario on the current database, which must be empty, and return its output."""
    participants = {
        name: admit_fictional_participant(
            name=name, cash=terms["cash"], vat_percent=terms["vat"], now=scenario.start
        )
        for name, terms in scenario.participants.items()
    }
    stage = Stage(scenario.start, scenario.until, participants)
    for event in scenario.events:
        timetable.run_ahead(since=stage.now, until=event["at"])
        stage.now = event["at"]
        try:
            with transaction.atomic():
                stage.made[event["id"]] = EVENTS[event["do"]].perform(stage, event)
        except Refusal as refusal:
            stage.reasons[event["id"]] = str(refusal)
    timetable.run_ahead(since=stage.now, until=scenario.until)
    return report(stage, scenario)
