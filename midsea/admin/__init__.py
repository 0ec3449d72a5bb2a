"""The admins whose actions span several apps."""

from midsea.admin import access, collateral_requests, participants, standing

__all__ = ["access", "collateral_requests", "participants", "standing"]
