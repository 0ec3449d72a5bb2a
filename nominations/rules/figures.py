"""Megawatts as a notice's data gives them: by real hour, and exactly if units are shorter."""

from collections.abc import Mapping
from datetime import datetime

from market.rules.periods import hour_number
from market.rules.time_units import TimeUnit


def rights_figures(mw: Mapping[datetime, int], unit: TimeUnit) -> dict[str, object]:
    """An hour has what can be used throughout it."""
    return _figures(TimeUnit.HOUR.lowest(mw), mw, unit)


def nominated_figures(mw: Mapping[datetime, int], unit: TimeUnit) -> dict[str, object]:
    """An hour whose units differ has no figure."""
    return _figures(TimeUnit.HOUR.steady(mw), mw, unit)


def _figures(
    hourly: Mapping[datetime, int | None], exact: Mapping[datetime, int], unit: TimeUnit
) -> dict[str, object]:
    figures: dict[str, object] = {"mw": {hour_number(at): mw for at, mw in hourly.items()}}
    if unit is not TimeUnit.HOUR:
        figures["mtu_minutes"] = unit.value
        figures["mw_by_mtu"] = {unit.number(at): mw for at, mw in exact.items()}
    return figures
