from invoicing.admin import debts, income, invoices, payments, statements

__all__ = ["debts", "income", "invoices", "payments", "statements"]
