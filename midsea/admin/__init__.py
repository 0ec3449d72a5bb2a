from midsea.admin import (
    access,
    auctions,
    border,
    collateral_requests,
    contestations,
    participants,
    standing,
    timetable,
)

__all__ = [
    "access",
    "auctions",
    "border",
    "collateral_requests",
    "contestations",
    "participants",
    "standing",
    "timetable",
]
