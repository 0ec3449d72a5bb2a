"""Auctions and contestations are registered in `midsea.admin`, since they also affect gates."""

from auctions.admin import rights

__all__ = ["rights"]
