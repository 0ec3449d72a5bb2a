"""A market with one day-ahead auction open, made by the real services."""

from datetime import date, datetime, time
from decimal import Decimal

from auctions.models import Auction
from auctions.rules.bids import BidEntry
from auctions.selectors.auctions import auction_coded
from auctions.services.bidding import submit_bids
from benchmarks.books import OFFERED_MW, PARTICIPANTS, bids_of
from market.actors import Actor, Desk, Role
from market.rules.periods import DAY, contract_day, local_instant
from market.selectors import directions
from midsea.timetable import run_ahead
from nominations.services.capability import change_capability
from participants.models import Participant, Scope, User
from participants.selectors.users import actor_for
from participants.services.api_keys import issue_key
from participants.services.training import admit_fictional_participant

STAFF = Actor("benchmark", desks=frozenset(Desk))
EVE = date(2027, 2, 24)
BIDDING = time(8, 51)

# One in ten has too little collateral for its bids, so the closure has some to exclude.
_CASH = (Decimal(100_000), *[Decimal(10_000_000)] * 9)


def open_market(scale: int = 1) -> tuple[Auction, list[Participant]]:
    """The cable grows with the participants, so that the winners do too."""
    morning = local_instant(EVE, time(8))
    participants = [
        admit_fictional_participant(name=f"Firm {n}", cash=_CASH[n % len(_CASH)], now=morning)
        for n in range(PARTICIPANTS * scale)
    ]
    change_capability(
        actor=STAFF,
        directions=directions(),
        period=contract_day(EVE + DAY),
        capability_mw=OFFERED_MW * scale,
        reason="The benchmark's cable",
        now=morning,
    )
    run_ahead(since=morning, until=local_instant(EVE, BIDDING))
    return day_ahead_auction(EVE), participants


def day_ahead_auction(eve: date) -> Auction:
    return auction_coded(f"NL-GB-DA-{eve + DAY:%Y%m%d}")


def acting_for(participant: Participant) -> Actor:
    return Actor(participant.name, participant.pk, frozenset([Role.ADMIN]))


def submit_book(auction: Auction, participants: list[Participant], now: datetime) -> None:
    hours = auction.hours
    for number, participant in enumerate(participants):
        submit_bids(
            actor=acting_for(participant),
            participant=participant,
            auction=auction,
            entries=[BidEntry(b.hour, b.price, b.mw) for b in bids_of(number) if b.hour in hours],
            now=now,
        )


def trader_with_key(participant: Participant, now: datetime) -> tuple[User, str]:
    user = User.objects.create(
        username=f"trader-{participant.pk}", participant=participant, roles=[Role.ADMIN]
    )
    _, key = issue_key(actor=actor_for(user), user=user, name="Bench", scopes=list(Scope), now=now)
    return user, key
