"""The Credit Limit with open bids: one pool over all concurrent auctions (Rule D8.7.5)."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import Any

from django.db.models import QuerySet

from auctions.models import Auction, BidSet
from market.compiled import compiled
from participants.rules.credit import CreditItem, CreditPosition, total
from participants.selectors.credit import credit_positions


@dataclass(frozen=True)
class CreditLimit:
    position: CreditPosition
    # Maximum payment obligations in open auctions, with tax.
    open_bids: tuple[CreditItem, ...]

    @property
    def amount(self) -> Fraction:
        return self.position.headroom - total(self.open_bids)


def credit_limits(
    participant_ids: Collection[int],
    *,
    now: datetime,
    auctions: Collection[Auction] = (),
    delivery_ends_at: datetime | None = None,
) -> dict[int, CreditLimit]:
    """Return the limits for bids in these auctions, whose own bids are therefore left out.

    Guarantees count if they outlast the given end of delivery, by default the latest one.
    """
    positions = credit_positions(
        participant_ids,
        now=now,
        closes_at=min((auction.closes_at for auction in auctions), default=None),
        delivery_ends_at=delivery_ends_at or max((a.ends_at for a in auctions), default=None),
    )
    own_codes = {auction.code for auction in auctions}
    obligations: dict[int, dict[str, Fraction]] = {id_: {} for id_ in participant_ids}
    for participant_id, code, status, published_at, exact in _open_versions(participant_ids):
        # Bids count until their result is published (Rule C3.7.11).
        if code not in own_codes and (status in Auction.BIDDABLE or now < published_at):
            obligations[participant_id][code] = Fraction(exact)
    return {
        id_: CreditLimit(
            position,
            tuple(
                CreditItem(f"Bids in {code}", position.with_tax(obligation))
                for code, obligation in obligations[id_].items()
                if obligation
            ),
        )
        for id_, position in positions.items()
    }


def credit_limit(
    participant_id: int, *, now: datetime, auction: Auction | None = None
) -> CreditLimit:
    auctions = [auction] if auction else []
    return credit_limits([participant_id], now=now, auctions=auctions)[participant_id]


def open_bid_obligations(participant_id: int, now: datetime) -> Fraction:
    return total(credit_limit(participant_id, now=now).open_bids)


@compiled
def _open_versions(participant_ids: Collection[int]) -> QuerySet[BidSet, Any]:
    not_final = (*Auction.BIDDABLE, Auction.Status.CLEARED, Auction.Status.PROVISIONAL)
    return BidSet.objects.filter(
        auction__status__in=not_final, participant_id__in=participant_ids
    ).values_list(
        "participant_id",
        "auction__code",
        "auction__status",
        "auction__published_at",
        "exact_obligation",
    )
