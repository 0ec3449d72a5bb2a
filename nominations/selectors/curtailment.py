from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet

from auctions.models import Auction
from auctions.rules.rights import Cause
from auctions.selectors.rights import holdings_in, rights_entries, total_mw
from market.rules.periods import Period, month_period, runs
from market.rules.terms import Timescale
from nominations.models import Curtailment, Cut
from participants.rules.accounts import Usage, amount_of


@dataclass(frozen=True)
class Claim:
    """What one curtailment of long-term rights owes a holder for a month, before the cap."""

    participant_id: int
    curtailment_id: int
    direction_id: str
    usage: tuple[Usage, ...]


def long_term_claims(month: date) -> list[Claim]:
    """Rule E8.5.1. The invoice run applies the cap and posts them."""
    period = month_period(month)
    cuts = Cut.objects.filter(
        timescale=Timescale.LONG_TERM, starts_at__gte=period.starts_at, starts_at__lt=period.ends_at
    )
    usage: dict[tuple[int, Curtailment], list[Usage]] = defaultdict(list)
    for cut in cuts.select_related("curtailment"):
        usage[cut.holder_id, cut.curtailment].append(cut.usage)
    undone = rights_entries(period, timescale=Timescale.LONG_TERM, cause=Cause.CANCELLED)
    repriced = set(undone.values_list("holder_id", "direction_id")) if usage else set()
    claims = (
        Claim(
            holder_id,
            curtailment.pk,
            curtailment.direction_id,
            tuple(
                _without_cancelled_auctions(holder_id, curtailment, period)
                if (holder_id, curtailment.direction_id) in repriced
                else parts
            ),
        )
        for (holder_id, curtailment), parts in usage.items()
    )
    return [claim for claim in claims if claim.usage]


def cuts_of(participant_id: int) -> QuerySet[Cut]:
    return Cut.objects.filter(holder_id=participant_id).select_related("curtailment")


def lost_mwh(cuts: Iterable[Cut]) -> int:
    return sum(cut.lost_mw * cut.period.hour_count for cut in cuts)


def compensation_for(cuts: Iterable[Cut]) -> Decimal:
    """Return what these cuts cost, before tax and before the cap of Rule E8.5.3."""
    return -amount_of(cut.usage for cut in cuts)


def shortfalls_of(curtailment: Curtailment) -> list[tuple[Period, int]]:
    return [
        (Period(datetime.fromisoformat(starts_at), datetime.fromisoformat(ends_at)), mw)
        for starts_at, ends_at, mw in curtailment.shortfalls
    ]


def _without_cancelled_auctions(
    holder_id: int, curtailment: Curtailment, period: Period
) -> list[Usage]:
    """Return what was cut from auctions that still stand, at the average price of those."""
    entries = rights_entries(
        period,
        holder_id=holder_id,
        direction_id=curtailment.direction_id,
        timescale=Timescale.LONG_TERM,
    ).exclude(source__status=Auction.Status.CANCELLED)
    lost = entries.filter(reference=curtailment.reference)
    if not (first := lost.order_by("id").first()):
        return []
    held = holdings_in(entries.filter(id__lt=first.pk), period)[holder_id]
    hours = ((hour, (mw, held[hour].price)) for hour, mw in total_mw(lost, period).items() if mw)
    return [Usage(part, mw, price) for part, (mw, price) in runs(hours)]
