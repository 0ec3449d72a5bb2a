from datetime import time

from django.db.models import Q

from auctions.models import Allocation, Auction, Contestation, DefaultBid
from auctions.rules.products import Product, product_period
from auctions.selectors.auctions import (
    auctions_taking_returns,
    awaiting_announcement,
    open_auctions,
    other_direction,
)
from auctions.selectors.rights import committed_mw
from auctions.selectors.thresholds import bid_limits
from auctions.selectors.units import long_term_unit
from market.db import overlapping
from market.errors import InputError
from market.rules.periods import DAY, HOUR, day_of, local_instant, month_of
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.selectors import business_calendar, capability_mw, direction_named
from nominations.selectors.gates import first_gate_has_passed, first_gate_opening
from tests.simulation.draws.table import between, draws
from tests.simulation.world import MINUTE

_Status = Auction.Status


def busy_auctions(w, auctions=Auction.objects):
    return auctions.filter(overlapping(w.busy_period()) | Q(timescale=Timescale.LONG_TERM))


def _bids(w, direction, most_mw, **when):
    prices = dict.fromkeys(w.price(direction) for _ in range(w.one_of(1, 2, 2, 3)))
    return [{"price": price, "mw": w.mw(most_mw // len(prices)), **when} for price in prices]


def _daily_bids(w, auction, key, offer):
    offered = [n for n, mw in offer.items() if mw]
    first = w.pick(offered)
    named = [n for n in offered if n == first or w.chance(0.8)]
    return _bids(w, auction.direction_id, min(offer[n] for n in named), **{key: named})


@draws("bid", daily=6, long_term=6)
def bid(w, auction=None, who=None):
    auction = auction or w.pick(busy_auctions(w, open_auctions(w.now)))
    offer = auction.offer
    if auction.is_long_term:
        bids = _bids(w, auction.direction_id, max(offer.values()))
    elif w.by_unit(unit := auction.unit):
        bids = _daily_bids(w, auction, "mtus", {n: offer.get(n) for n in w.busy_mtus(unit)})
    else:
        least = {hour: min(offer.get(n, 0) for n in unit.mtus_of(hour)) for hour in w.busy_hours()}
        bids = _daily_bids(w, auction, "hours", least)
    return {
        "who": who or w.firm(),
        "auction": auction.code,
        "bids": [] if w.chance(0.03) else bids,
        "by_operator": w.maybe(0.05, True),
    }


@draws("bid_both", daily=2)
def bid_both(w):
    daily = busy_auctions(w, open_auctions(w.now)).exclude(timescale=Timescale.LONG_TERM)
    auction = w.pick(daily)
    opposite = bid(w, w.pick(filter(None, [other_direction(auction)])))
    return bid(w, auction) | {"by_operator": None, "opposite_bids": opposite["bids"]}


@draws("bid_limits", daily=0.8, long_term=0.5, books=0.2)
def limits(w):
    # Limits that stayed would keep their firm out of most of what follows.
    if (bound := [firm for firm in w.firms() if bid_limits(firm.pk).limits]) and w.chance(0.7):
        return {"who": w.pick(bound).name}
    return {
        "who": w.firm(),
        "price": w.maybe(0.5, w.price()),
        "mw": w.maybe(0.5, w.mw(600)),
        "obligation": w.maybe(0.5, w.euros(w.one_of(3000, 300_000))),
    }


@draws("check", daily=0.5, long_term=0.5)
def check(w):
    return bid(w) | {"by_operator": None}


@draws("default_bid", daily=0.4, long_term=0.4, books=1)
def default_bid(w):
    # One that stays makes every day a busy one.
    if old := DefaultBid.objects.exclude(timescale=Timescale.LONG_TERM).order_by("pk").first():
        return {
            "who": old.participant.name,
            "timescale": old.timescale,
            "direction": old.direction_id,
            "bids": [],
        }
    direction = w.direction()
    fields = {"who": w.firm(), "timescale": w.pick(Timescale), "direction": direction}
    if fields["timescale"] is Timescale.LONG_TERM:
        product = w.one_of(Product.MONTHLY, Product.WEEKLY, Product.WEEKEND)
        return fields | {"product": product, "form": w.form, "bids": _bids(w, direction, 300)}
    w.pick(day for day in w.busy_days if w.today < day <= w.today + DAY * 2)
    # Its unit need not be that of the auctions that it meets.
    unit = w.pick(TimeUnit)
    hours = sorted({min(hour, 24) for hour in w.busy_hours()})
    if not w.by_unit(unit):
        return fields | {"bids": _bids(w, direction, 900, hours=hours)}
    mtus = [mtu for hour in hours for mtu in unit.mtus_of(hour) if w.chance(0.85)]
    return fields | {"mtu_minutes": unit.value, "bids": _bids(w, direction, 900, mtus=mtus)}


def _products(w, earliest):
    """Yield the products that cover a busy day and start late enough."""
    for day in w.busy_days:
        for first_day in dict.fromkeys([month_of(day), *(day - DAY * n for n in range(7))]):
            for product in Product if first_day >= earliest else ():
                try:
                    period = product_period(product, first_day)
                except InputError:
                    continue
                if period.overlaps(w.busy_period(day)) and w.form.hours(w.busy_period(day)):
                    yield product, period, day


@draws("announce", long_term=2, books=1)
def announce(w, *, for_months=False, direction=None):
    """Draw an auction. One for months closes at once, so that its rights can be returned."""
    calendar, soonest = business_calendar(), w.business_days(2)
    products = list(_products(w, soonest + DAY * 2))
    if for_months:
        products = [each for each in products if each[0].months and each[2] >= w.month]
        products = [each for each in products if each[1].starts_at == local_instant(w.month)]
        products += [each for each in products if each[0] is Product.QUARTERLY] * 3
    else:
        monthly = [each for each in products if each[0].months == 1][:1]
        products = [each for each in products if not each[0].months][:6] + monthly * 4
    product, period, day = w.pick(products)
    first_day = day_of(period.starts_at)
    if product is Product.ANNUAL:
        soonest = max(soonest, w.today + DAY * 7)
    # The last two make results final on either side of the start of a third Business Day.
    third = calendar.nth_of_month(first_day - DAY, 3)
    days = [soonest, soonest, calendar.before(third, 4), calendar.before(third, 5)]
    if not for_months:
        days += [calendar.after(soonest, 1), min(first_day - DAY * 2, calendar.after(soonest, 6))]
    closing = w.pick(each for each in days if soonest <= each <= first_day - DAY * 2)
    closes_at = local_instant(closing, time(w.one_of(11, 11, 14)))
    opens_at = closes_at - HOUR * w.one_of(1, 2)
    direction = direction or w.direction()
    unit = long_term_unit(period)
    rated = capability_mw(direction_named(direction), period, unit)
    sold = committed_mw(direction, period, unit)
    free_mw = max(min(rated[at] - sold[at] for at in w.form.starts(period, unit)), 0)
    offered_mw = min(w.one_of(0, 57, 200, 333, 500) + 300 * for_months, free_mw)
    reduction = between(w.busy_period(day)) | {"offered": w.random.randint(0, offered_mw)}
    return {
        "auction": w.maybe(0.7, f"{direction}-{product}-{len(w.stage.made) + 1}"),
        "product": product,
        "form": w.form,
        "direction": direction,
        "first_day": first_day,
        "offered": offered_mw,
        "reserve_price": w.maybe(0.3, w.price()),
        "returns_until": opens_at - HOUR * w.one_of(0, 1, 20),
        "opens": opens_at,
        "closes": closes_at,
        "reductions": w.maybe(0.2, [reduction | {"to": reduction["from"] + HOUR}]),
    }


draws("calendar", long_term=0.7, books=0.2)(announce)


@draws("plan_year", long_term=0.1, books=0.05)
def plan_year(w):
    plan = {
        "product": w.one_of(Product.SEASONAL, Product.QUARTERLY),
        "form": w.form,
        "offered": w.one_of(0, 57, 200),
        "business_days_before": w.one_of(2, 3, 6),
    }
    year = {"year": w.month.year, "first_day": w.month, "products": [plan]}
    return year | {"replace_entries": w.maybe(0.3, True)}


@draws("copy", long_term=0.5, books=0.2)
def copy(w):
    auction = w.pick(Auction.objects.filter(timescale=Timescale.LONG_TERM).order_by("pk"))
    return {"auction": auction.code, "direction": w.maybe(0.6, w.direction())}


@draws("announce_as_planned", daily=0.5, long_term=3, books=3)
def announce_as_planned(w):
    waiting = (auction for auction, last_day in awaiting_announcement() if w.today <= last_day)
    return {"auction": w.pick(waiting).code}


@draws("amend", long_term=2, books=0.3)
def amend(w):
    auction = w.pick(auctions_taking_returns(w.now))
    changes = [{"offered": w.mw(auction.own_offer_mw + 20)}, {"reserve_price": w.price()}]
    if w.busy_period().overlaps(auction.period):
        changes.append({"reductions": [between(w.busy_period()) | {"offered": w.mw(100)}]})
    return {"auction": auction.code} | w.pick(changes)


@draws("restrict", daily=1, long_term=1)
def restrict(w):
    coming = busy_auctions(w).filter(status__in=Auction.NOT_YET_CLOSED)
    auction = w.pick(each for each in coming if each.offer or not each.is_long_term)
    mw = w.random.randint(0, max(auction.offer.values(), default=1000))
    if not auction.is_long_term and w.by_unit(auction.unit):
        covered = [mtu for mtu in w.busy_mtus(auction.unit) if mtu in auction.mtus]
        mtus = sorted({w.pick(covered) for _ in range(4)})
        return {"auction": auction.code, "mw_by_mtu": dict.fromkeys(mtus, mw)}
    hours = [hour for hour in w.busy_hours() if hour in auction.hours and w.chance(0.7)]
    by_hour = hours and not auction.is_long_term
    return {"auction": auction.code, "mw": dict.fromkeys(hours, mw) if by_hour else mw}


@draws("defer", daily=2, long_term=0.7)
def defer(w):
    coming = busy_auctions(w).filter(status__in=Auction.NOT_YET_CLOSED)
    auction = w.pick([each for each in coming if not each.awaits_announcement][:4])
    latest = first_gate_opening(auction) - (auction.rights_known_at - auction.closes_at)
    closes_at = auction.closes_at + MINUTE * w.one_of(5, 10, 1440 if auction.is_long_term else 40)
    closes_at = w.one_of(closes_at, *[min(closes_at, latest)] * 3, latest + MINUTE * w.one_of(0, 1))
    opens_at = max(closes_at - MINUTE * 4, auction.opens_at, w.now)
    return {"auction": auction.code, "opens": w.maybe(0.4, opens_at), "closes": closes_at}


@draws("cancel", daily=1.2, long_term=1)
def cancel(w):
    soon = busy_auctions(w).filter(specified_at__lte=w.now + HOUR)
    states = (*Auction.NOT_YET_CLOSED, _Status.CLEARED, _Status.PROVISIONAL)
    live = _expendable(soon.filter(status__in=states))
    return {"auction": w.pick(a for a in live if not first_gate_has_passed(a, w.now)).code}


def _expendable(auctions):
    """Leave out the first long-term auction, without whose rights little else would meet."""
    first = Auction.objects.filter(timescale=Timescale.LONG_TERM).order_by("pk").first()
    return [auction for auction in auctions if auction != first]


def _bidder(w, **auction):
    own = {f"auction__{lookup}": value for lookup, value in auction.items()}
    allocation = w.pick(Allocation.objects.filter(**own).order_by("-pk")[:8])
    return {"who": allocation.participant.name, "auction": allocation.auction.code}


@draws("explain", daily=0.05, long_term=0.3)
def explain(w):
    return _bidder(w, status__in=Auction.PUBLISHED)


@draws("bid_curve", daily=0.1, long_term=0.3)
def bid_curve(w):
    return {"auction": explain(w)["auction"]}


@draws("contest", daily=1.5, long_term=1)
def contest(w):
    return _bidder(w, status=_Status.PROVISIONAL, contest_until__gt=w.now) | {"evidence": "None"}


@draws("decide", daily=6, long_term=4, books=2)
def decide(w):
    contestation, id_ = w.pick_made(Contestation.objects.filter(status=Contestation.Status.OPEN))
    auction = contestation.auction
    can_fall = _expendable([auction]) and not first_gate_has_passed(auction, w.now)
    return {"contestation": id_, "upheld": bool(can_fall) and w.chance(0.6)}
