from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import QuerySet

from market.prepared import Prepared, Read, together
from market.rules.periods import day_of
from participants.models import TaxRate, UnbilledEntry, UnpaidInvoice
from participants.rules.credit import Charge, CreditItem, CreditPosition, secured_charges, total
from participants.rules.guarantees import Cover, last_delivery_day
from participants.rules.tax import TaxTreatment
from participants.selectors.collateral import read_cash, read_covers, valid_collateral


@dataclass(frozen=True)
class Accounts:
    """A participant's collateral and debts at an instant."""

    now: datetime
    cash: Decimal
    covers: list[Cover]
    invoices: tuple[CreditItem, ...]
    charges: tuple[CreditItem, ...]
    tax_percent: Decimal

    def position(
        self, *, closes_at: datetime | None = None, delivery_ends_at: datetime | None = None
    ) -> CreditPosition:
        """Which guarantees count depends on the auction; without one, those that count now."""
        collateral = valid_collateral(
            self.cash,
            self.covers,
            closes_at=closes_at or self.now,
            delivery_ends_at=delivery_ends_at or self.now,
        )
        return CreditPosition(tuple(collateral), self.invoices, self.charges, self.tax_percent)


def tax_percents(participant_ids: Collection[int], day: date) -> dict[int, Decimal]:
    return dict.fromkeys(participant_ids, Decimal(0)) | dict(_tax_rates(participant_ids, day))


def tax_treatments(participant_ids: Collection[int], day: date) -> dict[int, TaxTreatment]:
    rates = TaxRate.objects.filter(participant_id__in=participant_ids, valid_from__lte=day)
    return dict.fromkeys(participant_ids, TaxTreatment()) | {
        rate.participant_id: TaxTreatment(rate.percent, rate.ground, rate.exemption)
        for rate in rates.order_by("valid_from")
    }


def credit_positions(
    participant_ids: Collection[int],
    *,
    now: datetime,
    closes_at: datetime | None = None,
    delivery_ends_at: datetime | None = None,
) -> dict[int, CreditPosition]:
    """Return collateral, invoices and charges, in a fixed number of queries."""
    accounts = read_accounts(participant_ids, now=now).fetch()
    return {
        id_: own.position(closes_at=closes_at, delivery_ends_at=delivery_ends_at)
        for id_, own in accounts.items()
    }


def read_accounts(participant_ids: Collection[int], *, now: datetime) -> Read[dict[int, Accounts]]:
    def accounts(
        cash: dict[int, Decimal],
        held: dict[int, list[Cover]],
        rates: list[Any],
        unbilled: list[Any],
        unpaid: list[Any],
    ) -> dict[int, Accounts]:
        percents, charges = dict(rates), _charges(unbilled, now)
        invoices: dict[int, list[CreditItem]] = defaultdict(list)
        invoiced: dict[int, Counter[str]] = defaultdict(Counter)
        for id_, number, amount, instalments in unpaid:
            invoices[id_].append(CreditItem(f"Invoice {number}", Fraction(amount)))
            invoiced[id_].update(instalments)
        found = {}
        for id_ in participant_ids:
            tax = percents.get(id_, Decimal(0))
            secured = secured_charges(charges[id_], invoiced_unpaid=invoiced[id_], tax_percent=tax)
            found[id_] = Accounts(
                now, cash[id_], held[id_], tuple(invoices[id_]), tuple(secured), tax
            )
        return found

    return together(
        accounts,
        read_cash(participant_ids),
        read_covers(participant_ids),
        _tax_rates.read(participant_ids, day_of(now)),
        _unbilled.read(participant_ids),
        _unpaid.read(participant_ids),
    )


def credit_position(participant_id: int, *, now: datetime) -> CreditPosition:
    return credit_positions([participant_id], now=now)[participant_id]


def last_secured_day(participant_id: int, *, now: datetime) -> date:
    """Return the last day of delivery for which a firm has credit to bid today (Rule C3.7.2).

    That is `date.max` if its cash is enough, and `date.min` if it has no credit.
    """
    today, own = day_of(now), read_accounts([participant_id], now=now).fetch()[participant_id]
    left = Fraction(own.cash) - total(own.invoices) - total(own.charges)
    if left > 0:
        return date.max
    for cover in reversed(own.covers):
        left += Fraction(cover.amount_for(closes_on=today, delivery_ends_on=today))
        if left > 0:
            return last_delivery_day(cover.expires_on)
    return date.min


def _charges(unbilled: list[Any], now: datetime) -> dict[int, list[Charge]]:
    charges: dict[int, list[Charge]] = defaultdict(list)
    for row in unbilled:
        id_, description, amount, taxable, cause, instalment, invoice_month, published_at = row
        # Until a result is published, the bids behind it count instead (Rule C3.7.11).
        if invoice_month or published_at <= now:
            charges[id_].append(Charge(description, amount, taxable, cause if instalment else None))
    return charges


@Prepared
def _tax_rates(participant_ids: Collection[int], day: date) -> QuerySet[TaxRate, Any]:
    rates = TaxRate.objects.filter(participant_id__in=participant_ids, valid_from__lte=day)
    return rates.order_by("valid_from").values_list("participant_id", "percent")


@Prepared
def _unpaid(participant_ids: Collection[int]) -> QuerySet[UnpaidInvoice, Any]:
    unpaid = UnpaidInvoice.objects.filter(participant_id__in=participant_ids).order_by("id")
    return unpaid.values_list("participant_id", "number", "amount", "instalments")


@Prepared
def _unbilled(participant_ids: Collection[int]) -> QuerySet[UnbilledEntry, Any]:
    unbilled = UnbilledEntry.objects.filter(participant_id__in=participant_ids, secured=True)
    return unbilled.order_by("entry_id").values_list(
        "participant_id",
        "entry__description",
        "entry__amount",
        "entry__taxable",
        "entry__cause",
        "entry__instalment",
        "invoice_month",
        "entry__published_at",
    )
