from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from django.db.models import QuerySet

from auctions.models import Auction
from auctions.rules.rights import Cause
from auctions.selectors.rights import holdings_in, rights_entries, total_mw
from market.rules.periods import Period, month_period, runs
from market.rules.terms import Timescale
from market.selectors import unit_calendar
from nominations.models import Curtailment, Cut
from nominations.selectors.gates import hours_to_come
from participants.models import Termination
from participants.rules.accounts import Usage, amount_of


@dataclass(frozen=True)
class Claim:
    """What one curtailment of long-term rights owes a holder for a month, before the cap."""

    participant_id: int
    curtailment_id: int
    direction_id: str
    usage: tuple[Usage, ...]


@dataclass(frozen=True)
class StandingCut:
    """A cut as it was made, and what is to be paid for it."""

    cut: Cut
    usage: list[Usage]
    # Whether a termination has refunded some of its hours instead.
    is_refunded: bool = False

    @property
    def compensation(self) -> Decimal:
        """Before tax and before the cap of Rule E8.5.3."""
        return -amount_of(self.usage)

    @property
    def is_revised(self) -> bool:
        return self.usage != [self.cut.usage]


def long_term_claims(month: date) -> list[Claim]:
    """Rule E8.5.1. The invoice run applies the cap and posts them."""
    period = month_period(month)
    cuts = Cut.objects.filter(
        timescale=Timescale.LONG_TERM, starts_at__gte=period.starts_at, starts_at__lt=period.ends_at
    )
    usage: dict[tuple[int, Curtailment], list[Usage]] = defaultdict(list)
    for standing in standing_cuts(list(cuts.select_related("curtailment"))):
        usage[standing.cut.holder_id, standing.cut.curtailment] += standing.usage
    return [
        Claim(holder_id, curtailment.pk, curtailment.direction_id, tuple(parts))
        for (holder_id, curtailment), parts in usage.items()
        if parts
    ]


def standing_cuts(cuts: Sequence[Cut]) -> list[StandingCut]:
    """Return what each cut is owed, after cancelled auctions and a termination's refund."""
    if not cuts:
        return []
    span = Period(min(cut.starts_at for cut in cuts), max(cut.ends_at for cut in cuts))
    undone: dict[tuple[int, str, str], set[Period]] = defaultdict(set)
    holder_ids = {cut.holder_id for cut in cuts}
    for entry in rights_entries(span, cause=Cause.CANCELLED, holder_id__in=holder_ids):
        undone[entry.holder_id, entry.direction_id, entry.timescale].add(entry.period)

    refunding = Termination.objects.filter(participant_id__in=holder_ids, refunds_cuts=True)
    refunded = [
        (each.participant_id, ended_at, hours_to_come(Timescale.LONG_TERM, span, at=ended_at))
        for each in refunding
        if (ended_at := each.ended_at)
    ]

    def standing(cut: Cut) -> StandingCut:
        periods = undone[cut.holder_id, cut.curtailment.direction_id, cut.timescale]
        touched = any(period.overlaps(cut.period) for period in periods)
        usage = _without_cancelled_auctions(cut) if touched else [cut.usage]
        left = usage
        for holder_id, ended_at, hours in refunded if cut.timescale == Timescale.LONG_TERM else ():
            if holder_id == cut.holder_id and cut.curtailment.made_at <= ended_at:
                left = _without_hours(left, hours)
        return StandingCut(cut, left, is_refunded=left != usage)

    return [standing(cut) for cut in cuts]


def cuts_of(participant_id: int) -> QuerySet[Cut]:
    return Cut.objects.filter(holder_id=participant_id).select_related("curtailment")


def lost_mwh(cuts: Iterable[Cut]) -> Fraction:
    return sum((cut.period.mwh_at(cut.lost_mw) for cut in cuts), Fraction(0))


def compensation_for(cuts: Iterable[Cut]) -> Decimal:
    """Return what these cuts cost, before tax and before the cap of Rule E8.5.3."""
    return -amount_of(cut.usage for cut in cuts)


def shortfalls_of(curtailment: Curtailment) -> list[tuple[Period, int]]:
    return [
        (Period(datetime.fromisoformat(starts_at), datetime.fromisoformat(ends_at)), mw)
        for starts_at, ends_at, mw in curtailment.shortfalls
    ]


def _without_cancelled_auctions(cut: Cut) -> list[Usage]:
    """Return what was cut from auctions that still stand, at the average price of those."""
    period, holder_id = cut.period, cut.holder_id
    entries = rights_entries(
        period,
        holder_id=holder_id,
        direction_id=cut.curtailment.direction_id,
        timescale=cut.timescale,
    ).exclude(source__status=Auction.Status.CANCELLED)
    lost = entries.filter(reference=cut.curtailment.reference)
    if not (first := lost.order_by("id").first()):
        return []
    unit = unit_calendar().finest(period, cut.timescale)
    held = holdings_in(entries.filter(id__lt=first.pk), period, unit).get(holder_id, {})
    priced = ((at, (mw, held[at].price)) for at, mw in total_mw(lost, period, unit).items() if mw)
    return [Usage(part, mw, price) for part, (mw, price) in unit.runs(priced)]


def _without_hours(usage: Iterable[Usage], hours: set[datetime]) -> list[Usage]:
    return [
        replace(part, period=period.clipped(part.period))
        for part in usage
        for period, _ in runs((hour, None) for hour in part.touched_hours() if hour not in hours)
    ]
