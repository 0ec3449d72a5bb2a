"""Specifications, bids, results and fallbacks."""

from decimal import Decimal
from typing import Any

from auctions.models import BidSet
from auctions.rules.bids import BidEntry, Entry, MtuEntry
from auctions.rules.products import Product, Reduction, Terms
from auctions.selectors.auctions import other_direction
from auctions.selectors.results import bid_curve, require_private_result
from auctions.services import (
    amendments,
    bidding,
    bidding_together,
    contestations,
    default_bids,
    restrictions,
    specifications,
    thresholds,
)
from market.errors import NotFound
from market.files.yaml import fields as f
from market.files.yaml.fields import Default, Shape
from market.files.yaml.loading import YamlMapping
from market.rules.periods import Period
from market.rules.terms import Form
from market.rules.time_units import TimeUnit
from market.selectors import direction_named, unit_calendar
from midsea import operations
from midsea.play.events.kinds import (
    AUCTION,
    BY_OPERATOR,
    MINUTES,
    NEW_WINDOW,
    PERIOD,
    TIMESCALE,
    WHO,
    IdOf,
    event,
)
from midsea.play.stage import STAFF, Stage, Values

_FORM: Shape = {"form": Default(f.one_of(Form), Form.BASE)}
_POSITIONS = Default(f.list_of(f.whole))
_BID = f.record({"price": f.decimal, "mw": f.quantity, "hours": _POSITIONS, "mtus": _POSITIONS})
_BIDS: Shape = {"bids": f.list_of(_BID)}
_REDUCTION = f.record({**PERIOD, "offered": f.quantity})
_TERMS: Shape = {
    "auction": Default(f.text, ""),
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


def _entries(e: Values, all_hours: list[Any]) -> list[Entry]:
    entries: list[Entry] = []
    for bid in e["bids"]:
        hours = all_hours if bid["hours"] is None and bid["mtus"] is None else bid["hours"]
        entries += (BidEntry(hour, bid["price"], bid["mw"]) for hour in hours or ())
        entries += (MtuEntry(mtu, bid["price"], bid["mw"]) for mtu in bid["mtus"] or ())
    return entries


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


@event("bid", WHO, AUCTION, _BIDS, BY_OPERATOR)
def _bid(stage: Stage, e: Values) -> object:
    fallback = stage.staff(e) | {"origin": BidSet.Origin.OPERATOR} if e["by_operator"] else {}
    return bidding.submit_bids(**_bid_arguments(stage, e) | fallback).check


@event("bid_both", WHO, AUCTION, _BIDS, opposite_bids=_BIDS["bids"])
def _bid_both(stage: Stage, e: Values) -> object:
    auction = stage.auction(e["auction"])
    if not (opposite := other_direction(auction)):
        raise NotFound("unknown_auction", f"{auction} is not one of a day's two directions.")
    sets = [
        bidding_together.NewSet(each, _entries({"bids": bids}, list(each.hours)))
        for each, bids in ((auction, e["bids"]), (opposite, e["opposite_bids"]))
    ]
    return bidding_together.submit_together(**stage.acting(e["who"]), sets=sets)


@event(
    "bid_limits",
    WHO,
    price=Default(f.decimal),
    mw=Default(f.quantity),
    obligation=Default(f.decimal),
)
def _bid_limits(stage: Stage, e: Values) -> None:
    thresholds.set_bid_limits(
        **stage.acting(e["who"]), price=e["price"], mw=e["mw"], obligation=e["obligation"]
    )


@event("check", WHO, AUCTION, _BIDS)
def _check(stage: Stage, e: Values) -> object:
    return bidding.check_bids(**_bid_arguments(stage, e))


@event(
    "default_bid",
    WHO,
    TIMESCALE,
    _FORM,
    _BIDS,
    direction=f.text,
    product=Default(f.one_of(Product)),
    mtu_minutes=Default(MINUTES),
)
def _default_bid(stage: Stage, e: Values) -> object:
    unit = TimeUnit.HOUR
    if any(bid["mtus"] for bid in e["bids"]):
        unit = TimeUnit(e["mtu_minutes"] or unit_calendar().on(stage.today, e["timescale"]))
    return default_bids.set_default_bid(
        **stage.acting(e["who"]),
        timescale=e["timescale"],
        direction=direction_named(e["direction"]),
        product=e["product"],
        form=e["form"],
        entries=_entries(e, [None]),
        unit=unit,
    )


@event("calendar", _TERMS)
def _calendar(stage: Stage, e: Values) -> object:
    return specifications.put_on_calendar(actor=STAFF, terms=_terms(e), now=stage.now)


@event("announce", _TERMS)
def _announce(stage: Stage, e: Values) -> object:
    return operations.announce_auction(actor=STAFF, terms=_terms(e), now=stage.now)


@event("announce_as_planned", AUCTION)
def _announce_as_planned(stage: Stage, e: Values) -> object:
    auction = stage.auction(e["auction"])
    return operations.announce_as_planned(actor=STAFF, auction=auction, now=stage.now)


@event(
    "amend",
    AUCTION,
    offered=Default(f.quantity),
    reserve_price=Default(f.decimal),
    reductions=Default(f.list_of(_REDUCTION)),
)
def _amend(stage: Stage, e: Values) -> None:
    amendments.amend_offer(
        **stage.staff(e),
        auction=stage.auction(e["auction"]),
        offered_mw=e["offered"],
        reserve_price=e["reserve_price"],
        reductions=None if e["reductions"] is None else _reductions(e),
    )


@event(
    "restrict",
    AUCTION,
    mw=Default(_for_all_hours_or_each),
    mw_by_mtu=Default(f.mw_by_mtu),
    some=["mw", "mw_by_mtu"],
)
def _restrict(stage: Stage, e: Values) -> None:
    auction = stage.auction(e["auction"])
    restrictions.restrict_offer(
        **stage.staff(e), auction=auction, most_mw=e["mw"], most_mw_by_mtu=e["mw_by_mtu"]
    )


@event("defer", AUCTION, NEW_WINDOW)
def _defer(stage: Stage, e: Values) -> None:
    auction = stage.auction(e["auction"])
    operations.defer_auction(
        **stage.staff(e), auction=auction, opens_at=e["opens"], closes_at=e["closes"]
    )


@event("cancel", AUCTION)
def _cancel(stage: Stage, e: Values) -> None:
    operations.cancel_auction(**stage.staff(e), auction=stage.auction(e["auction"]))


@event("explain", WHO, AUCTION)
def _explain(stage: Stage, e: Values) -> object:
    return require_private_result(stage.auction(e["auction"]), stage.participant(e["who"]).pk).bids


@event("bid_curve", AUCTION)
def _bid_curve(stage: Stage, e: Values) -> object:
    return bid_curve(stage.auction(e["auction"]))


@event("contest", WHO, AUCTION, evidence=f.text)
def _contest(stage: Stage, e: Values) -> object:
    return contestations.contest_results(
        **stage.acting(e["who"]),
        auction=stage.auction(e["auction"]),
        contact_name=e["who"],
        contact_email=stage.participant(e["who"]).email,
        contact_phone="none",
        grounds=e["reason"],
        evidence=e["evidence"],
    )


@event("decide", contestation=IdOf("contest"), upheld=f.flag)
def _decide(stage: Stage, e: Values) -> None:
    contestation = stage.outcome_of(e["contestation"])
    operations.decide_contestation(**stage.staff(e), contestation=contestation, upheld=e["upheld"])
