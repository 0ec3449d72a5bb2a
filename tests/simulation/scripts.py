"""A run as plain data, and as the scenario file that `midsea play` reads."""

import json
import re
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache

from market.files.yaml.loading import read_yaml
from market.rules.periods import MARKET_ZONE
from midsea.play.events.kinds import EventId
from midsea.play.scenario import read_event, read_scenario
from midsea.setup.border import directions_between
from midsea.setup.defaults import default_file

_PLAIN = re.compile(r"[A-Za-z][\w+-]*|\d{4}-\d\d(-\d\d( [\d:+]+)?)?")


@dataclass(frozen=True)
class Script:
    start: datetime
    until: datetime
    participants: dict
    # As they are written, in the order of play. Each has an id.
    events: tuple = ()
    # A shipped border's name, or a border written out. None is the default one.
    border: object = None
    # Minutes by timescale, from the start. None leaves them to the border.
    time_units: dict | None = None

    @classmethod
    def read(cls, source):
        scenario, document = read_scenario(source), read_yaml(source)
        written = {
            str(event.get("id", position)): event
            for position, event in enumerate(document.get("events") or (), start=1)
        }
        events = ({**written[e["id"]], "id": e["id"], "at": e["at"]} for e in scenario.events)
        firms, border = scenario.participants, document.get("border")
        return cls(
            scenario.start, scenario.until, firms, tuple(events), border, document.get("time_units")
        )

    def text(self, title="A simulated market"):
        lines = [
            f"title: {_written(title)}",
            f"start: {_written(self.start)}",
            f"until: {_written(self.until)}",
            *([f"border: {_written(self.border)}"] if self.border else []),
            *([f"time_units: {_written(self.time_units)}"] if self.time_units else []),
            "participants:",
            *(
                f"  {_written(name)}: {_written(terms)}"
                for name, terms in self.participants.items()
            ),
            "events:",
            *(f"  - {_written(event)}" for event in self.events),
        ]
        return "\n".join(lines) + "\n"

    def scenario(self):
        return read_scenario(self.text().encode())

    def directions(self):
        border = self.keeping(()).scenario().border
        zones = border and border.values.get("zones", {})
        return directions_between(
            zones if zones and len(zones) == 2 else default_file().values["zones"]
        )

    def keeping(self, events):
        """Return the script with these events, less those that name one that is gone."""
        kept = {}
        for event in events:
            if all(v in kept for v in values_of(event).values() if isinstance(v, EventId)):
                kept[event["id"]] = event
        return replace(self, events=tuple(kept.values()))

    def without(self, ids):
        return self.keeping(event for event in self.events if event["id"] not in ids)

    def ending(self, until):
        return replace(self, until=until).keeping(e for e in self.events if e["at"] <= until)


def values_of(event):
    """Return an event as the player gets it from the file."""
    return _read(_written(event))


@lru_cache(maxsize=4096)
def _read(line):
    return read_event(read_yaml(line.encode()))


def _written(value):
    match value:
        case dict():
            members = (f"{key}: {_written(v)}" for key, v in value.items() if v is not None)
            return f"{{{', '.join(members)}}}"
        case list() | tuple():
            return f"[{', '.join(map(_written, value))}]"
        case datetime():
            local = value.astimezone(MARKET_ZONE)
            text = local.isoformat(" ", "seconds" if local.second else "minutes")
            occurs_twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
            return text if occurs_twice else text.partition("+")[0]
        case str():
            return value if _PLAIN.fullmatch(value) else json.dumps(value)
    return str(value).lower()
