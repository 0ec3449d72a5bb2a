from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache

from market.models import Zone
from market.rules.money import truncated
from market.rules.periods import Period, day_of
from market.rules.time_units import TimeUnit
from market.selectors import loss_factor, losses_fall_on_receiver, unit_calendar
from nominations.rules.deemed import deemed_volume, power_at_shore, settlement_label
from nominations.selectors.nominations import firm_nominations


@dataclass(frozen=True)
class DeemedVolume:
    """One settlement period at one shore. Positive is delivered into the zone."""

    starts_at: datetime
    settlement_date: date
    settlement_period: int
    # Netted, before losses: the period's mean.
    net_mw: int | Fraction
    # After losses (Rule E3.5.6).
    shore_mw: Decimal
    # In the zone's unit.
    volume: Decimal


def deemed_volumes(zone: Zone, period: Period, **filters: object) -> dict[int, list[DeemedVolume]]:
    """Return each participant's volumes from its firm nominations, leaving out zeros."""
    net_mw: dict[int, Counter[datetime]] = defaultdict(Counter)
    unit = unit_calendar().finest(period)
    for firm in firm_nominations(period, **filters).select_related("direction"):
        sign = 1 if firm.direction.to_zone_id == zone.code else -1
        for starts_at in unit.starts(firm.period.clipped(period)):
            net_mw[firm.participant_id][starts_at] += sign * firm.mw
    return {
        participant_id: [v for v in volumes_of(zone, dict(sorted(mw.items())), unit) if v.net_mw]
        for participant_id, mw in net_mw.items()
    }


def deemed_table(
    zone: Zone, period: Period, *, participant_id: int | None = None
) -> list[DeemedVolume]:
    """Return every settlement period, for one participant or as the sum over all of them."""
    own = {} if participant_id is None else {"participant_id": participant_id}
    parts: dict[datetime, list[DeemedVolume]] = defaultdict(list)
    for volumes in deemed_volumes(zone, period, **own).values():
        for volume in volumes:
            parts[volume.starts_at].append(volume)
    return [
        DeemedVolume(
            zero.starts_at,
            zero.settlement_date,
            zero.settlement_period,
            net_mw=sum(part.net_mw for part in parts[zero.starts_at]),
            shore_mw=sum((part.shore_mw for part in parts[zero.starts_at]), zero.shore_mw),
            volume=sum((part.volume for part in parts[zero.starts_at]), zero.volume),
        )
        for zero in volumes_of(zone, dict.fromkeys(period.hours(), 0), TimeUnit.HOUR)
    ]


def volumes_of(
    zone: Zone, net_mw: Mapping[datetime, int], unit: TimeUnit
) -> Iterator[DeemedVolume]:
    """Return what flows into a zone come to in each settlement period, which is netted first."""
    minutes = zone.settlement_minutes
    settled = TimeUnit(minutes)
    losses = cache(lambda day: (loss_factor(day), losses_fall_on_receiver(day)))
    longer = max(unit, settled)
    for at, parts in longer.grouped(net_mw).items():
        mw = sum(parts) if longer is unit else Fraction(sum(parts) * unit, longer)
        loss, on_receiver = losses(day_of(at))
        shore_mw = truncated(power_at_shore(mw, loss, on_receiver=on_receiver), 3)
        volume = deemed_volume(mw, loss, minutes=minutes, unit=zone.unit, on_receiver=on_receiver)
        for starts_at in settled.starts(longer.period_from(at)):
            label = settlement_label(starts_at, time_zone=zone.time_zone, minutes=minutes)
            yield DeemedVolume(starts_at, *label, mw, shore_mw, volume)
