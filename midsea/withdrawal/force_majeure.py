"""Reimbursing long-term rights under Force Majeure, which counts from its notice (Rule F5.3)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from itertools import takewhile

from auctions.models import Auction
from auctions.rules.rights import Cause
from auctions.selectors.auctions import auction_coded, auctions_delivering
from auctions.selectors.rights import rights_entries
from market.actors import TIMETABLE
from market.db import overlapping
from market.models import Step
from market.rules.money import ZERO
from market.rules.periods import Period, month_of, month_period
from market.rules.terms import Form, Timescale
from midsea.withdrawal.rights import UnusedRights
from midsea.withdrawal.termination import settle_terminated
from nominations.models import Gate
from nominations.selectors.gates import gates_for
from nominations.services.scheduling import PAY_UIOSI
from nominations.services.uiosi import uiosi_prices
from participants.models import ForceMajeure
from participants.rules.accounts import EntryKind, Usage, amount_of
from participants.services.accounts import Posting, post
from participants.services.changes import Change
from participants.services.force_majeure import record_reimbursement


def reimburse(postings: Iterable[Posting], *, now: datetime) -> Decimal:
    """Post credits, each as provisional as its auction, and return their sum."""
    credited = ZERO
    for posting in postings:
        is_final = auction_coded(posting.auction_code).status == Auction.Status.FINAL
        post([posting], now=now, provisional=not is_final)
        credited -= posting.amount
    return credited


def withdrawn_postings(event: ForceMajeure, taken: Iterable[UnusedRights]) -> Iterator[Posting]:
    """Credit each month after its delivery, so never before its instalment is invoiced."""
    for rights in taken:
        for month in sorted({month_of(day) for part in rights.usage for day in part.period.days()}):
            usage = list(_within(rights.usage, month_period(month)))
            yield _posting(event, rights.source, usage, month, f"{month}", f"in {month:%B %Y}")


def unnominated_postings(event: ForceMajeure, *, accepted_at: datetime) -> list[Posting]:
    """Return the credits for what was lost at gates since the notice, once its UIOSI is known."""
    paid = Step.objects.filter(kind=PAY_UIOSI.name).exclude(done_at=None).values("subject")
    return [
        posting
        for gate in _gates_between(event, accepted_at)
        for auction in auctions_delivering(Timescale.DAY_AHEAD, gate.period).filter(code__in=paid)
        for posting in _unnominated(event, gate, auction)
    ]


def reimburse_after_uiosi(auction: Auction, *, now: datetime) -> None:
    """Catch up for notices accepted between a day's gate and its UIOSI. For the timetable."""
    for event in ForceMajeure.objects.filter(overlapping(auction.period)).order_by("id"):
        gates = _gates_between(event, event.accepted_at) if event.accepted_at else []
        postings = [
            posting
            for gate in gates
            if gate.day == auction.first_day
            for posting in _unnominated(event, gate, auction)
        ]
        if postings:
            change = Change(TIMETABLE, event.participant_id, now)
            record_reimbursement(change, event, reimbursed=reimburse(postings, now=now))
            settle_terminated(actor=TIMETABLE, participant_id=event.participant_id, now=now)


def _gates_between(event: ForceMajeure, accepted_at: datetime) -> list[Gate]:
    gates = gates_for(event.period).filter(timescale=Timescale.LONG_TERM)
    return list(gates.filter(closes_at__gt=event.notified_at, closes_at__lte=accepted_at))


def _unnominated(event: ForceMajeure, gate: Gate, day_ahead: Auction) -> Iterator[Posting]:
    """Credit each auction's rights at their price less their UIOSI, if that leaves anything."""
    # Rights go by their own unit, and UIOSI by the day-ahead one, which is no longer.
    period, unit = gate.unit.widen(event.period).clipped(gate.period), day_ahead.unit
    claimed = [gate.unit.widen(other.period) for other in _accepted_before(event, gate)]
    starts = {at for at in unit.starts(period) if not any(at in part for part in claimed)}
    lost: dict[Auction, dict[datetime, tuple[int, Fraction]]] = defaultdict(dict)
    for entry in rights_entries(
        period,
        holder_id=event.participant_id,
        direction_id=day_ahead.direction_id,
        timescale=Timescale.LONG_TERM,
        cause__in=[Cause.LAPSED, Cause.FORFEITED],
    ):
        for at in starts.intersection(Form(entry.form).starts(entry.period, unit)):
            earlier_mw, _ = lost[entry.source].get(at, (0, 0))
            lost[entry.source][at] = earlier_mw + entry.mw, Fraction(entry.price)
    earned = uiosi_prices(day_ahead, event.participant_id) if lost else {}
    for source, by_start in lost.items():
        net = (
            (at, (mw, price - earned.get(at, 0))) for at, (mw, price) in sorted(by_start.items())
        )
        usage = [Usage(part, mw, price) for part, (mw, price) in unit.runs(net)]
        if amount_of(usage) < 0:
            when = f"on {gate.day}, less UIOSI"
            yield _posting(event, source, usage, month_of(gate.day), f"day {gate.day}", when)


def _accepted_before(event: ForceMajeure, gate: Gate) -> list[ForceMajeure]:
    """Return the other notices that have the first claim on what was lost at a gate."""
    claiming = ForceMajeure.objects.filter(
        participant_id=event.participant_id,
        notified_at__lt=gate.closes_at,
        accepted_at__gte=gate.closes_at,
    )
    return list(takewhile(lambda other: other != event, claiming.order_by("accepted_at", "id")))


def _posting(
    event: ForceMajeure, source: Auction, usage: list[Usage], month: date, key: str, when: str
) -> Posting:
    return Posting(
        participant_id=event.participant_id,
        kind=EntryKind.FORCE_MAJEURE,
        cause=f"force majeure {event.pk} {source} {key}",
        description=f"Force Majeure {when}, rights from {source}",
        amount=amount_of(usage),
        delivery_month=month,
        usage=usage,
        timescale=source.timescale,
        direction_id=source.direction_id,
        auction_code=source.code,
    )


def _within(usage: Iterable[Usage], period: Period) -> Iterator[Usage]:
    for part in usage:
        if part.period.overlaps(period):
            yield replace(part, period=part.period.clipped(period))
