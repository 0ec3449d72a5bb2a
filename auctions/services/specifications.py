"""Creating auctions and stating what they offer (Rules D5.1, D5.2, D8.3 and D9.3)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from auctions.models import Auction, ReductionPeriod
from auctions.rules.bids import WHOLE_PERIOD
from auctions.rules.codes import code_faults, proposed_code
from auctions.rules.products import (
    Reduction,
    Terms,
    notice_faults,
    product_period,
    results_deadlines,
    terms_faults,
)
from auctions.rules.rights import unit_totals
from auctions.selectors.auctions import long_term_codes, offered_bands, rounds_held_with
from auctions.selectors.rights import committed_mw, returned_mw
from auctions.selectors.units import long_term_unit
from auctions.services.scheduling import AUCTION_STEPS, steps_of
from market.actors import Actor, Desk
from market.db import columns_of
from market.errors import Conflict, InputError
from market.locks import market_lock
from market.models import Direction
from market.rules.business_days import BusinessCalendar
from market.rules.documents import Occasion
from market.rules.periods import day_of, local_text
from market.rules.terms import Timescale
from market.rules.timetable import AuctionPlan
from market.selectors import business_calendar, capability_mw, direction_named, unit_calendar
from market.services import audit, steps
from market.services.occasions import note_occasion
from participants.models import Topic
from participants.services.notices import notify_all

_DAY_AHEAD_CONTESTATION = timedelta(minutes=15)  # Rule D8.11.2


def plan_daily_auctions(
    plans: Iterable[AuctionPlan], directions: Sequence[Direction]
) -> list[Auction]:
    """Create a Contract Day's auctions, with their steps. For the planning step."""
    units = unit_calendar()
    auctions = Auction.objects.bulk_create(
        Auction(
            code=f"{direction}-{plan.name}-{day_of(plan.period.starts_at):%Y%m%d}",
            timescale=plan.timescale,
            direction=direction,
            mtu_minutes=units.at(plan.period.starts_at, plan.timescale),
            specified_at=plan.specified_at,
            opens_at=plan.opens_at,
            closes_at=plan.closes_at,
            published_at=plan.published_at,
            contest_until=(
                min(plan.published_at + _DAY_AHEAD_CONTESTATION, plan.final_at)
                if plan.timescale is Timescale.DAY_AHEAD
                else None
            ),
            final_at=plan.final_at,
            **columns_of(plan.period),
        )
        for plan in plans
        for direction in directions
    )
    steps.schedule(step for auction in auctions for step in steps_of(auction))
    return auctions


def put_on_calendar(*, actor: Actor, terms: Terms, now: datetime) -> Auction:
    """Show a long-term auction on the Auction Calendar. It binds no capacity until announced."""
    actor.require_desk(Desk.OPERATIONS)
    with market_lock():
        auction = _store(terms, now)
        audit.record(actor=actor, action="auction.planned", subject=auction, now=now)
    return auction


def publish_provisional_specification(*, actor: Actor, terms: Terms, now: datetime) -> Auction:
    """Announce a long-term auction, new or from the calendar, and set its timetable going.

    Without a code, it is the calendar's round of that period if that closes on the same day.
    """
    actor.require_desk(Desk.OPERATIONS)
    with market_lock():
        if not terms.code:
            entry = rounds_held_with(terms).filter(status=Auction.Status.PLANNED).first()
            terms = replace(terms, code=entry.code if entry else "")
        auction = _store(terms, now)
        require_capacity(auction)
        auction.status, auction.announced_at = Auction.Status.ANNOUNCED, now
        auction.save()
        steps.schedule(steps_of(auction))
        audit.record(
            actor=actor,
            action="auction.announced",
            subject=auction,
            now=now,
            offered_mw=terms.offered_mw,
        )
        notify_all(
            topic=Topic.AUCTIONS,
            subject=f"Auction {auction} is announced",
            body=(
                f"{terms.offered_mw} MW {terms.direction} {terms.form}, {auction.period}. "
                f"Returns until {local_text(terms.returns_until)}; bids from "
                f"{local_text(terms.opens_at)} until {local_text(terms.closes_at)}."
            ),
            data={"auction": auction.code},
            now=now,
        )
    return auction


