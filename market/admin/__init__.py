from market.admin import border, outbox, records, timetable

__all__ = ["border", "outbox", "records", "timetable"]
