"""What the Auction Calendar holds already."""

from collections.abc import Sequence
from datetime import date, datetime

from auctions.models import Auction
from auctions.rules.codes import first_code
from auctions.rules.products import Terms, product_period, spans
from auctions.rules.rights import unit_totals
from auctions.selectors.auctions import auctions_delivering, terms_of
from auctions.selectors.rights import committed_mw
from auctions.selectors.units import long_term_unit
from market.models import Direction
from market.rules.periods import Period, local_instant
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.selectors import capability_mw


def first_rounds(year: int) -> dict[str, Auction]:
    """Return the first auction of each period that starts in a year, by the code proposed for it.

    A cancelled one counts where there is no other, so that no plan brings it back.
    """
    auctions = Auction.objects.filter(
        timescale=Timescale.LONG_TERM,
        starts_at__gte=local_instant(date(year, 1, 1)),
        starts_at__lt=local_instant(date(year + 1, 1, 1)),
    ).prefetch_related("reductions")
    rounds: dict[str, Auction] = {}
    for auction in sorted(auctions, key=lambda each: each.status == Auction.Status.CANCELLED):
        rounds.setdefault(first_code(terms_of(auction)), auction)
    return rounds


def overbooked_hours(direction: Direction, entries: Sequence[Terms]) -> dict[datetime, int]:
    """Return by how much these entries' hours would be oversold if the whole calendar sold out."""
    own = {terms.code: terms for terms in entries if terms.direction == direction.code}
    periods = {code: product_period(terms.product, terms.first_day) for code, terms in own.items()}
    if not own:
        return {}
    hours = {hour for code, terms in own.items() for hour in terms.form.hours(periods[code])}
    span = Period(min(hours), max(period.ends_at for period in periods.values()))
    waiting = auctions_delivering(Timescale.LONG_TERM, span).filter(
        direction=direction, status=Auction.Status.PLANNED
    )
    offers = {each.code: terms_of(each) for each in waiting.prefetch_related("reductions")} | own
    unit = long_term_unit(span)
    planned = unit_totals(
        (
            (part, terms.form, terms.offered_mw if mw is None else min(mw, terms.offered_mw))
            for terms in offers.values()
            for part, mw in spans(product_period(terms.product, terms.first_day), terms.reductions)
        ),
        span,
        unit,
    )
    committed = committed_mw(direction.code, span, unit)
    capability = capability_mw(direction, span, unit)
    excess = {at: mw + committed[at] - capability[at] for at, mw in planned.items()}
    over = TimeUnit.HOUR.grouped({at: mw for at, mw in excess.items() if mw > 0})
    return {hour: max(parts) for hour, parts in over.items() if hour in hours}