def publish_final_specification(
    auction: Auction, *, available_mw: Mapping[datetime, int] | None = None
) -> None:
    """Fix the offer. A daily auction is given the capacity that is left, by unit."""
    if auction.status not in (Auction.Status.PLANNED, Auction.Status.ANNOUNCED):
        return
    if available_mw is None:
        offer = {WHOLE_PERIOD: auction.own_offer_mw + returned_mw(auction)}  # Rule D5.2.4
    else:
        offer = {mtu: available_mw[starts_at] for mtu, starts_at in auction.mtus.items()}
    auction.status = Auction.Status.SPECIFIED
    store_offer(auction, offer)
    note_occasion(Occasion.AUCTION_CHANGED, auction, at=auction.specified_at)


def store_offer(auction: Auction, offer: Mapping[int, int]) -> None:
    """Store the Offered Capacity, within the operator's restriction."""
    most_mw = auction.restriction
    auction.offered_by_hour = {
        str(hour): min(mw, most_mw.get(hour, mw)) for hour, mw in offer.items()
    }
    if not any(auction.offered_by_hour.values()):  # Rules D8.1.3 and D9.2.2
        auction.status = Auction.Status.NOT_HELD
        steps.unschedule(AUCTION_STEPS, subject=auction)
    auction.save(update_fields=["status", "offered_by_hour"])


def _store(terms: Terms, now: datetime) -> Auction:
    auction = entry_for(terms)
    InputError.raise_for(terms_faults(terms, product_period(terms.product, terms.first_day)))
    calendar = business_calendar()
    # For the calendar too, where an entry with less notice could never be announced.
    InputError.raise_for(notice_faults(terms, now=now, calendar=calendar))
    set_terms(auction, terms, calendar)
    auction.save()
    store_reductions(auction, terms.reductions)
    return auction


def entry_for(terms: Terms) -> Auction:
    """Return the calendar entry that has these terms' code, or else a new auction."""
    direction = direction_named(terms.direction)
    code = terms.code or proposed_code(terms, taken=long_term_codes())
    auction = Auction.objects.filter(code__iexact=code).first() or Auction(code=code)
    # An entry from before codes were held to their direction keeps its own.
    if not (auction.awaits_announcement and auction.direction_id == direction.code):
        zones = {"from_zone": direction.from_zone_id, "to_zone": direction.to_zone_id}
        InputError.raise_for(code_faults(code, **zones))
    if auction.status != Auction.Status.PLANNED or auction.code != code:
        message = f"There is an auction {auction} already: “{auction.get_status_display()}”."
        raise Conflict("code_in_use", message, field="code")
    return auction


def set_terms(auction: Auction, terms: Terms, calendar: BusinessCalendar) -> None:
    """Give a row checked terms, but for its code and Reduction Periods. The caller saves it."""
    period = product_period(terms.product, terms.first_day)
    auction.timescale, auction.direction_id = Timescale.LONG_TERM, terms.direction
    auction.product, auction.form = terms.product, terms.form
    auction.starts_at, auction.ends_at = period.starts_at, period.ends_at
    auction.mtu_minutes = unit_calendar().on(terms.first_day, Timescale.LONG_TERM)
    auction.own_offer_mw, auction.reserve_price = terms.offered_mw, terms.reserve_price
    auction.specified_at, auction.opens_at = terms.returns_until, terms.opens_at
    auction.closes_at = auction.published_at = terms.closes_at
    auction.contest_until, auction.final_at = results_deadlines(terms.closes_at, calendar)


def store_reductions(auction: Auction, reductions: Sequence[Reduction]) -> None:
    auction.reductions.all().delete()
    ReductionPeriod.objects.bulk_create(
        ReductionPeriod(auction=auction, offered_mw=part.offered_mw, **columns_of(part.period))
        for part in reductions
    )


def require_capacity(auction: Auction) -> None:
    """Refuse an own offer that does not fit beside what is stored as sold or on offer."""
    period, unit = auction.period, long_term_unit(auction.period)
    capability = capability_mw(auction.direction, period, unit)
    committed = committed_mw(auction.direction_id, period, unit)
    for at, mw in unit_totals(offered_bands(auction, auction.own_offer_mw), period, unit).items():
        free_mw = max(capability[at] - committed[at], 0)
        if mw > free_mw:
            raise InputError(
                "over_capability",
                f"In the {unit.noun} from {local_text(at)} only {free_mw} MW are free, not {mw}: "
                f"the capability is {capability[at]} MW, "
                f"and {committed[at]} MW are sold or on offer.",
                field="offered_mw",
                rule="D2.1",
            )
