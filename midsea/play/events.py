"""The events of a scenario: the fields of each, and the one service that it calls."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from auctions.models import BidSet
from auctions.rules.bids import BidEntry
from auctions.rules.products import Product, Reduction, Terms
from auctions.selectors.results import bid_curve, require_private_result
from auctions.services import (
    amendments,
    bidding,
    contestations,
    default_bids,
    restrictions,
    returns,
    specifications,
    transfers,
)
from market import yaml_fields as f
from market.errors import NotFound
from market.rules.periods import Period, hour_start
from market.rules.terms import Form, Timescale
from market.selectors import direction_named
from market.yaml_fields import Default, Shape
from market.yaml_files import YamlMapping
from midsea import operations
from midsea.play.stage import STAFF, Stage
from nominations.models import Gate, Nomination
from nominations.selectors.gates import gates_of_day
from nominations.services import capability, gate_changes, nominating
from participants.services.collateral import deposit_cash

Values = dict[str, Any]
_Perform = Callable[[Stage, Values], object]


@dataclass(frozen=True)
class EventKind:
    shape: Shape
    perform: _Perform


EVENTS: dict[str, EventKind] = {}


def _event(name: str, *shapes: Shape, **shape: Any) -> Callable[[_Perform], _Perform]:
    def register(perform: _Perform) -> _Perform:
        merged = {key: reader for part in (*shapes, shape) for key, reader in part.items()}
        EVENTS[name] = EventKind(merged, perform)
        return perform

    return register


_WHO: Shape = {"who": f.text}
_AUCTION: Shape = {"auction": f.text}
_PERIOD: Shape = {"from": f.instant, "to": f.instant}
_NEW_WINDOW: Shape = {"opens": Default(f.instant), "closes": f.instant}
_TIMESCALE: Shape = {"timescale": f.one_of(Timescale)}
_FORM: Shape = {"form": Default(f.one_of(Form), Form.BASE)}
_BY_OPERATOR: Shape = {"by_operator": Default(f.flag, False)}
_GATE: Shape = {**_TIMESCALE, "day": f.day, "hour": Default(f.whole, 1)}
_BIDS: Shape = {
    "bids": f.list_of(
        f.record({"price": f.decimal, "mw": f.quantity, "hours": Default(f.list_of(f.whole))})
    )
}
_REDUCTION = f.record({**_PERIOD, "offered": f.quantity})
_TERMS: Shape = {
    **_AUCTION,
    "product": f.one_of(Product),
    **_FORM,
    "direction": f.text,
    "first_day": f.day,
    "offered": f.quantity,
    "reserve_price": Default(f.decimal, Decimal(0)),
    "returns_until": f.instant,
    "opens": f.instant,
    "closes": f.instant,
    "reductions": Default(f.list_of(_REDUCTION), ()),
}


def _for_all_hours_or_each(node: Any, key: Any) -> object:
    return (f.mw_by_hour if isinstance(node[key], YamlMapping) else f.quantity)(node, key)


def _staff(stage: Stage, e: Values) -> Values:
    return {"actor": STAFF, "reason": e["reason"], "now": stage.now}


def _entries(e: Values, all_hours: list[Any]) -> list[BidEntry]:
    return [
        BidEntry(hour, bid["price"], bid["mw"])
        for bid in e["bids"]
        for hour in (all_hours if bid["hours"] is None else bid["hours"])
    ]


def _bid_arguments(stage: Stage, e: Values) -> Values:
    auction = stage.auction(e["auction"])
    entries = _entries(e, [None] if auction.is_long_term else list(auction.hours))
    return stage.acting(e["who"]) | {"auction": auction, "entries": entries}


def _terms(e: Values) -> Terms:
    return Terms(
        code=e["auction"],
        product=e["product"],
        form=e["form"],
        direction=e["direction"],
        first_day=e["first_day"],
        offered_mw=e["offered"],
        reserve_price=e["reserve_price"],
        returns_until=e["returns_until"],
        opens_at=e["opens"],
        closes_at=e["closes"],
        reductions=_reductions(e),
    )


def _reductions(e: Values) -> list[Reduction]:
    return [Reduction(Period(r["from"], r["to"]), r["offered"]) for r in e["reductions"]]


def _gate(stage: Stage, e: Values) -> Gate:
    stage.plan(e["day"])
    for gate in gates_of_day(e["day"], e["timescale"]):
        if 1 <= e["hour"] <= 25 and hour_start(e["day"], e["hour"]) in gate.period:
            return gate
    raise NotFound("unknown_gate", f"There is no such gate for {e['day']}.")


@_event("bid", _WHO, _AUCTION, _BIDS, _BY_OPERATOR)
def _bid(stage: Stage, e: Values) -> object:
    fallback = _staff(stage, e) | {"origin": BidSet.Origin.OPERATOR} if e["by_operator"] else {}
    return bidding.submit_bids(**_bid_arguments(stage, e) | fallback).check


@_event("check", _WHO, _AUCTION, _BIDS)
def _check(stage: Stage, e: Values) -> object:
    return bidding.check_bids(**_bid_arguments(stage, e))


@_event(
    "default_bid",
    _WHO,
    _TIMESCALE,
    _FORM,
    _BIDS,
    direction=f.text,
    product=Default(f.one_of(Product)),
)
def _default_bid(stage: Stage, e: Values) -> object:
    return default_bids.set_default_bid(
        **stage.acting(e["who"]),
        timescale=e["timescale"],
        direction=direction_named(e["direction"]),
        product=e["product"],
        form=e["form"],
        entries=_entries(e, [None]),
    )


@_event("calendar", _TERMS)
def _calendar(stage: Stage, e: Values) -> object:
    return specifications.put_on_calendar(actor=STAFF, terms=_terms(e), now=stage.now)


@_event("announce", _TERMS)
def _announce(stage: Stage, e: Values) -> object:
    return operations.announce_auction(actor=STAFF, terms=_terms(e), now=stage.now)


@_event("announce_as_planned", _AUCTION)
def _announce_as_planned(stage: Stage, e: Values) -> object:
    auction = stage.auction(e["auction"])
    return operations.announce_as_planned(actor=STAFF, auction=auction, now=stage.now)


@_event(
    "amend",
    _AUCTION,
    offered=Default(f.quantity),
    reserve_price=Default(f.decimal),
    reductions=Default(f.list_of(_REDUCTION)),
)
def _amend(stage: Stage, e: Values) -> None:
    amendments.amend_offer(
        **_staff(stage, e),
        auction=stage.auction(e["auction"]),
        offered_mw=e["offered"],
        reserve_price=e["reserve_price"],
        reductions=None if e["reductions"] is None else _reductions(e),
    )


@_event("restrict", _AUCTION, mw=_for_all_hours_or_each)
def _restrict(stage: Stage, e: Values) -> None:
    auction = stage.auction(e["auction"])
    restrictions.restrict_offer(**_staff(stage, e), auction=auction, most_mw=e["mw"])


@_event("defer", _AUCTION, _NEW_WINDOW)
def _defer(stage: Stage, e: Values) -> None:
    auction = stage.auction(e["auction"])
    operations.defer_auction(
        **_staff(stage, e), auction=auction, opens_at=e["opens"], closes_at=e["closes"]
    )


@_event("cancel", _AUCTION)
def _cancel(stage: Stage, e: Values) -> None:
    operations.cancel_auction(**_staff(stage, e), auction=stage.auction(e["auction"]))


@_event("explain", _WHO, _AUCTION)
def _explain(stage: Stage, e: Values) -> object:
    return require_private_result(stage.auction(e["auction"]), stage.participants[e["who"]].pk).bids


@_event("bid_curve", _AUCTION)
def _bid_curve(stage: Stage, e: Values) -> object:
    return bid_curve(stage.auction(e["auction"]))


@_event("contest", _WHO, _AUCTION, evidence=f.text)
def _contest(stage: Stage, e: Values) -> object:
    return contestations.contest_results(
        **stage.acting(e["who"]),
        auction=stage.auction(e["auction"]),
        contact_name=e["who"],
        contact_email=stage.participants[e["who"]].email,
        contact_phone="none",
        grounds=e["reason"],
        evidence=e["evidence"],
    )


@_event("decide", contestation=f.text, upheld=f.flag)
def _decide(stage: Stage, e: Values) -> None:
    contestation = stage.outcome_of(e["contestation"])
    operations.decide_contestation(
        **_staff(stage, e), contestation=contestation, upheld=e["upheld"]
    )


@_event("return", _WHO, _AUCTION, source=f.text, mw=f.quantity)
def _return(stage: Stage, e: Values) -> object:
    source, auction = stage.auction(e["source"]), stage.auction(e["auction"])
    return returns.return_rights(
        **stage.acting(e["who"]), source=source, auction=auction, mw=e["mw"]
    )


@_event("transfer", _WHO, _PERIOD, recipient=f.text, source=f.text, mw=f.quantity)
def _transfer(stage: Stage, e: Values) -> object:
    return transfers.notify_transfer(
        actor=stage.actor(e["who"]),
        transferor=stage.participants[e["who"]],
        transferee=stage.participants[e["recipient"]],
        source=stage.auction(e["source"]),
        period=Period(e["from"], e["to"]),
        mw=e["mw"],
        now=stage.now,
    )


def _answer(service: Callable[..., None]) -> _Perform:
    return lambda stage, e: service(
        actor=stage.actor(e["who"]), transfer=stage.outcome_of(e["transfer"]), now=stage.now
    )


_event("accept", _WHO, transfer=f.text)(_answer(transfers.accept_transfer))
_event("decline", _WHO, transfer=f.text)(_answer(transfers.decline_transfer))
_event("withdraw", _WHO, transfer=f.text)(_answer(transfers.withdraw_transfer))


@_event("nominate", _WHO, _TIMESCALE, _BY_OPERATOR, day=f.day, direction=f.text, mw=f.mw_by_hour)
def _nominate(stage: Stage, e: Values) -> object:
    fallback = _staff(stage, e) | {"origin": Nomination.Origin.OPERATOR} if e["by_operator"] else {}
    return nominating.nominate(
        **stage.acting(e["who"]) | fallback,
        day=e["day"],
        timescale=e["timescale"],
        direction=direction_named(e["direction"]),
        mw=e["mw"],
    )


@_event("default_nomination", _WHO, _TIMESCALE, active=Default(f.flag, True))
def _default_nomination(stage: Stage, e: Values) -> None:
    acting = stage.acting(e["who"])
    nominating.set_default_nomination(**acting, timescale=e["timescale"], active=e["active"])


@_event("move_gate", _GATE, _NEW_WINDOW)
def _move_gate(stage: Stage, e: Values) -> None:
    gate = _gate(stage, e)
    gate_changes.move_gate(
        **_staff(stage, e), gate=gate, opens_at=e["opens"], closes_at=e["closes"]
    )


@_event("cancel_gate", _GATE)
def _cancel_gate(stage: Stage, e: Values) -> None:
    gate_changes.cancel_gate(**_staff(stage, e), gate=_gate(stage, e))


@_event(
    "capability", _PERIOD, direction=f.text, mw=f.quantity, forced_outage=Default(f.flag, False)
)
def _capability(stage: Stage, e: Values) -> object:
    return capability.change_capability(
        **_staff(stage, e),
        directions=[direction_named(e["direction"])],
        period=Period(e["from"], e["to"]),
        capability_mw=e["mw"],
        forced_outage=e["forced_outage"],
    )


@_event("suspend", _WHO)
def _suspend(stage: Stage, e: Values) -> None:
    operations.suspend_participant(**_staff(stage, e), participant=stage.participants[e["who"]])


@_event("reinstate", _WHO)
def _reinstate(stage: Stage, e: Values) -> None:
    operations.reinstate_participant(**_staff(stage, e), participant=stage.participants[e["who"]])


@_event("deposit", _WHO, cash=f.decimal)
def _deposit(stage: Stage, e: Values) -> object:
    acting = stage.acting(e["who"]) | {"actor": STAFF}
    # Without a reference of its own, a second deposit of the same sum would count as a duplicate.
    return deposit_cash(**acting, amount=e["cash"], reference=f"Event {e['id']}: {e['reason']}")
