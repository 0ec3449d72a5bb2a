"""Nomination files in; templates, rights, confirmations and volumes out."""
