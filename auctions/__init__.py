"""Specifications, bids, clearing, results, and the rights that they create."""
