"""The large book: 200 participants, each with 20 bids in each of 24 hours, for 1,000 MW."""

import json
from random import Random

from auctions.rules.bids import Bid
from market.rules.time_units import TimeUnit

PARTICIPANTS = 200
OFFERED_MW = 1000
HOURS = range(1, 25)

_BIDS_AN_HOUR = 20


def bids_of(participant: int, unit: TimeUnit = TimeUnit.HOUR) -> list[Bid]:
    """In a shorter unit, each has 20 bids with prices of its own."""
    dice = Random(participant)
    return [
        Bid(mtu, price_cents, dice.randint(1, OFFERED_MW // _BIDS_AN_HOUR))
        for mtu in range(1, len(HOURS) * unit.per_hour + 1)
        for price_cents in sorted(dice.sample(range(1, 5001), _BIDS_AN_HOUR), reverse=True)
    ]


def body_of(participant: int) -> bytes:
    bids = [{"hour": b.hour, "price": str(b.price), "mw": b.mw} for b in bids_of(participant)]
    return json.dumps({"bids": bids}).encode()
