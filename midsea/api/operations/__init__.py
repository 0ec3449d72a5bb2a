"""The operators' API: the admin's actions on the market, over the same services."""
