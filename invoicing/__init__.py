"""Invoices, payments, interest, disputes and the monthly income statement."""
