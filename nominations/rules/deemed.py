"""Deemed Metered Volumes (Schedule 3). Positive is delivered into the zone."""

from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

from market.rules.money import truncated
from market.rules.periods import DAY, Period

# Units in one MWh, and the decimals that are kept.
_UNITS = {"MWh": (1, 3), "kWh": (1000, 0)}


def power_at_shore(net_mw: int, loss_factor: Fraction) -> Fraction:
    """Adjust a netted Mid North Sea flow for half the losses (Schedule 3, paragraph 4)."""
    return net_mw * (1 - loss_factor / 2 if net_mw > 0 else 1 + loss_factor / 2)


def deemed_volume(net_mw: int, loss_factor: Fraction, *, minutes: int, unit: str) -> Decimal:
    """Return the energy of one settlement period, truncated toward zero."""
    per_mwh, places = _UNITS[unit]
    return truncated(power_at_shore(net_mw, loss_factor) * minutes * per_mwh / 60, places)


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
