from invoicing.admin import debts, income, invoices, payments

__all__ = ["debts", "income", "invoices", "payments"]
