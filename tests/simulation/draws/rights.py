from auctions.models import Return
from auctions.rules.secondary import transfer_deadline
from auctions.selectors.auctions import auctions_taking_returns
from auctions.selectors.rights import long_term_sources, pending_transfers, unpromised_mw
from market.rules.terms import Form
from tests.simulation.draws.table import between, draws


def _free_rights(w, period, **of_source):
    """Return a holder, a source, and what the holder has left of it in every hour."""
    holders = w.firms()
    w.random.shuffle(holders)
    covering = {"starts_at__lte": period.starts_at, "ends_at__gte": period.ends_at}
    for holder in holders:
        for source in long_term_sources(holder.pk, now=w.now).filter(**covering, **of_source):
            free = unpromised_mw(holder.pk, source, period, now=w.now)
            if mw := min((free[hour] for hour in Form(source.form).hours(period)), default=0):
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


@draws("transfer", long_term=4, books=3)
def transfer(w):
    period = w.pick(hours for hours in [w.hours()] if w.now <= transfer_deadline(hours))
    rights = _free_rights(w, period)
    recipient = w.pick(firm.name for firm in w.firms() if firm.name != rights["who"])
    return rights | between(period) | {"recipient": recipient}


@draws("accept", daily=3, long_term=6, books=4)
def accept(w):
    pending, id_ = w.pick_made(pending_transfers(w.now))
    return {"who": pending.transferee.name, "transfer": id_}


draws("decline", long_term=1.5, books=1)(accept)


@draws("withdraw", long_term=1.5, books=1)
def withdraw(w):
    pending, id_ = w.pick_made(pending_transfers(w.now))
    return {"who": pending.transferor.name, "transfer": id_}
