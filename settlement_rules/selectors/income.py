from decimal import Decimal
from typing import TypedDict

from invoicing.models import IncomeStatement


class MonthlyIncome(TypedDict):
    gross: Decimal
    compensation: Decimal
    net: Decimal
    shares: dict[str, Decimal]


def income_by_month() -> dict[str, MonthlyIncome]:
    """Return each closed month's Congestion Income and its owners' shares, keyed like 2027-03."""
    return {
        f"{statement.month:%Y-%m}": MonthlyIncome(
            gross=statement.gross.amount,
            compensation=statement.compensation.amount,
            net=statement.net.amount,
            shares={share.party: share.amount.amount for share in statement.shares.all()},
        )
        for statement in IncomeStatement.objects.order_by("month").prefetch_related("shares")
    }
