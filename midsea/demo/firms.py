"""The demo's made-up firms, and how they trade."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from random import Random
from typing import Any

from auctions.models import Auction
from auctions.rules.bids import BidEntry, Entry, MtuEntry
from auctions.services.bidding import submit_bids
from auctions.services.default_bids import set_default_bid
from market.actors import Actor, Role
from market.rules.money import from_cents
from market.rules.periods import MARKET_ZONE
from market.rules.terms import Timescale
from market.selectors import daily_times, directions, unit_calendar
from nominations.services.nominating import set_default_nomination
from participants.models import Participant
from participants.services.training import admit_fictional_participant

# Name, cash collateral and VAT percentage. The newcomer trades for the first.
_FIRMS = (
    ("Alder Fictional Power", 4_000_000, 21),
    ("Birch Imaginary Trading", 6_000_000, 0),
    ("Cedar Pretend Energy", 5_000_000, 21),
    ("Dogwood Make-Believe Supply", 5_000_000, 0),
)
# A day's shape, as a percentage of the usual price, by clock hour.
_SHAPE = (55, 45, 40, 35, 40, 55, 85, 125, 140, 120, 100, 85,
          75, 70, 80, 100, 140, 190, 180, 145, 110, 90, 75, 60)  # fmt: skip
_USUAL_CENTS = {Timescale.LONG_TERM: 620, Timescale.DAY_AHEAD: 740, Timescale.INTRADAY: 180}
# Each step of a bid: its share of the usual price and of the offer, in per cent.
_STEPS = ((135, 12), (100, 15), (65, 18))
# The cash is for a cable of this size, or smaller.
_CASH_FOR_MW = 1000


@dataclass(frozen=True)
class Firm:
    participant: Participant

    @property
    def actor(self) -> Actor:
        name = self.participant.name.split()[0].lower()
        return Actor(name, self.participant.pk, frozenset([Role.ADMIN]))

    def acting(self, now: datetime) -> dict[str, Any]:
        return {"actor": self.actor, "participant": self.participant, "now": now}

    def bid(self, auction: Auction, now: datetime) -> None:
        dice = Random(f"{self.participant.name} {auction}")
        cents = _usual_cents(Timescale(auction.timescale), auction.direction_id)
        entries, offer = [], auction.offer
        for mtu, starts_at in auction.mtus.items():
            if auction.is_long_term:
                entries += _ladder(None, cents, offer[mtu], dice)
            else:
                clock = starts_at.astimezone(MARKET_ZONE)
                shaped = _shaped(cents, clock.hour * 60 + clock.minute)
                entries += _ladder(mtu, shaped, offer[mtu], dice)
        submit_bids(**self.acting(now), auction=auction, entries=entries)

    def leave_default_bids(self, now: datetime) -> None:
        """Go on bidding unattended, so that the newcomer always has rivals."""
        dice = Random(self.participant.name)
        for direction in directions():
            size_mw = direction.rating_mw * 11 // 10
            for timescale in daily_timescales():
                cents = _usual_cents(timescale, direction.code)
                unit = unit_calendar().at(now, timescale)
                entries = [
                    entry
                    for mtu, minute in enumerate(range(0, len(_SHAPE) * 60, unit), start=1)
                    for entry in _ladder(mtu, _shaped(cents, minute), size_mw, dice)
                ]
                set_default_bid(
                    **self.acting(now),
                    timescale=timescale,
                    direction=direction,
                    entries=entries,
                    unit=unit,
                )

    def nominate_by_default(self, timescale: Timescale, active: bool, now: datetime) -> None:
        set_default_nomination(**self.acting(now), timescale=timescale, active=active)


def admit_firms(now: datetime) -> list[Firm]:
    scale = max(1, *(round(each.rating_mw / _CASH_FOR_MW) for each in directions()))
    return [
        Firm(
            admit_fictional_participant(
                name=name,
                cash=Decimal(cash * scale),
                vat_percent=Decimal(vat),
                vat_registered=True,
                now=now,
            )
        )
        for name, cash, vat in _FIRMS
    ]


def daily_timescales() -> list[Timescale]:
    return [each for each in daily_times().timescales if each is not Timescale.LONG_TERM]


def _usual_cents(timescale: Timescale, direction_code: str) -> int:
    """Power is mostly dearer at the far end, so the first direction is worth more."""
    return _USUAL_CENTS[timescale] // (1 if direction_code == directions()[0].code else 3)


def _shaped(cents: int, minute_of_day: int) -> int:
    """Within an hour, the price moves evenly towards the next hour's."""
    hour, minute = divmod(minute_of_day, 60)
    shape = _SHAPE[hour] * (60 - minute) + _SHAPE[(hour + 1) % len(_SHAPE)] * minute
    return cents * shape // (100 * 60)


def _ladder(mtu: int | None, cents: int, offered_mw: int, dice: Random) -> list[Entry]:
    mood = dice.randint(85, 115)
    steps = {cents * price * mood // 10_000: offered_mw * share // 100 for price, share in _STEPS}
    bids = [(from_cents(price), mw) for price, mw in steps.items() if mw]
    return [MtuEntry(mtu, *bid) if mtu else BidEntry(None, *bid) for bid in bids]
