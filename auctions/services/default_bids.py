"""Default Bids (Rules D5.5, D8.6 and D9.6)."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from auctions.models import Auction, BidSet, DefaultBid
from auctions.rules.bids import (
    Bid,
    Entry,
    as_entries,
    trimmed,
)
from auctions.rules.credit import obligation
from auctions.rules.default_bids import Placement, clock_bids, place
from auctions.rules.limits import Limits, summary
from auctions.rules.products import Product
from auctions.selectors.auctions import coming_auctions
from auctions.selectors.bids import bid_sets_since_opening
from auctions.selectors.thresholds import bid_limits
from auctions.services.bidding import assess, register
from market.actors import TIMETABLE, Actor, Role
from market.errors import Fault, InputError, Refusal
from market.locks import participant_lock
from market.models import Direction
from market.rules.money import rounded
from market.rules.periods import day_of
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.selectors import require_timescale
from market.services import audit
from participants.models import Participant, Topic
from participants.rules.credit import with_tax
from participants.selectors.credit import tax_percents
from participants.services.notices import Message, notify


def set_default_bid(
    *,
    actor: Actor,
    participant: Participant,
    timescale: Timescale,
    direction: Direction,
    entries: Sequence[Entry],
    now: datetime,
    product: Product | None = None,
    form: Form = Form.BASE,
    unit: TimeUnit = TimeUnit.HOUR,
) -> DefaultBid | None:
    """Replace a Default Bid for auctions that open from now on; no entries cancels it.

    In a daily timescale an entry without an hour is for every hour, and an `MtuEntry` is for
    one `unit` of the clock day, whatever unit an auction then has.
    """
    actor.require_role(Role.TRADER, participant.pk)
    long_term = timescale is Timescale.LONG_TERM
    if long_term != (product is not None) or not (long_term or form is Form.BASE):
        raise InputError(
            "invalid_product",
            "A long-term Default Bid names a product and a form; a daily one names neither.",
            field="product",
            rule="D5.5.2",
        )
    unit = TimeUnit.HOUR if long_term else unit
    clock_bids(entries, timescale, unit)
    key: dict[str, Any] = {
        "participant": participant,
        "timescale": timescale,
        "direction": direction,
        "product": product or "",
        "form": form,
    }
    values = {"rows": DefaultBid.rows_for(entries), "mtu_minutes": unit.value, "changed_at": now}
    with participant_lock(participant.pk):
        if entries:
            require_timescale(timescale, since=day_of(now))
            limits = bid_limits(participant.pk).limits
            InputError.raise_for(limit_faults(DefaultBid(**values, **key), limits, now=now))
        audit.record(
            actor=actor,
            action="default_bid.set" if entries else "default_bid.cancelled",
            subject=f"{direction} {product or timescale}",
            participant_id=participant.pk,
            now=now,
        )
        if not entries:
            DefaultBid.objects.filter(**key).delete()
            return None
        return DefaultBid.objects.update_or_create(values, **key)[0]


def limit_faults(default: DefaultBid, limits: Limits, *, now: datetime) -> Iterator[Fault]:
    """Yield how a default, as written, goes above its owner's limits.

    An obligation depends on the auction, so it is tried in each one that is already planned.
    """
    if not limits:
        return
    entries, by_clock, unit = default.entries, _clock_bids(default), default.unit
    yield from limits.price_faults(entries, unit)
    yield from limits.mw_faults(entries if default.product else as_entries(by_clock, unit), unit)
    if limits.obligation is None:
        return
    percent = tax_percents([default.participant_id], day_of(now))[default.participant_id]
    for auction in coming_auctions(now).filter(**_kind(default)):
        bids = _placed(by_clock, unit, auction).bids
        cost = with_tax(obligation(bids, auction.exposure), percent)
        if faults := list(limits.obligation_faults(rounded(cost), f" in {auction}")):
            yield from faults
            return


def submit_default_bids(auction: Auction, *, now: datetime) -> None:
    """Bid for everyone that has a default and has not bid itself. For the opening step."""
    defaults = DefaultBid.objects.filter(**_kind(auction))
    for default in defaults.select_related("participant").order_by("participant_id"):
        if not bid_sets_since_opening(auction).filter(participant=default.participant).exists():
            _submit(default, auction, now)


def _kind(of: Auction | DefaultBid) -> dict[str, str]:
    return {name: getattr(of, name) for name in ("timescale", "direction_id", "product", "form")}


def _clock_bids(default: DefaultBid) -> list[Bid]:
    return clock_bids(default.entries, Timescale(default.timescale), default.unit)


def _placed(by_clock: list[Bid], written_in: TimeUnit, auction: Auction) -> Placement:
    if auction.is_long_term:
        return Placement(by_clock, [])
    return place(by_clock, written_in=written_in, mtus=auction.mtus, unit=auction.unit)


def _submit(default: DefaultBid, auction: Auction, now: datetime) -> None:
    wanted, uneven_mtus = _placed(_clock_bids(default), default.unit, auction)
    remarks = [_left_out(default.unit, auction.unit, uneven_mtus)] if uneven_mtus else []
    if not wanted:
        if remarks:
            _tell_not_submitted(default, auction, remarks[0], now)
        return
    bids = trimmed(wanted, auction.offer)
    try:
        check = assess(default.participant, auction, bids, now)
    except Refusal as refusal:
        _tell_not_submitted(default, auction, summary(refusal.faults), now)
        return
    if dropped := auction.entries(set(wanted).difference(bids)):
        remarks.append(f"Lowest-priced bids dropped to fit the offer: {len(dropped)}.")
    register(
        actor=TIMETABLE,
        participant_id=default.participant_id,
        auction=auction,
        check=check,
        origin=BidSet.Origin.DEFAULT,
        reason=" ".join(remarks),
        now=now,
    )


def _left_out(written_in: TimeUnit, unit: TimeUnit, mtus: Sequence[int]) -> str:
    """It gives no figures, since operators read it in the audit trail."""
    return (
        f"Your Default Bid is in {written_in.noun}s, and this auction in {unit.noun}s. What you "
        f"bid in only a part of these {unit.noun}s was dropped: {', '.join(map(str, mtus))}."
    )


def _tell_not_submitted(default: DefaultBid, auction: Auction, why: str, now: datetime) -> None:
    subject, data = f"Your Default Bid was not submitted in {auction}", {"auction": auction.code}
    notify([Message(default.participant_id, Topic.BIDS, subject, why, data)], now=now)
