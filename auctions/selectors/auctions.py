from datetime import date, datetime

from django.db.models import QuerySet

from auctions.models import Auction
from auctions.rules.products import Product, Reduction, Terms, last_day_to_announce, product_period
from market.db import overlapping
from market.errors import Conflict, NotFound
from market.prepared import Prepared, Read
from market.rules.periods import DAY, Period, contract_day, day_of
from market.rules.terms import Form, Timescale
from market.selectors import business_calendar


def auction_coded(code: str, *, field: str = "auction") -> Auction:
    return read_auction(code, field=field).fetch()


def read_auction(code: str, *, field: str = "auction") -> Read[Auction]:
    def the_one(found: list[Auction]) -> Auction:
        if not found:
            raise NotFound("unknown_auction", f"There is no auction {code}.", field=field)
        return found[0]

    return _coded.read(code).then(the_one)


def bidding_has_ended(auction: Auction, now: datetime) -> bool:
    """The clock decides, whether or not the closing step has run."""
    return auction.status not in Auction.NOT_YET_CLOSED or now >= auction.closes_at


def is_contestable(auction: Auction, now: datetime) -> bool:
    until = auction.contest_until
    return auction.status == Auction.Status.PROVISIONAL and until is not None and now < until


def open_auctions(now: datetime) -> QuerySet[Auction]:
    return Auction.objects.filter(status__in=Auction.BIDDABLE, opens_at__lte=now, closes_at__gt=now)


def coming_auctions(now: datetime) -> QuerySet[Auction]:
    coming = Auction.objects.filter(status__in=Auction.NOT_YET_CLOSED, opens_at__gt=now)
    return coming.order_by("opens_at", "code")


def auctions_taking_returns(now: datetime) -> QuerySet[Auction]:
    return Auction.objects.filter(status=Auction.Status.ANNOUNCED, specified_at__gt=now)


def auctions_delivering(timescale: Timescale, period: Period) -> QuerySet[Auction]:
    return Auction.objects.filter(overlapping(period), timescale=timescale)


def auctions_of_the_day_before(auction: Auction) -> QuerySet[Auction]:
    """Return the previous Contract Day's auctions of a daily one's timescale and direction."""
    if auction.is_long_term:
        return Auction.objects.none()
    day = contract_day(auction.first_day - DAY)
    alike = auctions_delivering(Timescale(auction.timescale), day)
    return alike.filter(direction=auction.direction_id)


def opposite_auctions(auction: Auction) -> list[Auction]:
    """Return those that sell the same hours in the other direction, while this one is open."""
    alike = Auction.objects.filter(
        timescale=auction.timescale,
        form=auction.form,
        starts_at=auction.starts_at,
        ends_at=auction.ends_at,
        opens_at__lt=auction.closes_at,
        closes_at__gt=auction.opens_at,
    )
    return list(alike.exclude(direction=auction.direction_id))


def other_direction(auction: Auction) -> Auction | None:
    """Return a daily auction's twin, even if that is cancelled or has been deferred."""
    if auction.is_long_term:
        return None
    alike = Auction.objects.filter(
        timescale=auction.timescale, starts_at=auction.starts_at, ends_at=auction.ends_at
    )
    return alike.exclude(direction=auction.direction_id).first()


def long_term_codes() -> set[str]:
    """Return them in upper case, since codes that differ only in case count as one."""
    codes = Auction.objects.filter(timescale=Timescale.LONG_TERM).values_list("code", flat=True)
    return {code.upper() for code in codes}


def rounds_held_with(terms: Terms) -> QuerySet[Auction]:
    """Return the auctions that sell what these terms do, and close on the same day."""
    held_on = contract_day(day_of(terms.closes_at))
    return Auction.objects.filter(
        product=terms.product,
        form=terms.form,
        direction=terms.direction,
        starts_at=product_period(terms.product, terms.first_day).starts_at,
        closes_at__gte=held_on.starts_at,
        closes_at__lt=held_on.ends_at,
    )


def awaiting_announcement() -> list[tuple[Auction, date]]:
    """Return the calendar's long-term auctions, each with the last day to announce it."""
    calendar = business_calendar()
    planned = Auction.objects.filter(status=Auction.Status.PLANNED, timescale=Timescale.LONG_TERM)
    return [
        (auction, last_day_to_announce(Product(auction.product), auction.closes_at, calendar))
        for auction in planned
    ]


def terms_of(auction: Auction) -> Terms:
    """Return a long-term auction as its operator stated it, with the secret Reserve Price."""
    return Terms(
        code=auction.code,
        product=Product(auction.product),
        direction=auction.direction_id,
        first_day=auction.first_day,
        offered_mw=auction.own_offer_mw,
        returns_until=auction.specified_at,
        opens_at=auction.opens_at,
        closes_at=auction.closes_at,
        form=Form(auction.form),
        reserve_price=auction.reserve_price,
        reductions=[Reduction(row.period, row.offered_mw) for row in auction.reductions.all()],
    )


def planned_terms(auction: Auction) -> Terms:
    """Return the terms of an entry on the Auction Calendar that is still to be announced."""
    if not auction.awaits_announcement:
        raise Conflict("not_planned", f"{auction} is not waiting on the calendar.", rule="D5.2.2")
    return terms_of(auction)


def offered_bands(auction: Auction, offered_mw: int) -> list[tuple[Period, Form, int]]:
    """Return a long-term offer over its period, lowered in the Reduction Periods."""
    return [
        (
            part,
            Form(auction.form),
            offered_mw if reduced_mw is None else min(offered_mw, reduced_mw),
        )
        for part, reduced_mw in auction.spans
    ]


@Prepared
def _coded(code: str) -> QuerySet[Auction]:
    return Auction.objects.filter(code=code).select_related("direction").order_by()
