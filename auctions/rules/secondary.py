"""Returns and transfers (Rule D6)."""

from datetime import datetime, time, timedelta
from fractions import Fraction

from market.rules.periods import DAY, Period, day_of, local_instant

_TRANSFER_CUT_OFF = time(12)
_TIME_TO_ACCEPT = timedelta(hours=4)


def share_of_returns_sold(
    *, offered_mw: int, returned_mw: int, requested_mw: int, allocated_mw: int
) -> Fraction:
    """Return the part of each return that is paid. The operator's offer sells first (D6.4.1)."""
    own_offer_mw = offered_mw - returned_mw
    # Megawatts lost to rounding count as sold (Rule D6.3.3).
    sold_mw = offered_mw if requested_mw > offered_mw else allocated_mw
    return Fraction(max(sold_mw - own_offer_mw, 0), returned_mw)


def transfer_deadline(period: Period) -> datetime:
    """Return 12:00 on D-2 (Rule D6.6.2)."""
    return local_instant(day_of(period.starts_at) - DAY * 2, _TRANSFER_CUT_OFF)


def acceptance_deadline(period: Period, notified_at: datetime) -> datetime:
    """Rule D6.6.6."""
    return min(notified_at + _TIME_TO_ACCEPT, transfer_deadline(period))
