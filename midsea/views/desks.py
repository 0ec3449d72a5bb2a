"""What the admin's home shows each desk: the cable for Operators, and the money for Finance."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from invoicing.rules.payments import PaymentState, payment_state
from invoicing.selectors.invoices import next_run_month, open_invoices
from invoicing.selectors.payments import unmatched_payments
from invoicing.steps import INVOICE_RUN
from market.db import overlapping
from market.models import CapabilityChange, Direction
from market.rules.money import ZERO, rounded
from market.rules.periods import Period, contract_day, day_of
from market.rules.time_units import TimeUnit
from market.selectors import capability_mw, directions, pending_steps, unit_calendar
from market.web.charts import Chart, Column, column_chart, mark_within
from nominations.selectors.nominations import firm_flows

_MOST_OVERDUE = 10
_FLOW, _UNUSED, _EXCESS, _OUTAGE = "Firm flow", "Unused", "Flow over capability", "Outage"
_CAPABILITY = "Capability"


class _Load(NamedTuple):
    starts_at: datetime
    capability_mw: int
    # Net of the other direction, and zero where that is the larger.
    flow_mw: int
    outage_mw: int


class _Sum(NamedTuple):
    items: int
    euros: Decimal


def cable_today(now: datetime) -> dict[str, Any]:
    day = contract_day(day_of(now))
    unit = unit_calendar().finest(day)
    loads = {direction: _loads(direction, day, unit) for direction in directions()}
    return {
        "charts": {each: _chart(each, own, unit, day, now) for each, own in loads.items()},
        "unit": unit,
        "loads": list(zip(*loads.values(), strict=True)),
        "changes": CapabilityChange.objects.filter(overlapping(day)),
    }


def money_today(now: datetime) -> dict[str, Any]:
    today = day_of(now)
    unsettled = list(open_invoices().select_related("participant").order_by("due_on", "sequence"))
    overdue = [
        each
        for each in unsettled
        if payment_state(total=each.euros, balance=each.balance, due_on=each.due_on, today=today)
        is PaymentState.OVERDUE
    ]
    unmatched = [each.unmatched for each in unmatched_payments()]
    # A run that Finance has made early leaves its step behind.
    runs = pending_steps().filter(
        kind=INVOICE_RUN.name, subject__gte=f"{next_run_month(today):%Y-%m}"
    )
    return {
        "receivable": _sum(each.balance for each in unsettled if each.balance > 0),
        "payable": _sum(-each.balance for each in unsettled if each.balance < 0),
        "overdue": _sum(each.balance for each in overdue),
        "longest_overdue": [(each, (today - each.due_on).days) for each in overdue[:_MOST_OVERDUE]],
        # Money in and money out are kept apart, or they could cancel out.
        "unmatched_in": _sum(euros for euros in unmatched if euros > 0),
        "unmatched_out": _sum(-euros for euros in unmatched if euros < 0),
        "next_run": runs.order_by("due_at").first(),
    }


def _loads(direction: Direction, day: Period, unit: TimeUnit) -> list[_Load]:
    firm, opposite = firm_flows(direction.code, day, unit)
    return [
        _Load(at, mw, max(firm[at] - opposite[at], 0), max(direction.rating_mw - mw, 0))
        for at, mw in sorted(capability_mw(direction, day, unit).items())
    ]


def _chart(
    direction: Direction, loads: Sequence[_Load], unit: TimeUnit, day: Period, now: datetime
) -> Chart:
    """Fill each unit up to the rating: with flow, unused capability, and what is out."""
    columns = []
    for load in loads:
        excess_mw = max(load.flow_mw - load.capability_mw, 0)
        values = {
            _FLOW: load.flow_mw - excess_mw,
            _UNUSED: max(load.capability_mw - load.flow_mw, 0),
            _EXCESS: excess_mw,
            _OUTAGE: max(load.outage_mw - excess_mw, 0),
            _CAPABILITY: load.capability_mw,
        }
        reading = (
            f"capability {load.capability_mw:,} MW, firm flow {load.flow_mw:,} MW, "
            f"outage {load.outage_mw:,} MW"
        )
        columns.append(Column.for_unit(load.starts_at, unit, values, reading))
    has_excess = any(column.values[_EXCESS] for column in columns)
    return column_chart(
        columns,
        title=f"Capability, firm flow and outages by {unit.noun}, {direction}",
        unit="MW",
        series=[_FLOW, _UNUSED, *([_EXCESS] if has_excess else []), _OUTAGE],
        lines=[_CAPABILITY],
        palette=[_FLOW, _OUTAGE, _CAPABILITY, _UNUSED, _EXCESS],
        x_line=mark_within(day, now, "Now"),
    )


def _sum(amounts: Iterable[Decimal]) -> _Sum:
    listed = [rounded(euros) for euros in amounts]
    return _Sum(len(listed), sum(listed, ZERO))
