"""The Credit Limit (Rule C3.7), before the obligations of open bids."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from market.rules.money import Exact

SECURED_INSTALMENTS = 2


@dataclass(frozen=True)
class CreditItem:
    """One line of the sum, with tax where it applies."""

    description: str
    amount: Fraction


@dataclass(frozen=True)
class Charge:
    description: str
    amount: Decimal
    taxable: bool
    # Names the product, if the charge is one of its instalments.
    instalment_of: str | None = None


@dataclass(frozen=True)
class CreditPosition:
    collateral: tuple[CreditItem, ...]
    invoices: tuple[CreditItem, ...]
    charges: tuple[CreditItem, ...]
    tax_percent: Decimal

    @cached_property
    def headroom(self) -> Fraction:
        """Return collateral less unpaid invoices and charges not yet invoiced."""
        return total(self.collateral) - total(self.invoices) - total(self.charges)

    def with_tax(self, amount: Exact) -> Fraction:
        return with_tax(amount, self.tax_percent)


def total(items: Iterable[CreditItem]) -> Fraction:
    return sum((item.amount for item in items), Fraction(0))


def with_tax(amount: Exact, percent: Decimal) -> Fraction:
    return Fraction(amount) * (1 + Fraction(percent) / 100)


def secured_charges(
    charges: Iterable[Charge], *, invoiced_unpaid: Mapping[str, int], tax_percent: Decimal
) -> Iterator[CreditItem]:
    """Return the uninvoiced charges, given oldest first, that collateral must cover.

    Of each product only the next two unpaid instalments count (Rule D5.6.7), and those on unpaid
    invoices come first.
    """
    counted = Counter(invoiced_unpaid)
    for charge in charges:
        if charge.instalment_of:
            counted[charge.instalment_of] += 1
            if counted[charge.instalment_of] > SECURED_INSTALMENTS:
                continue
        percent = tax_percent if charge.taxable else Decimal(0)
        yield CreditItem(charge.description, with_tax(charge.amount, percent))
