"""Forecast capacity, nominations and scheduled exchanges (Articles 11.1.a, 12.1.b and 12.1.f)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime

from django.db.models import Sum

from auctions.rules.rights import unit_totals
from market.files.entsoe.codes import ALL_CONTRACTS, Business, Contract
from market.rules.periods import DAY, Period, add_months, day_of, local_instant, month_of
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.selectors import capability_mw, interconnector, unit_calendar
from midsea.publication.series import Selection, Series, quantities
from nominations.selectors.gates import gates_for
from nominations.selectors.nominations import firm_nominations

FORECASTS = (Contract.DAILY, Contract.WEEKLY, Contract.MONTHLY, Contract.YEARLY)

# Megawatts by the start of each unit, over days that have this unit.
_Figures = tuple[TimeUnit, Mapping[datetime, int]]


def forecast_period(contract: str, day: date) -> Period:
    """Return the day, week, month or year that holds this day."""
    monday = day - DAY * day.weekday()
    ends: dict[str, tuple[date, date]] = {
        Contract.DAILY: (day, day + DAY),
        Contract.WEEKLY: (monday, monday + DAY * 7),
        Contract.MONTHLY: (month_of(day), add_months(day, 1)),
        Contract.YEARLY: (date(day.year, 1, 1), date(day.year + 1, 1, 1)),
    }
    return Period(*map(local_instant, ends[contract]))


def forecast_range(contract: str, now: datetime) -> Period:
    """Return what is forecast by now: from the market's opening to the end of the next period."""
    if not (opened_at := interconnector().opened_at):
        return Period(now, now)
    present = forecast_period(contract, day_of(now))
    coming = forecast_period(contract, day_of(present.ends_at))
    return Period(local_instant(day_of(opened_at)), coming.ends_at)


def forecast_series(selection: Selection) -> list[Series]:
    contract = selection.contract or Contract.DAILY
    if contract not in FORECASTS:
        return []
    period = selection.period.clipped(forecast_range(contract, selection.now))
    figures = [
        (unit, capability_mw(selection.direction, part, unit))
        for part, unit in unit_calendar().stretches(period)
    ]
    return _series(Business.NET_TRANSFER_CAPACITY, selection, contract, figures)


def nominated_series(selection: Selection) -> list[Series]:
    """Return a series for each timescale, over the hours whose gate has closed."""
    firm = _Firm(selection)
    return [
        series
        for scale in Timescale
        if selection.contract in (None, Contract.of(scale))
        for series in _series(
            Business.NOMINATED, selection, Contract.of(scale), firm.sums([scale], after=[scale])
        )
    ]


def scheduled_series(selection: Selection) -> list[Series]:
    """Return what is firm after the day-ahead gate, or by now. Directions are not netted."""
    contract = selection.contract or ALL_CONTRACTS
    if contract not in (Contract.DAILY, ALL_CONTRACTS):
        return []
    daily = [Timescale.DAY_AHEAD, *([] if contract == Contract.DAILY else [Timescale.INTRADAY])]
    figures = _Firm(selection).sums([Timescale.LONG_TERM, *daily], after=daily)
    return _series(Business.TRADE_WITHOUT_AGREEMENT, selection, contract, figures)


class _Firm:
    """One direction's firm nominations, of all holders."""

    def __init__(self, selection: Selection) -> None:
        self._period, self._calendar = selection.period, unit_calendar()
        hours = selection.period.widened()
        # The gates are read first: one that closes meanwhile is left out, and never shown as zero.
        self._closed: dict[str, list[Period]] = defaultdict(list)
        gates = gates_for(hours).filter(closed=True)
        for timescale, starts_at, ends_at in gates.values_list("timescale", "starts_at", "ends_at"):
            self._closed[timescale].append(Period(starts_at, ends_at))
        self._bands: dict[str, list[tuple[Period, Form, int]]] = defaultdict(list)
        firm = firm_nominations(hours, direction=selection.direction).order_by()
        for row in firm.values("timescale", "starts_at", "ends_at").annotate(mw=Sum("mw")):
            part = Period(row["starts_at"], row["ends_at"])
            self._bands[row["timescale"]].append((part, Form.BASE, row["mw"]))

    def sums(self, scales: Sequence[Timescale], after: Sequence[Timescale]) -> Iterator[_Figures]:
        """Add up timescales in the unit of the last, wherever a gate of `after` has closed."""
        for part, unit in self._calendar.stretches(self._period, scales[-1]):
            each = {scale: self._mw(scale, part, unit) for scale in scales}
            starts = {at for scale in after for at in each[scale]}
            yield unit, {at: sum(mw.get(at, 0) for mw in each.values()) for at in starts}

    def _mw(self, scale: Timescale, period: Period, unit: TimeUnit) -> dict[datetime, int]:
        totals = unit_totals(self._bands[scale], period, unit)
        closed = (gate.clipped(period) for gate in self._closed[scale])
        return {at: totals[at] for part in closed for at in unit.starts(part)}


def _series(
    business: Business, selection: Selection, contract: str, figures: Iterable[_Figures]
) -> list[Series]:
    sections = [(unit, quantities(mw, unit)) for unit, mw in figures if mw]
    return [Series(business, selection.direction, contract, sections)] if sections else []
