"""Congestion Income, and the monthly cap on long-term compensation (Rules E8.5.3, E8.5.4)."""

from collections.abc import Mapping
from decimal import Decimal

from market.rules.money import ZERO, split
from participants.rules.accounts import EntryKind

GROSS_KINDS = (EntryKind.LONG_TERM, EntryKind.DAY_AHEAD, EntryKind.INTRADAY)
_BEFORE_THE_CAP = (
    EntryKind.RETURN,
    EntryKind.UIOSI,
    EntryKind.CURTAILMENT,
    EntryKind.CANCELLED_GATE,
    EntryKind.FORCE_MAJEURE,
    EntryKind.TERMINATION,
)
# Fees and interest are no Congestion Income.
INCOME_KINDS = (*GROSS_KINDS, *_BEFORE_THE_CAP)


def monthly_cap(totals: Mapping[EntryKind, Decimal]) -> Decimal:
    """Return the cap, from a month's account totals before long-term curtailment is in them."""
    return max(sum((totals.get(kind, ZERO) for kind in INCOME_KINDS), ZERO), ZERO)


def apply_cap(
    claims: Mapping[str, Mapping[int, Decimal]], cap: Decimal
) -> dict[str, dict[int, Decimal]]:
    """Return what is paid of each participant's claims, which are positive sums.

    A cap that binds is shared over participants first, and then over each one's claims.
    """
    claimed = {name: sum(own.values(), ZERO) for name, own in claims.items()}
    if sum(claimed.values()) <= cap:
        return {name: dict(own) for name, own in claims.items()}
    return {name: split(share, claims[name]) for name, share in split(cap, claimed).items()}
