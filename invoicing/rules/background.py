"""The hours behind an invoice line, and what ties them to its amount (Rule C2.3.2)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from market.rules.money import ZERO, rounded
from market.rules.periods import month_period
from market.rules.terms import Term
from participants.rules.accounts import Usage, amount_of


class Part(Term):
    HOUR = "hour"
    ROUNDING = "rounding"
    EQUAL_INSTALMENT = "equal_instalment"
    CAP = "cap"
    CORRECTION = "correction"
    LUMP_SUM = "lump_sum"
    VAT = "vat"


@dataclass(frozen=True)
class Detail:
    part: Part
    amount: Decimal
    starts_at: datetime | None = None
    mw: int | Fraction | None = None
    price: Fraction | None = None

    def __neg__(self) -> "Detail":
        return replace(self, amount=-self.amount, mw=self.mw and -self.mw)


def usage_in(month: date, usage: Iterable[Usage]) -> list[Usage]:
    """Return the part of a product that an instalment stands for."""
    clipped = (replace(part, period=part.period.clipped(month_period(month))) for part in usage)
    return [part for part in clipped if part.period.hour_count]


def energy_mwh(usage: Iterable[Usage]) -> Fraction:
    return sum((Fraction(part.mw * len(part.hours())) for part in usage), Fraction(0))


def details_of(amount: Decimal, usage: Sequence[Usage], *, difference: Part) -> Iterator[Detail]:
    """Return rows in cents that add up to the amount. `difference` explains what hours do not."""
    hours = [
        (starts_at, part, rounded(part.price * part.mw))
        for part in usage
        if part.mw
        for starts_at in part.hours()
    ]
    for starts_at, part, euros in sorted(hours, key=lambda hour: hour[0]):
        yield Detail(Part.HOUR, euros, starts_at, part.mw, part.price)
    value = amount_of(usage)
    if rounding := value - sum((euros for _, _, euros in hours), ZERO):
        yield Detail(Part.ROUNDING, rounding)
    if amount != value:
        yield Detail(difference, amount - value)
