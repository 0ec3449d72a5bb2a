"""The grounds on which an agreement ends, and what follows from each (Rules F5.4, F6)."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import accumulate

from market.rules.periods import DAY, Period, add_months, day_of
from market.rules.terms import Term

# The longest suspension that does not yet entitle the operator to terminate (Rule F6.10.1).
SUSPENSION_BUSINESS_DAYS = 30
_FORCE_MAJEURE_MONTHS = 6


class Ground(Term):
    REQUEST = "request"
    OPERATOR_BREACH = "operator_breach"
    FORCE_MAJEURE = "force_majeure"
    LONG_SUSPENSION = "long_suspension"
    REPEATED_BREACH = "repeated_breach"
    INSOLVENCY = "insolvency"
    GRID_CODE_BREACH = "grid_code_breach"
    MISUSE = "misuse"
    HARM_TO_PLATFORM = "harm_to_platform"

    @property
    def label(self) -> str:
        return {
            Ground.REQUEST: "At the participant's request",
            Ground.OPERATOR_BREACH: "A major breach by the operator",
            Ground.FORCE_MAJEURE: "Force Majeure for over six months",
            Ground.LONG_SUSPENSION: "Suspended for over thirty Business Days",
            Ground.MISUSE: "Misuse or fraud, found by an authority",
        }.get(self) or super().label

    @property
    def rule(self) -> str:
        return _TERMS.get(self, _BY_OPERATOR)[0]

    @property
    def notice_business_days(self) -> int:
        return _TERMS.get(self, _BY_OPERATOR)[1]

    @property
    def releases_instalments(self) -> bool:
        return self in (Ground.OPERATOR_BREACH, Ground.FORCE_MAJEURE)


_TERMS = {
    Ground.REQUEST: ("F6.7", 30),
    Ground.OPERATOR_BREACH: ("F6.8", 20),
    Ground.FORCE_MAJEURE: ("F5.4", 10),
}
_BY_OPERATOR = ("F6.10", 0)

PARTICIPANT_GROUNDS = tuple(_TERMS)
OPERATOR_GROUNDS = (*(ground for ground in Ground if ground not in _TERMS), Ground.FORCE_MAJEURE)


def instalments_to_release(uninvoiced: Sequence[Decimal], refund: Decimal) -> int:
    """Return how many of the instalments, given last first, a refund covers in full."""
    return sum(total <= refund for total in accumulate(uninvoiced))


def has_lasted_six_months(periods: Iterable[Period], now: datetime) -> bool:
    """Whether Force Majeure is going on, and has been without a break for over six months."""
    since: datetime | None = None
    for period in sorted(periods, reverse=True):
        if now in period or (since and period.ends_at >= since):
            since = period.starts_at
    if since is None:
        return False
    first = day_of(since)
    same_day = add_months(first, _FORCE_MAJEURE_MONTHS) + DAY * (first.day - 1)
    return day_of(now) > min(same_day, add_months(first, _FORCE_MAJEURE_MONTHS + 1) - DAY)
