"""Forecast capacity, nominations and scheduled exchanges (Articles 11.1.a, 12.1.b and 12.1.f)."""

from collections import defaultdict
from datetime import date, datetime

from django.db.models import Sum

from auctions.rules.rights import unit_totals
from market.files.entsoe.codes import ALL_CONTRACTS, Business, Contract
from market.rules.periods import DAY, Period, add_months, day_of, local_instant, month_of
from market.rules.terms import Form, Timescale
from market.selectors import capability_mw, interconnector
from midsea.publication.series import Selection, Series, quantities
from nominations.selectors.gates import gates_for
from nominations.selectors.nominations import firm_nominations

FORECASTS = (Contract.DAILY, Contract.WEEKLY, Contract.MONTHLY, Contract.YEARLY)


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
    mw = capability_mw(selection.direction, period)
    return _series(Business.NET_TRANSFER_CAPACITY, selection, contract, mw)


def nominated_series(selection: Selection) -> list[Series]:
    """Return a series for each timescale, over the hours whose gate has closed."""
    return [
        series
        for timescale, mw in _firm_mw(selection).items()
        if selection.contract in (None, Contract.of(timescale))
        for series in _series(Business.NOMINATED, selection, Contract.of(timescale), mw)
    ]


def scheduled_series(selection: Selection) -> list[Series]:
    """Return what is firm after the day-ahead gate, or by now. Directions are not netted."""
    contract = selection.contract or ALL_CONTRACTS
    if contract not in (Contract.DAILY, ALL_CONTRACTS):
        return []
    firm = _firm_mw(selection)
    if contract == Contract.DAILY:
        del firm[Timescale.INTRADAY]
    hours = {*firm[Timescale.DAY_AHEAD], *firm.get(Timescale.INTRADAY, ())}
    mw = {hour: sum(each.get(hour, 0) for each in firm.values()) for hour in hours}
    return _series(Business.TRADE_WITHOUT_AGREEMENT, selection, contract, mw)


def _firm_mw(selection: Selection) -> dict[Timescale, dict[datetime, int]]:
    period = selection.period
    # The gates are read first: one that closes meanwhile is left out, and never shown as zero.
    closed: dict[str, list[datetime]] = defaultdict(list)
    gates = gates_for(period).filter(closed=True)
    for timescale, starts_at, ends_at in gates.values_list("timescale", "starts_at", "ends_at"):
        closed[timescale] += Period(starts_at, ends_at).clipped(period).hours()
    bands: dict[str, list[tuple[Period, Form, int]]] = defaultdict(list)
    firm = firm_nominations(period, direction=selection.direction).order_by()
    for row in firm.values("timescale", "starts_at", "ends_at").annotate(mw=Sum("mw")):
        part = Period(row["starts_at"], row["ends_at"])
        bands[row["timescale"]].append((part, Form.BASE, row["mw"]))
    totals = {timescale: unit_totals(bands[timescale], period) for timescale in Timescale}
    return {scale: {hour: totals[scale][hour] for hour in closed[scale]} for scale in Timescale}


def _series(
    business: Business, selection: Selection, contract: str, mw: dict[datetime, int]
) -> list[Series]:
    return [Series(business, selection.direction, contract, quantities(mw))] if mw else []
