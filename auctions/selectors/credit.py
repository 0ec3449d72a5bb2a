"""The Credit Limit with open bids: one pool over all concurrent auctions (Rule D8.7.5)."""

from collections.abc import Collection
from datetime import datetime
from fractions import Fraction

from auctions.models import Auction
from auctions.rules.credit import CreditLimit as CreditLimit
from auctions.selectors.bidders import read_credit
from participants.rules.credit import total


def credit_limits(
    participant_ids: Collection[int],
    *,
    now: datetime,
    auctions: Collection[Auction] = (),
    delivery_ends_at: datetime | None = None,
) -> dict[int, CreditLimit]:
    """Return each participant's `Credit.limit` for bids in these auctions."""
    credit = read_credit(participant_ids, now=now).fetch()
    return {id_: own.limit(auctions, delivery_ends_at) for id_, own in credit.items()}


def credit_limit(
    participant_id: int, *, now: datetime, auction: Auction | None = None
) -> CreditLimit:
    auctions = [auction] if auction else []
    return credit_limits([participant_id], now=now, auctions=auctions)[participant_id]


def open_bid_obligations(participant_id: int, now: datetime) -> Fraction:
    return total(credit_limit(participant_id, now=now).open_bids)
