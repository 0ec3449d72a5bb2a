from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from django.db.models import QuerySet

from auctions.models import Auction
from auctions.rules.rights import Cause
from auctions.selectors.rights import rights_entries
from market.rules.periods import Period, month_period
from market.rules.terms import Form, Timescale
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
    corrected = _without_cancelled_auctions(period) if usage else {}
    claims = (
        Claim(
            holder_id,
            curtailment.pk,
            curtailment.direction_id,
            tuple(corrected.get((holder_id, curtailment.reference), parts)),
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


def _without_cancelled_auctions(period: Period) -> dict[tuple[int, str], list[Usage]]:
    """Where cut rights came from an auction since cancelled, return the rest at their own price."""
    entries = rights_entries(period, timescale=Timescale.LONG_TERM, cause=Cause.CURTAILED)
    cancelled = entries.filter(source__status=Auction.Status.CANCELLED)
    rest: dict[tuple[int, str], list[Usage]] = {
        key: [] for key in cancelled.values_list("holder_id", "reference")
    }
    for entry in entries.exclude(source__status=Auction.Status.CANCELLED) if rest else ():
        if (entry.holder_id, entry.reference) in rest:
            rest[entry.holder_id, entry.reference].append(
                Usage(
                    entry.period.clipped(period), entry.mw, Fraction(entry.price), Form(entry.form)
                )
            )
    return rest
