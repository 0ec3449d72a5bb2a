"""Schedule 2: when one Contract Day's auctions and gates take place."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from market.errors import Fault
from market.rules.periods import DAY, MARKET_ZONE, Period, contract_day, hour_from, local_instant
from market.rules.terms import Timescale

_LEAST_NOTICE = {Timescale.DAY_AHEAD: (10, "D8.1.5"), Timescale.INTRADAY: (5, "D9.3.1")}
_CONTESTATION_MINUTES = 15  # Rule D8.11.2
_MINUTE = timedelta(minutes=1)


@dataclass(frozen=True)
class IntradayTimes:
    covers_from: time
    days_before: int
    opens: time
    closes: time
    first_gate_opens: time


@dataclass(frozen=True)
class Times:
    """Wall-clock times. The long-term gate opens on D-2; the other daily times are on D-1."""

    long_term_gate_opens: time
    long_term_gate_closes: time
    day_ahead_specified: time
    day_ahead_opens: time
    day_ahead_closes: time
    day_ahead_published: time
    day_ahead_final: time
    day_ahead_gate_opens: time
    day_ahead_gate_closes: time
    intraday_notice: timedelta
    intraday_gate_lead: timedelta
    intraday_gate_gap: timedelta
    intraday: tuple[IntradayTimes, ...]
    late_gates: Mapping[time, time]


@dataclass(frozen=True)
class AuctionPlan:
    timescale: Timescale
    name: str
    period: Period
    specified_at: datetime
    opens_at: datetime
    closes_at: datetime
    published_at: datetime
    final_at: datetime


@dataclass(frozen=True)
class GatePlan:
    timescale: Timescale
    # The hours that become firm when the gate closes.
    period: Period
    # The gate also takes nominations for later hours, up to this instant.
    covers_until: datetime
    opens_at: datetime
    closes_at: datetime


def plan_auctions(times: Times, day: date) -> Iterator[AuctionPlan]:
    eve = day - DAY
    yield AuctionPlan(
        timescale=Timescale.DAY_AHEAD,
        name="DA",
        period=contract_day(day),
        specified_at=local_instant(eve, times.day_ahead_specified),
        opens_at=local_instant(eve, times.day_ahead_opens),
        closes_at=local_instant(eve, times.day_ahead_closes),
        published_at=local_instant(eve, times.day_ahead_published),
        final_at=local_instant(eve, times.day_ahead_final),
    )
    for number, (window, period) in enumerate(_intraday_periods(times, day), start=1):
        held_on = day - DAY * window.days_before
        opens_at = local_instant(held_on, window.opens)
        closes_at = local_instant(held_on, window.closes)
        yield AuctionPlan(
            timescale=Timescale.INTRADAY,
            name=f"ID{number}",
            period=period,
            specified_at=opens_at - times.intraday_notice,
            opens_at=opens_at,
            closes_at=closes_at,
            published_at=closes_at,
            final_at=closes_at,
        )


def plan_gates(times: Times, day: date) -> Iterator[GatePlan]:
    whole_day, eve = contract_day(day), day - DAY
    yield GatePlan(
        Timescale.LONG_TERM,
        whole_day,
        whole_day.ends_at,
        local_instant(eve - DAY, times.long_term_gate_opens),
        local_instant(eve, times.long_term_gate_closes),
    )
    yield GatePlan(
        Timescale.DAY_AHEAD,
        whole_day,
        whole_day.ends_at,
        local_instant(eve, times.day_ahead_gate_opens),
        local_instant(eve, times.day_ahead_gate_closes),
    )
    for window, period in _intraday_periods(times, day):
        opens_at = local_instant(day - DAY * window.days_before, window.first_gate_opens)
        for hour in period.hours():
            closes_at = hour - times.intraday_gate_lead
            if late := times.late_gates.get(hour.astimezone(MARKET_ZONE).time()):
                late_at = local_instant(day, late)
                opens_at = late_at if opens_at < late_at < closes_at else opens_at
            yield GatePlan(Timescale.INTRADAY, hour_from(hour), period.ends_at, opens_at, closes_at)
            opens_at = closes_at + times.intraday_gate_gap


def disorder(times: Times, day: date) -> str | None:
    """Return what is out of order in a timetable, if anything."""
    gates = list(plan_gates(times, day))
    if any(gate.opens_at >= gate.closes_at for gate in gates):
        return "Every gate must open before it closes."
    long_term_gate, day_ahead_gate, *_ = gates
    for auction in plan_auctions(times, day):
        is_day_ahead = auction.timescale is Timescale.DAY_AHEAD
        if not auction.period.is_whole_hours:
            return f"The {auction.name} auction must cover whole hours."
        instants = [
            (long_term_gate if is_day_ahead else day_ahead_gate).closes_at,
            auction.specified_at,
            auction.opens_at,
            auction.closes_at,
            auction.published_at,
            auction.final_at,
            next(
                gate.opens_at
                for gate in gates
                if gate.timescale is auction.timescale and auction.period.starts_at in gate.period
            ),
        ]
        if instants != sorted(instants) or auction.opens_at == auction.closes_at:
            return (
                f"The {auction.name} auction must run in this order: the earlier gate closes, "
                "specification, opening, closure, results, final results, its own gate opens."
            )
    return None


def timetable_faults(times: Times, first_day: date) -> list[Fault]:
    """Try the first day, a day of each length in the year from it, and the two after each."""
    if not times.intraday or times.intraday[0].covers_from != time.min:
        return [Fault("timetable_disorder", "The first intraday auction must cover from 00:00.")]
    year = (first_day + DAY * n for n in range(371))
    by_length = {contract_day(day).hour_count: day for day in year}
    for day in [first_day, *(day + DAY * n for day in by_length.values() for n in range(3))]:
        if complaint := disorder(times, day):
            return [Fault("timetable_disorder", complaint)]
        if faults := list(dict.fromkeys(_periods_too_short(times, day))):
            return faults
    return []


def _periods_too_short(times: Times, day: date) -> Iterator[Fault]:
    for auction in plan_auctions(times, day):
        is_day_ahead = auction.timescale is Timescale.DAY_AHEAD
        minutes, rule = _LEAST_NOTICE[auction.timescale]
        if auction.opens_at - auction.specified_at < _MINUTE * minutes:
            yield Fault(
                "specification_too_late",
                f"The {auction.timescale} specification must come at least {minutes} minutes "
                "before the opening.",
                "day_ahead_specified" if is_day_ahead else "intraday_notice_minutes",
                rule,
            )
        # Intraday has no Contestation Period (Rule D9.11.1).
        contestable = auction.final_at - auction.published_at
        if is_day_ahead and contestable < _MINUTE * _CONTESTATION_MINUTES:
            yield Fault(
                "contestation_too_short",
                f"Results can be contested for {_CONTESTATION_MINUTES} minutes after they are "
                "published, and cannot be final sooner.",
                "day_ahead_final",
                "D8.11.2",
            )


def _intraday_periods(times: Times, day: date) -> Iterator[tuple[IntradayTimes, Period]]:
    edges = [local_instant(day, window.covers_from) for window in times.intraday]
    edges.append(contract_day(day).ends_at)
    for index, window in enumerate(times.intraday):
        yield window, Period(edges[index], edges[index + 1])
