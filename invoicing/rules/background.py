"""The hours behind an invoice line, and what ties them to its amount (Rule C2.3.2)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from market.rules.money import ZERO, rounded
from market.rules.periods import month_period
from market.rules.terms import Term
from market.rules.time_units import TimeUnit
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
    unit: TimeUnit = TimeUnit.HOUR

    def __neg__(self) -> "Detail":
        return replace(self, amount=-self.amount, mw=self.mw and -self.mw)


def usage_in(month: date, usage: Iterable[Usage]) -> list[Usage]:
    """Return the part of a product that an instalment stands for."""
    clipped = (replace(part, period=part.period.clipped(month_period(month))) for part in usage)
    return [part for part in clipped if part.period.starts_at < part.period.ends_at]


def energy_mwh(usage: Iterable[Usage]) -> Fraction:
    return sum((part.mwh for part in usage), Fraction(0))


def details_of(
    amount: Decimal,
    usage: Sequence[Usage],
    *,
    difference: Part,
    unit_at: Callable[[datetime], TimeUnit] = lambda starts_at: TimeUnit.HOUR,
) -> Iterator[Detail]:
    """Return rows in cents that add up to the amount. `difference` explains what usage does not."""
    rows = []
    for part in usage:
        if part.mw:
            unit = _unit_of(part, longest=unit_at(part.period.starts_at))
            euros = rounded(part.price * part.mw * unit.hours)
            rows += [(at, part, unit, euros) for at in part.form.starts(part.period, unit)]
    for starts_at, part, unit, euros in sorted(rows, key=lambda row: row[0]):
        yield Detail(Part.HOUR, euros, starts_at, part.mw, part.price, unit)
    value = amount_of(usage)
    if rounding := value - sum((euros for *_, euros in rows), ZERO):
        yield Detail(Part.ROUNDING, rounding)
    if amount != value:
        yield Detail(difference, amount - value)


def _unit_of(part: Usage, *, longest: TimeUnit) -> TimeUnit:
    return max((u for u in TimeUnit if u <= longest and u.fits(part.period)), default=min(TimeUnit))
