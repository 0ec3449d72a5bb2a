from midsea.admin import access

__all__ = ["access"]
