"""Organisations, their users, their collateral and their accounts."""
