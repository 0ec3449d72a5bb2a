from market.admin import outbox, records

__all__ = ["outbox", "records"]
