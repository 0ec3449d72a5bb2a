"""Whether collateral covers the next payment (Rule C3.6.1)."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from market.rules.money import ZERO, rounded
from market.rules.periods import add_months, day_of, local_instant, month_of
from market.selectors import business_calendar, timetable
from participants.models import CollateralIncident, UnbilledEntry, UnpaidInvoice
from participants.rules.credit import with_tax
from participants.selectors.collateral import cash_balances, covers
from participants.selectors.credit import tax_percents


@dataclass(frozen=True)
class Coverage:
    # A guarantee counts from its acceptance here: the lead time is about auctions only.
    collateral: Decimal
    # Unpaid invoices, and the charges that the next invoice will hold, with tax.
    due: Decimal
    # What a shortfall would be put down to.
    weakness: CollateralIncident.Cause


def coverages(participant_ids: Collection[int], *, now: datetime) -> dict[int, Coverage]:
    today = day_of(now)
    due, held = _next_payments(participant_ids, now), covers(participant_ids)
    found = {}
    for id_, collateral in cash_balances(participant_ids).items():
        weakness = CollateralIncident.Cause.INSUFFICIENT
        for cover in held[id_]:
            if cover.is_rated(today) and cover.is_long_enough(today):
                collateral += cover.balance
            elif cover.balance and not cover.is_rated(today):
                weakness = CollateralIncident.Cause.NOT_COMPLIANT
            elif cover.balance:
                weakness = CollateralIncident.Cause.NOT_RENEWED
        found[id_] = Coverage(collateral, due[id_], weakness)
    return found


def coverage(participant_id: int, *, now: datetime) -> Coverage:
    return coverages([participant_id], now=now)[participant_id]


def _next_payments(participant_ids: Collection[int], now: datetime) -> dict[int, Decimal]:
    due = dict.fromkeys(participant_ids, Fraction(ZERO))
    percents = tax_percents(participant_ids, day_of(now))
    unpaid = UnpaidInvoice.objects.filter(participant_id__in=participant_ids)
    for id_, amount in unpaid.values_list("participant_id", "amount"):
        due[id_] += Fraction(amount)
    charges = UnbilledEntry.objects.filter(
        participant_id__in=participant_ids, secured=True, invoice_month__lte=_next_run_month(now)
    )
    for id_, amount, taxable in charges.values_list(
        "participant_id", "entry__amount", "entry__taxable"
    ):
        due[id_] += with_tax(amount, percents[id_] if taxable else ZERO)
    return {id_: rounded(amount) for id_, amount in due.items()}


def _next_run_month(now: datetime) -> date:
    month, times = month_of(day_of(now)), timetable()
    run_day = business_calendar().nth_of_month(month, times.invoice_business_day)
    return month if now <= local_instant(run_day, times.invoice_time) else add_months(month, 1)
