"""How an event is declared, and the fields that several subjects share."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from invoicing.rules.numbers import is_number
from market.files.raw import quoted
from market.files.yaml import fields as f
from market.files.yaml.fields import Default, Shape
from market.rules.periods import YEARS
from market.rules.terms import Timescale
from midsea.play.stage import Stage, Values
from midsea.setup.scalars import time_unit

Perform = Callable[[Stage, Values], object]

MOST_EUROS = Decimal(10**12)

_MONTH = re.compile(r"([0-9]{4})-(0[1-9]|1[0-2])")


@dataclass(frozen=True)
class EventKind:
    shape: Shape
    perform: Perform
    # Groups of fields, of which an event has exactly one, and that one whole.
    either: Sequence[Sequence[str]] = ()
    # Fields of which an event has at least one.
    some: Sequence[str] = ()


EVENTS: dict[str, EventKind] = {}


def event(
    name: str,
    /,
    *shapes: Shape,
    either: Sequence[Sequence[str]] = (),
    some: Sequence[str] = (),
    **shape: Any,
) -> Callable[[Perform], Perform]:
    def register(perform: Perform) -> Perform:
        merged = {key: reader for part in (*shapes, shape) for key, reader in part.items()}
        EVENTS[name] = EventKind(merged, perform, either, some)
        return perform

    return register


def staff_event(name: str, service: Callable[..., object], argument: str, **field: "IdOf") -> None:
    """Declare an event in which staff, with a reason, act on what an earlier event made."""
    (key,) = field
    event(name, field)(
        lambda stage, e: service(**stage.staff(e), **{argument: stage.outcome_of(e[key])})
    )


class EventId(str):
    """Another event's id, with what that event must do."""

    kinds: tuple[str, ...]


class IdOf:
    """Reads a field that names another event."""

    def __init__(self, *kinds: str) -> None:
        self.kinds = kinds

    def __call__(self, node: Any, key: Any) -> EventId:
        id_ = EventId(f.text(node, key))
        id_.kinds = self.kinds
        return id_


def month(node: Any, key: Any) -> date:
    found = _MONTH.fullmatch(f.text(node, key))
    if not found or int(found[1]) not in YEARS:
        raise f.wrong(node, key, f"{quoted(node[key])} is not a month like 2027-03.")
    return date(int(found[1]), int(found[2]), 1)


def invoice(node: Any, key: Any) -> date | str:
    """Read a month of issue, a number, or the id of the event that issued a correction."""
    text = f.text(node, key)
    if re.fullmatch(r"[0-9]{4}-[-0-9]+", text):
        return month(node, key)
    if is_number(text):
        return text
    return IdOf("adjust_invoice", "reissue_invoice", "uphold_dispute")(node, key)


WHO: Shape = {"who": f.text}
AUCTION: Shape = {"auction": f.text}
INVOICE: Shape = {**WHO, "invoice": invoice}
PERIOD: Shape = {"from": f.instant, "to": f.instant}
NEW_WINDOW: Shape = {"opens": Default(f.instant), "closes": f.instant}
TIMESCALE: Shape = {"timescale": f.one_of(Timescale)}
BY_OPERATOR: Shape = {"by_operator": Default(f.flag, False)}
MINUTES = f.as_cell(lambda text, _: time_unit(text))
FROM_TODAY: Shape = {"valid_from": Default(f.day)}
