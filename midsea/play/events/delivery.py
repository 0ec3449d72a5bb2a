"""Nominations, gates, outages and downtime."""

from market.errors import InputError, NotFound
from market.files.yaml import fields as f
from market.files.yaml.fields import Default, Shape
from market.rules.periods import Period, hour_start
from market.selectors import direction_named
from midsea.play.events.kinds import BY_OPERATOR, NEW_WINDOW, PERIOD, TIMESCALE, WHO, event
from midsea.play.stage import Stage, Values
from nominations.models import Gate, Nomination
from nominations.selectors.gates import gates_of_day
from nominations.services import capability, gate_changes, nominating

_GATE: Shape = {**TIMESCALE, "day": f.day, "hour": Default(f.whole, 1)}


def _gate(stage: Stage, e: Values) -> Gate:
    stage.plan(e["day"])
    for gate in gates_of_day(e["day"], e["timescale"]):
        if 1 <= e["hour"] <= 25 and hour_start(e["day"], e["hour"]) in gate.period:
            return gate
    raise NotFound("unknown_gate", f"There is no such gate for {e['day']}.")


@event(
    "nominate",
    WHO,
    TIMESCALE,
    BY_OPERATOR,
    day=f.day,
    direction=f.text,
    mw=Default(f.mw_by_hour),
    mw_by_mtu=Default(f.mw_by_mtu),
    some=["mw", "mw_by_mtu"],
)
def _nominate(stage: Stage, e: Values) -> object:
    fallback = stage.staff(e) | {"origin": Nomination.Origin.OPERATOR} if e["by_operator"] else {}
    return nominating.nominate(
        **stage.acting(e["who"]) | fallback,
        day=e["day"],
        timescale=e["timescale"],
        direction=direction_named(e["direction"]),
        mw=e["mw"] or {},
        mw_by_mtu=e["mw_by_mtu"],
    )


@event("default_nomination", WHO, TIMESCALE, active=Default(f.flag, True))
def _default_nomination(stage: Stage, e: Values) -> None:
    acting = stage.acting(e["who"])
    nominating.set_default_nomination(**acting, timescale=e["timescale"], active=e["active"])


@event("move_gate", _GATE, NEW_WINDOW)
def _move_gate(stage: Stage, e: Values) -> None:
    gate = _gate(stage, e)
    gate_changes.move_gate(**stage.staff(e), gate=gate, opens_at=e["opens"], closes_at=e["closes"])


@event("cancel_gate", _GATE)
def _cancel_gate(stage: Stage, e: Values) -> None:
    gate_changes.cancel_gate(**stage.staff(e), gate=_gate(stage, e))


@event("capability", PERIOD, direction=f.text, mw=f.quantity, forced_outage=Default(f.flag, False))
def _capability(stage: Stage, e: Values) -> object:
    return capability.change_capability(
        **stage.staff(e),
        directions=[direction_named(e["direction"])],
        period=Period(e["from"], e["to"]),
        capability_mw=e["mw"],
        forced_outage=e["forced_outage"],
    )


@event("downtime", to=f.instant)
def _downtime(stage: Stage, e: Values) -> None:
    if e["to"] <= stage.now:
        raise InputError("invalid_period", "Downtime must end after it starts.", field="to")
    stage.workers_back_at = max(e["to"], stage.workers_back_at or stage.now)
