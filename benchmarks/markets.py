"""A market with one day-ahead auction open, made by the real services."""

from datetime import date, datetime, time
from decimal import Decimal

from django.utils import timezone

from auctions.models import Auction
from auctions.rules.bids import MtuEntry
from auctions.selectors.auctions import auction_coded
from auctions.services.bidding import submit_bids
from benchmarks.books import OFFERED_MW, PARTICIPANTS, bids_of
from market.actors import Actor, Desk, Role
from market.locks import market_lock
from market.models import TimeUnitChange
from market.rules.periods import DAY, contract_day, local_instant
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.selectors import directions
from midsea.timetable import run_ahead
from nominations.services.capability import change_capability
from participants.models import Participant, Scope, User
from participants.selectors.users import actor_for
from participants.services.api_keys import issue_key
from participants.services.training import admit_fictional_participant

STAFF = Actor("benchmark", desks=frozenset(Desk))
EVE = date(2027, 2, 24)
_PAST_EVE = date(2025, 2, 26)
BIDDING = time(8, 51)

# One in ten has too little collateral for its bids, so the closure has some to exclude.
_CASH = (Decimal(100_000), *[Decimal(10_000_000)] * 9)


def open_market(
    scale: int = 1, *, firms: int = PARTICIPANTS, unit: TimeUnit = TimeUnit.HOUR, eve: date = EVE
) -> tuple[Auction, list[Participant]]:
    """The cable grows with the participants, so that the winners do too."""
    morning = local_instant(eve, time(8))
    if unit is not TimeUnit.HOUR:
        with market_lock():
            for timescale in (Timescale.DAY_AHEAD, Timescale.INTRADAY):
                TimeUnitChange.objects.create(
                    timescale=timescale, valid_from=eve, mtu_minutes=unit, announced_at=morning
                )
    participants = [
        admit_fictional_participant(name=f"Firm {n}", cash=_CASH[n % len(_CASH)], now=morning)
        for n in range(firms * scale)
    ]
    change_capability(
        actor=STAFF,
        directions=directions(),
        period=contract_day(eve + DAY),
        capability_mw=OFFERED_MW * scale,
        reason="The benchmark's cable",
        now=morning,
    )
    run_ahead(since=morning, until=local_instant(eve, BIDDING))
    return day_ahead_auction(eve), participants


def open_in_real_time(
    *, firms: int = PARTICIPANTS, unit: TimeUnit = TimeUnit.HOUR
) -> tuple[Auction, dict[Participant, str]]:
    """Keep a past auction open for a server without a training clock. Give each firm's key."""
    auction, participants = open_market(firms=firms, unit=unit, eve=_PAST_EVE)
    now = timezone.now()
    times = dict.fromkeys(["closes_at", "published_at", "final_at"], now + DAY)
    Auction.objects.filter(pk=auction.pk).update(**times)
    return auction, {firm: trader_with_key(firm, now)[1] for firm in participants}


def day_ahead_auction(eve: date) -> Auction:
    return auction_coded(f"NL-GB-DA-{eve + DAY:%Y%m%d}")


def acting_for(participant: Participant) -> Actor:
    return Actor(participant.name, participant.pk, frozenset([Role.ADMIN]))


def submit_book(auction: Auction, participants: list[Participant], now: datetime) -> None:
    mtus = auction.mtus
    for number, participant in enumerate(participants):
        bids = bids_of(number, auction.unit)
        submit_bids(
            actor=acting_for(participant),
            participant=participant,
            auction=auction,
            entries=[MtuEntry(b.hour, b.price, b.mw) for b in bids if b.hour in mtus],
            now=now,
        )


def trader_with_key(participant: Participant, now: datetime) -> tuple[User, str]:
    user = User.objects.create(
        username=f"trader-{participant.pk}", participant=participant, roles=[Role.ADMIN]
    )
    _, key = issue_key(actor=actor_for(user), user=user, name="Bench", scopes=list(Scope), now=now)
    return user, key
