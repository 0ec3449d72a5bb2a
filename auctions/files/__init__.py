"""Bid files in; templates, results and publications out."""
