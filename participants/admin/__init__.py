"""Participants themselves, and all else that touches the market, are in `midsea.admin`."""

from participants.admin import applications, cash, guarantees, organisations, users

__all__ = ["applications", "cash", "guarantees", "organisations", "users"]
