"""Deemed Metered Volumes (Schedule 3). Positive is delivered into the zone."""

from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

from market.rules.money import truncated
from market.rules.periods import DAY, Period

# Units in one MWh, and the decimals that are kept.
_UNITS = {"MWh": (1, 3), "kWh": (1000, 0)}


def power_at_shore(
    net_mw: int | Fraction, loss_factor: Fraction, *, on_receiver: bool = False
) -> Fraction:
    """Adjust a netted flow for half the losses (Schedule 3, paragraph 4).

    With `on_receiver` the receiving end bears them all, and the sending end none.
    """
    receiver_bears = loss_factor if on_receiver else loss_factor / 2
    sender_bears = loss_factor - receiver_bears
    return net_mw * (1 - receiver_bears if net_mw > 0 else 1 + sender_bears)


def deemed_volume(
    net_mw: int | Fraction,
    loss_factor: Fraction,
    *,
    minutes: int,
    unit: str,
    on_receiver: bool = False,
) -> Decimal:
    """Return the energy of one settlement period, truncated toward zero."""
    per_mwh, places = _UNITS[unit]
    shore_mw = power_at_shore(net_mw, loss_factor, on_receiver=on_receiver)
    return truncated(shore_mw * minutes * per_mwh / 60, places)


def in_mwh(volume: Decimal, *, unit: str) -> Decimal:
    return volume / _UNITS[unit][0]


def mean_mw(volume: Decimal, *, minutes: int, unit: str) -> Decimal:
    """Return the power that gives exactly this volume over one settlement period."""
    return truncated(Fraction(in_mwh(volume, unit=unit)) * 60 / minutes, 3)


def settlement_day(day: date, time_zone: str) -> Period:
    zone = ZoneInfo(time_zone)
    return Period(
        datetime.combine(day, time.min, zone), datetime.combine(day + DAY, time.min, zone)
    )


def settlement_label(starts_at: datetime, *, time_zone: str, minutes: int) -> tuple[date, int]:
    """Return the zone's own date, and the period's position in it from 1."""
    day = starts_at.astimezone(ZoneInfo(time_zone)).date()
    elapsed = starts_at.astimezone(UTC) - settlement_day(day, time_zone).starts_at
    return day, elapsed // timedelta(minutes=minutes) + 1
