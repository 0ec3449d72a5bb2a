from midsea.admin import (
    access,
    auctions,
    collateral_requests,
    contestations,
    participants,
    standing,
)

__all__ = ["access", "auctions", "collateral_requests", "contestations", "participants", "standing"]
