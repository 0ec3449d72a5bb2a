"""What an account entry is made of, and on which invoice it belongs (Rule C2.3.1)."""

from collections.abc import Iterable, Set
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Self

from market.rules.business_days import BusinessCalendar
from market.rules.money import from_cents, rounded, to_cents
from market.rules.periods import Period, add_months, day_of
from market.rules.terms import Form, Term, Timescale
from market.rules.time_units import TimeUnit


class EntryKind(Term):
    LONG_TERM = "long_term"
    DAY_AHEAD = "day_ahead"
    INTRADAY = "intraday"
    UIOSI = "uiosi"
    RETURN = "return"
    CURTAILMENT = "curtailment"
    CANCELLED_GATE = "cancelled_gate"
    FORCE_MAJEURE = "force_majeure"
    TERMINATION = "termination"
    FEE = "fee"
    INTEREST = "interest"

    @property
    def label(self) -> str:
        return {
            EntryKind.LONG_TERM: "Long-term",
            EntryKind.DAY_AHEAD: "Day-ahead",
            EntryKind.UIOSI: "UIOSI",
        }.get(self) or super().label

    @classmethod
    def charge_for(cls, timescale: Timescale) -> "EntryKind":
        return cls[timescale.name]


@dataclass(frozen=True)
class Usage:
    """Megawatts at a price over a period: the background to an entry (Rule C2.3.2).

    The megawatts are negative where the participant is paid.
    """

    period: Period
    mw: int | Fraction
    price: Fraction
    form: Form = Form.BASE

    @property
    def value(self) -> Fraction:
        return self.price * self.mwh

    @property
    def mwh(self) -> Fraction:
        return self.form.mwh_at(self.mw, self.period)

    def hours(self) -> tuple[datetime, ...]:
        return self.form.hours(self.period)

    def touched_hours(self) -> tuple[datetime, ...]:
        return self.form.hours(self.period.widened())

    def value_in(self, hours: Set[datetime]) -> Fraction:
        """Return the value of the part that lies in these hours."""
        period, whole = self.period, self.period.widened()
        counted = {hour for hour in self.touched_hours() if hour in hours}
        margins = Period(whole.starts_at, period.starts_at), Period(period.ends_at, whole.ends_at)
        unused = sum(m.mwh_at(1) for m in margins if TimeUnit.HOUR.floor(m.starts_at) in counted)
        return self.price * self.mw * (len(counted) - unused)

    def to_json(self) -> list[str]:
        starts_at, ends_at = self.period.starts_at.isoformat(), self.period.ends_at.isoformat()
        return [starts_at, ends_at, str(self.mw), str(self.price), self.form.value]

    @classmethod
    def from_json(cls, stored: list[str]) -> Self:
        starts_at, ends_at, mw, price, form = stored
        period = Period(datetime.fromisoformat(starts_at), datetime.fromisoformat(ends_at))
        return cls(period, Fraction(mw), Fraction(price), Form(form))


def amount_of(usage: Iterable[Usage]) -> Decimal:
    """Add up exactly, and round once."""
    return rounded(sum((part.value for part in usage), Fraction(0)))


def instalments(total: Decimal, months: int) -> list[Decimal]:
    """Return equal monthly parts, rounded down, the last taking the remainder."""
    cents = to_cents(total)
    part = int(Fraction(cents, months))
    return [from_cents(part)] * (months - 1) + [from_cents(cents - part * (months - 1))]


def instalment_cutoff(month: date, calendar: BusinessCalendar) -> date:
    """Return the day before which results must be final to be on this month's invoice."""
    return calendar.nth_of_month(month, 3)


def invoice_month(
    *, delivery_month: date, is_instalment: bool, final_at: datetime, calendar: BusinessCalendar
) -> date:
    """Return the first month whose invoice takes an entry (Tables 2 and 3)."""
    if not is_instalment:
        return add_months(delivery_month, 1)
    month_before = add_months(delivery_month, -1)
    in_time = day_of(final_at) < instalment_cutoff(month_before, calendar)
    return month_before if in_time else delivery_month
