from settlement_rules.admin import income, keys, runs

__all__ = ["income", "keys", "runs"]
