from auctions.models import Return
from auctions.rules.secondary import transfer_deadline
from auctions.selectors.auctions import auction_coded, auctions_taking_returns
from auctions.selectors.rights import free_mw, long_term_sources, pending_transfers
from auctions.selectors.secondary import (
    available_mw,
    open_offers,
    sources_for,
    transfer_sources,
    transferable,
)
from auctions.selectors.units import rights_unit
from market.db import overlapping
from market.rules.periods import Period
from market.rules.terms import Form
from market.selectors import unit_calendar
from tests.simulation.draws.table import between, draws
from tests.simulation.world import MINUTE


def _free_rights(w, period, **of_source):
    """Return a holder, a source, and what the holder has left of it in every unit."""
    covering = {"starts_at__lte": period.starts_at, "ends_at__gte": period.ends_at}
    for holder in w.shuffled(w.firms()):
        for source in long_term_sources(holder.pk, now=w.now).filter(**covering, **of_source):
            free = free_mw(holder.pk, source, period, now=w.now)
            covered = Form(source.form).starts(period, rights_unit(source, period))
            if mw := min((free[at] for at in covered), default=0):
                return {"who": holder.name, "source": source.code, "mw": w.mw(mw)}
    return w.pick(())


@draws("return", daily=0.5, long_term=6, books=2)
def give_back(w):
    auction = w.pick(auctions_taking_returns(w.now))
    rights = _free_rights(w, auction.period, direction=auction.direction_id)
    return rights | {"auction": auction.code}


@draws("change_return", long_term=2, books=0.5)
def change_return(w):
    revocable = Return.objects.filter(
        status=Return.Status.ACCEPTED, auction__in=auctions_taking_returns(w.now)
    )
    returned, id_ = w.pick_made(revocable)
    mw = w.one_of(0, returned.mw + 1, w.mw(returned.mw))
    return {"who": returned.participant.name, "return": id_, "mw": mw}


def _hours_to_give(w):
    """Return a holder, a source, and what is free of it in some units that can change hands."""
    wanted, calendar = w.span(), unit_calendar()
    for holder in w.shuffled(w.firms()):
        sources = transfer_sources(holder.pk, now=w.now).filter(overlapping(wanted))
        for source in w.shuffled(sources):
            period = calendar.widen(wanted, source.timescale).clipped(source.period)
            if not source.is_long_term:
                # Now and then a unit that is closed or frozen stays in.
                held = transferable(holder.pk, source, now=w.now).by_start
                still_open = [
                    at for at in source.unit.starts(period) if at in held or w.chance(0.05)
                ]
                period = Period(min(still_open, default=period.ends_at), period.ends_at)
            elif w.now > transfer_deadline(period):
                continue
            free = free_mw(holder.pk, source, period, now=w.now)
            if any(free.values()):
                return {"who": holder.name, "source": source.code}, period, free
    return w.pick(())


def _band(w, period, free):
    """Now and then it starts a quarter hour late, which only the shortest unit allows."""
    period = Period(period.starts_at + MINUTE * 15 * w.chance(0.04), period.ends_at)
    return between(period) | {"mw": w.mw(min(mw for mw in free.values() if mw))}


def _another(w, name):
    return w.pick(firm.name for firm in w.firms() if firm.name != name)


@draws("transfer", daily=3, long_term=4, books=3)
def transfer(w):
    rights, period, free = _hours_to_give(w)
    rights["recipient"] = _another(w, rights["who"])
    if w.chance(0.5):
        return rights | _band(w, period, free)
    calendar, timescale = unit_calendar(), auction_coded(rights["source"]).timescale
    units = {calendar.unit_holding(at, timescale): mw for at, mw in free.items() if mw}
    bands = list(units.items())[:30]
    profile = [between(unit) | {"mw": w.one_of(0, *[w.mw(mw)] * 4)} for unit, mw in bands]
    return rights | {"profile": profile}


def _offer_terms(w):
    expires = w.maybe(0.3, w.now + MINUTE * w.one_of(1, 30, 600))
    return {"price": w.price(), "expires": expires}


@draws("offer_to_sell", daily=2, long_term=2, books=1.5)
def offer_to_sell(w):
    rights, period, free = _hours_to_give(w)
    return rights | _band(w, period, free) | _offer_terms(w)


@draws("offer_to_buy", daily=1, long_term=1, books=1)
def offer_to_buy(w):
    rights, period, free = _hours_to_give(w)
    source = auction_coded(rights["source"])
    wanted = {"direction": source.direction_id, "timescale": source.timescale, "form": source.form}
    return {"who": _another(w, rights["who"])} | wanted | _band(w, period, free) | _offer_terms(w)


@draws("take_offer", daily=3, long_term=4, books=3)
def take_offer(w):
    offer, id_ = w.pick_made(open_offers(w.now))
    most_mw, taker = available_mw(offer, now=w.now), {"who": _another(w, offer.participant.name)}
    if not offer.is_to_sell:
        taker, free_mw = w.pick(
            ({"who": firm.name, "source": source.code}, mw)
            for firm in w.firms()
            if firm != offer.participant
            for source, mw in sources_for(offer, firm.pk, now=w.now).items()
        )
        most_mw = min(most_mw, free_mw)
    return taker | {"offer": id_, "mw": w.mw(most_mw)}


@draws("withdraw_offer", daily=0.3, long_term=0.5, books=0.5)
def withdraw_offer(w):
    offer, id_ = w.pick_made(open_offers(w.now))
    return {"who": offer.participant.name, "offer": id_}


@draws("cancel_offer", daily=0.1, long_term=0.2, books=0.2)
def cancel_offer(w):
    return {"offer": w.pick_made(open_offers(w.now))[1]}


@draws("accept", daily=3, long_term=6, books=4)
def accept(w):
    pending, id_ = w.pick_made(pending_transfers(w.now))
    return {"who": pending.transferee.name, "transfer": id_}


draws("decline", long_term=1.5, books=1)(accept)


@draws("withdraw", long_term=1.5, books=1)
def withdraw(w):
    pending, id_ = w.pick_made(pending_transfers(w.now))
    return {"who": pending.transferor.name, "transfer": id_}
