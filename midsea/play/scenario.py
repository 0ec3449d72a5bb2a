"""Reading a scenario file. Its format is in docs/commands.md."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from market.files.raw import Source, quoted
from market.files.yaml import fields as f
from market.files.yaml.fields import Default, Shape, read_fields, wrong
from market.files.yaml.loading import YamlMapping, read_yaml
from market.rules.money import rounded
from midsea.play.events import EVENTS
from midsea.play.events.kinds import MOST_EUROS, EventId
from midsea.play.stage import Values
from midsea.setup.reading import SHIPPED, BorderFile, border_in, read_border, with_own_time_units

_LONGEST = timedelta(days=3 * 366)
_MOST_PARTICIPANTS = 2000
_LONGEST_NAME = 200
_LIMITS = {"cash": MOST_EUROS, "vat": Decimal(100)}
_PARTICIPANT: Shape = {name: Default(f.decimal, Decimal(0)) for name in _LIMITS}
_EVERY_EVENT: Shape = {
    "at": f.instant,
    "do": f.text,
    "id": Default(f.text),
    "reason": Default(f.text, "As the scenario says."),
}


@dataclass(frozen=True)
class Scenario:
    start: datetime
    until: datetime
    # Cash and VAT percentage, by name.
    participants: dict[str, dict[str, Decimal]]
    # In the order of play.
    events: list[Values]
    expect: YamlMapping | None
    # Its faults are raised as it is installed, together with those that only then show.
    border: BorderFile | None = None


def read_scenario(source: Source) -> Scenario:
    document = read_yaml(source)
    shape: Shape = {
        "start": f.instant,
        "until": f.instant,
        "border": Default(_border),
        "participants": Default(_participants, {}),
        "events": Default(f.list_of(f.mapping), []),
        "expect": Default(f.mapping),
    }
    # Keys such as x-bids can hold YAML anchors.
    spare = ["title", "description", *(key for key in document if key.startswith("x-"))]
    top = read_fields(document, shape, also=["time_units", *spare])
    if "time_units" in document:
        top["border"] = with_own_time_units(top["border"], document)
    if not timedelta(0) <= top["until"] - top["start"] <= _LONGEST:
        raise wrong(document, "until", "it must come after the start, by at most three years.")
    events: dict[str, Values] = {}
    for position, node in enumerate(top["events"], start=1):
        event = _event(node, top)
        event["id"] = event["id"] or str(position)
        if events.setdefault(event["id"], event) is not event:
            raise wrong(node, "id", f"another event has the id {quoted(event['id'])}.")
    for node, event in zip(top["events"], events.values(), strict=True):
        for key, id_ in event.items():
            if isinstance(id_, EventId) and events.get(id_, {}).get("do") not in id_.kinds:
                kinds = " or ".join(id_.kinds)
                raise wrong(node, key, f"no {kinds} event has the id {quoted(id_)}.")
    in_order = sorted(events.values(), key=lambda event: event["at"])
    return Scenario(
        top["start"], top["until"], top["participants"], in_order, top["expect"], top["border"]
    )


def _border(document: YamlMapping, key: str) -> BorderFile:
    """Read the border itself, a file beside the scenario, or a shipped border's name."""
    if not isinstance(name := document[key], str):
        return border_in(document[key], place=document.place(key))
    beside = Path(document.file).parent / name
    return read_border(name if name in SHIPPED and not beside.is_file() else beside)


def _participants(document: YamlMapping, key: str) -> dict[str, dict[str, Decimal]]:
    names = f.mapping(document, key)
    if len(names) > _MOST_PARTICIPANTS:
        raise wrong(document, key, f"the limit is {_MOST_PARTICIPANTS:,}.")
    participants = {}
    for name in names:
        if not name.strip() or len(name) > _LONGEST_NAME:
            raise wrong(names, name, f"a name has 1 to {_LONGEST_NAME} characters.")
        node = (
            YamlMapping(names.file, names.line) if names[name] is None else f.mapping(names, name)
        )
        participants[name] = values = read_fields(node, _PARTICIPANT)
        for field, most in _LIMITS.items():
            if not 0 <= values[field] <= most or values[field] != rounded(values[field]):
                raise wrong(node, field, f"it must be from 0 to {most:,}, with at most 2 decimals.")
    return participants


def read_event(node: YamlMapping) -> Values:
    kind = EVENTS.get(str(node.get("do")))
    if kind is None:
        raise wrong(node, "do", f"it must be one of {', '.join(EVENTS)}.")
    event = read_fields(node, {**_EVERY_EVENT, **kind.shape})
    given = [group for group in kind.either if any(event[key] is not None for key in group)]
    if len(given) > 1:
        raise wrong(node, given[1][0], f"leave this out beside {', '.join(given[0])}.")
    for key in next(iter(given or kind.either), ()):
        if event[key] is None:
            raise wrong(node, key, "this field is missing.")
    if kind.some and all(event[key] is None for key in kind.some):
        raise wrong(node, kind.some[0], "this field is missing.")
    return event


def _event(node: YamlMapping, top: dict[str, Any]) -> Values:
    event = read_event(node)
    if not top["start"] <= event["at"] <= top["until"]:
        raise wrong(node, "at", "it lies outside the scenario's start and until.")
    for key in event.keys() & {"who", "recipient"}:
        event[key] = str(node[key])
        if event[key] not in top["participants"]:
            raise wrong(node, key, f"{quoted(event[key])} is not among the participants.")
    return event
