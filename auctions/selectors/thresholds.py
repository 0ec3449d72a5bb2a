from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet

from auctions.models import BidLimits, BidThresholds
from auctions.rules.bids import Bid
from auctions.rules.limits import Limits
from market.prepared import Prepared, Read
from market.rules.money import euro_text


def bid_thresholds(participant_id: int) -> BidThresholds:
    return read_thresholds(participant_id).fetch()


def read_thresholds(participant_id: int) -> Read[BidThresholds]:
    stored = _stored.read(participant_id)
    return stored.then(lambda rows: rows[0] if rows else BidThresholds(pk=participant_id))


def bid_limit_versions(participant_id: int) -> QuerySet[BidLimits]:
    """Return them newest first."""
    return BidLimits.objects.filter(participant_id=participant_id)


def bid_limits(participant_id: int) -> BidLimits:
    """Return version 0, with no limits, if none were ever set."""
    unset = BidLimits(participant_id=participant_id, version=0)
    return bid_limit_versions(participant_id).first() or unset


def read_limits(participant_id: int) -> Read[Limits]:
    return _latest_limits.read(participant_id).then(lambda found: Limits(*next(iter(found), ())))


def threshold_warnings(participant_id: int, bids: Sequence[Bid]) -> list[str]:
    return unusual(bids, bid_thresholds(participant_id))


def unusual(bids: Sequence[Bid], most: BidThresholds) -> list[str]:
    """Return what is unusual about these bids, by the participant's own measure."""
    warnings = []
    if most.price is not None and (count := sum(bid.price > most.price for bid in bids)):
        warnings.append(f"Bids above your price threshold of {euro_text(most.price)}: {count}.")
    if most.mw is not None and (count := sum(bid.mw > most.mw for bid in bids)):
        warnings.append(f"Bids above your size threshold of {most.mw} MW: {count}.")
    return warnings


@Prepared
def _latest_limits(participant_id: int) -> QuerySet[BidLimits, Any]:
    return bid_limit_versions(participant_id).values_list("price", "mw", "obligation")[:1]


@Prepared
def _stored(participant_id: int) -> QuerySet[BidThresholds]:
    return BidThresholds.objects.filter(participant_id=participant_id)
