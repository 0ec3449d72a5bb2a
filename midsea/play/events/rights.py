"""Returns, transfers and the noticeboard."""

from collections.abc import Callable

from auctions.services import noticeboard, returns, trades, transfers
from market.files.yaml import fields as f
from market.files.yaml.fields import Default, Shape
from market.rules.periods import Period
from market.rules.terms import Form, Timescale
from market.selectors import direction_named
from midsea.play.events.kinds import AUCTION, PERIOD, WHO, IdOf, Perform, event, staff_event
from midsea.play.stage import Stage, Values

_TRANSFER = {"transfer": IdOf("transfer")}
_OFFER = {"offer": IdOf("offer_to_sell", "offer_to_buy")}
_BAND: Shape = {**PERIOD, "mw": f.quantity}
_OFFER_TERMS: Shape = {
    **WHO,
    **_BAND,
    "price": f.decimal,
    "expires": Default(f.instant),
    "note": Default(f.text, ""),
}


@event("return", WHO, AUCTION, source=f.text, mw=f.quantity)
def _return(stage: Stage, e: Values) -> object:
    source, auction = stage.auction(e["source"]), stage.auction(e["auction"])
    return returns.return_rights(
        **stage.acting(e["who"]), source=source, auction=auction, mw=e["mw"]
    )


@event("change_return", WHO, {"return": IdOf("return")}, mw=f.quantity)
def _change_return(stage: Stage, e: Values) -> object:
    returned = stage.outcome_of(e["return"])
    return returns.change_return(
        actor=stage.actor(e["who"]), returned=returned, mw=e["mw"], now=stage.now
    )


@event(
    "transfer",
    WHO,
    {"from": Default(f.instant), "to": Default(f.instant), "mw": Default(f.quantity)},
    recipient=f.text,
    source=f.text,
    profile=Default(f.list_of(f.record(_BAND))),
    either=[list(_BAND), ["profile"]],
)
def _transfer(stage: Stage, e: Values) -> object:
    bands = e["profile"]
    return transfers.notify_transfer(
        actor=stage.actor(e["who"]),
        transferor=stage.participant(e["who"]),
        transferee=stage.participant(e["recipient"]),
        source=stage.auction(e["source"]),
        period=_period(e) if bands is None else None,
        mw=e["mw"],
        profile=bands and [(_period(band), band["mw"]) for band in bands],
        now=stage.now,
    )


def _answer(service: Callable[..., None]) -> Perform:
    return lambda stage, e: service(
        actor=stage.actor(e["who"]), transfer=stage.outcome_of(e["transfer"]), now=stage.now
    )


event("accept", WHO, _TRANSFER)(_answer(transfers.accept_transfer))
event("decline", WHO, _TRANSFER)(_answer(transfers.decline_transfer))
event("withdraw", WHO, _TRANSFER)(_answer(transfers.withdraw_transfer))


@event("offer_to_sell", _OFFER_TERMS, source=f.text)
def _offer_to_sell(stage: Stage, e: Values) -> object:
    return noticeboard.offer_to_sell(**_terms(stage, e), source=stage.auction(e["source"]))


@event(
    "offer_to_buy",
    _OFFER_TERMS,
    direction=f.text,
    timescale=Default(f.one_of(Timescale), Timescale.LONG_TERM),
    form=Default(f.one_of(Form), Form.BASE),
)
def _offer_to_buy(stage: Stage, e: Values) -> object:
    return noticeboard.offer_to_buy(
        **_terms(stage, e),
        direction=direction_named(e["direction"]),
        timescale=e["timescale"],
        form=e["form"],
    )


@event("take_offer", WHO, _OFFER, mw=f.quantity, source=Default(f.text))
def _take_offer(stage: Stage, e: Values) -> object:
    return trades.take_offer(
        **stage.acting(e["who"]),
        offer=stage.outcome_of(e["offer"]),
        mw=e["mw"],
        source=stage.auction(e["source"]) if e["source"] else None,
    )


@event("withdraw_offer", WHO, _OFFER)
def _withdraw_offer(stage: Stage, e: Values) -> None:
    offer = stage.outcome_of(e["offer"])
    noticeboard.withdraw_offer(actor=stage.actor(e["who"]), offer=offer, now=stage.now)


staff_event("cancel_offer", noticeboard.cancel_offer, "offer", **_OFFER)


def _period(e: Values) -> Period:
    return Period(e["from"], e["to"])


def _terms(stage: Stage, e: Values) -> Values:
    terms = {name: e[name] for name in ("mw", "price", "note")}
    return stage.acting(e["who"]) | terms | {"period": _period(e), "expires_at": e["expires"]}
