"""Reading ISO 20022 bank statements (camt.053), in version 2 or any later one."""

from invoicing.files.camt.entries import Transaction
from invoicing.files.camt.former_keys import former_keys
from invoicing.files.camt.statements import Statement, combined, read_statement

__all__ = ["Statement", "Transaction", "combined", "former_keys", "read_statement"]
