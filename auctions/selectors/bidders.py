"""What a participant's bids are checked against, read in one trip."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from django.db.models import QuerySet

from auctions.models import Auction, BidSet, BidThresholds
from auctions.rules.credit import CreditLimit
from auctions.rules.limits import Limits
from auctions.selectors.auctions import read_auction
from auctions.selectors.bids import read_version
from auctions.selectors.thresholds import read_limits, read_thresholds
from market.prepared import Prepared, Read, together
from participants.models import Participant
from participants.rules.credit import CreditItem
from participants.rules.eligibility import Credentials
from participants.selectors.credit import Accounts, read_accounts
from participants.selectors.eligibility import read_credentials


@dataclass(frozen=True)
class Credit:
    """All that a Credit Limit is worked out from, whichever auctions it is for."""

    accounts: Accounts
    # Maximum payment obligations in open auctions, by code and before tax.
    obligations: Mapping[str, Fraction]

    def limit(
        self, auctions: Collection[Auction] = (), delivery_ends_at: datetime | None = None
    ) -> CreditLimit:
        """Return the limit for bids in these auctions, whose own bids are therefore left out.

        Guarantees count if they outlast the given end of delivery, by default the latest one.
        """
        position = self.accounts.position(
            closes_at=min((auction.closes_at for auction in auctions), default=None),
            delivery_ends_at=delivery_ends_at or max((a.ends_at for a in auctions), default=None),
        )
        own_codes = {auction.code for auction in auctions}
        open_bids = (
            CreditItem(f"Bids in {code}", position.with_tax(obligation))
            for code, obligation in self.obligations.items()
            if obligation and code not in own_codes
        )
        return CreditLimit(position, tuple(open_bids))


class Bidder(NamedTuple):
    participant: Participant
    credentials: Credentials
    credit: Credit
    limits: Limits
    thresholds: BidThresholds


class Standing(NamedTuple):
    """An auction as it is now, and the version of the bidder's set in it: 0 before the first."""

    auction: Auction
    version: int


def bidder_in(
    codes: Sequence[str], participant: Participant, *, now: datetime
) -> tuple[Bidder, list[Standing]]:
    """Read afresh, so that under a lock no closure, suspension or charge is missed."""
    id_ = participant.pk
    bidder = together(
        partial(Bidder, participant),
        read_credentials(id_, now=now),
        read_credit([id_], now=now).then(lambda credit: credit[id_]),
        read_limits(id_),
        read_thresholds(id_),
    )
    sets = (together(Standing, read_auction(code), read_version(code, id_)) for code in codes)
    return together(lambda first, *rest: (first, list(rest)), bidder, *sets).fetch()


def read_credit(participant_ids: Collection[int], *, now: datetime) -> Read[dict[int, Credit]]:
    def credit(accounts: dict[int, Accounts], versions: list[Any]) -> dict[int, Credit]:
        latest: dict[int, dict[str, str]] = defaultdict(dict)
        for id_, code, status, published_at, exact in versions:
            # Bids count until their result is published (Rule C3.7.11).
            if status in Auction.BIDDABLE or now < published_at:
                latest[id_][code] = exact
        return {
            id_: Credit(own, {code: Fraction(exact) for code, exact in latest[id_].items()})
            for id_, own in accounts.items()
        }

    accounts = read_accounts(participant_ids, now=now)
    return together(credit, accounts, _open_versions.read(participant_ids))


@Prepared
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
